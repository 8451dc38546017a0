"""What the plugins that estimate sources on the cortex have in common."""

import logging
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nfb import Head, NfbError, SourceModel, Sources, SourceSetup, UserPath, numerics
from nfb.arrays import Floats
from nfb.imaging import regularised_noise, roi_centres, white_noise
from nfb.params import invalid
from nfb_plugins.sources import roi_signals
from nfb_plugins.sources.covariance import data_covariance

log = logging.getLogger(__name__)

MOMENT = "A·m"
_L_CURVE_TIME_POINTS = 500


@dataclass(frozen=True, eq=False)
class Problem:
    """A setup in the terms of `nfb.numerics.imaging.inverse`."""

    setup: SourceSetup
    head: Head
    lead_field: Floats
    """(channels, sources, orientations)."""
    whitening: Floats

    def depth_lead_field(self, lead_field: Floats) -> Floats:
        """Return the rows of one kind of channel: depth cannot be summed over different units."""
        kinds = np.where(self.setup.good, self.setup.kinds, "")
        kind = next(kind for kind in ("grad", "mag", "eeg") if kind in kinds)
        return lead_field[kinds == kind]


@dataclass(frozen=True, eq=False)
class Solution:
    kernel: Floats
    unit: str = MOMENT
    details: dict[str, np.ndarray] = field(default_factory=dict)


class Imaging(Sources):
    """A subclass solves for the kernel; this class whitens before that, and makes ROIs after it."""

    class Params(Sources.Params):
        snr: float = Field(default=3, ge=0.01, le=1000)
        """The assumed ratio of signal to noise amplitude. Lower is smoother and steadier."""
        orientation: Literal["free", "fixed"] = "free"
        """`free`: three dipoles at each source. `fixed`: one, normal to the cortex."""
        noise: Literal["identity", "baseline"] = "identity"
        """The noise covariance: equal and independent at each sensor, or that of the baseline,
        which also turns down whatever rhythm is strong at rest."""
        noise_file: UserPath | None = None
        """A recording to take the noise covariance from instead: an empty room, or rest. Of a
        session folder, the baseline is taken."""
        roi_signal: Literal["mean", "signed_mean", "pca", "strongest"] = "mean"
        """An ROI's one time series, for the features that need one: the sign-aligned or the plain
        mean of its sources, or their principal component or the strongest in the baseline."""

        @model_validator(mode="after")
        def _one_noise(self) -> Self:
            if self.noise_file and self.noise == "baseline":
                raise invalid((("noise_file",), "give either this or `noise: baseline`."))
            return self

    params: Params

    @property
    def needs_baseline(self) -> bool:
        return self.params.noise == "baseline" or self.params.roi_signal in ("pca", "strongest")

    @abstractmethod
    def solve(self, problem: Problem) -> Solution: ...

    def prepare(self, setup: SourceSetup) -> SourceModel:
        head = setup.head
        assert head is not None
        if not setup.rois:
            raise NfbError("sources on the cortex need at least one ROI.")
        lead_field = head.lead_field
        if self.params.orientation == "fixed":
            lead_field = numerics.along_normals(lead_field, head.normals)
        whitening = numerics.whitener(self._noise_covariance(setup), setup.rank)
        problem = Problem(setup, head, lead_field, whitening)
        solution = self.solve(problem)
        return SourceModel(
            kernel=solution.kernel,
            rois=dict(setup.rois),
            signal_kernel=self._signal_kernel(problem, solution.kernel),
            unit=solution.unit,
            source_names=tuple(head.source_names),
            roi_positions=roi_centres(setup.rois, head),
            details=solution.details | {"rank": np.array(len(whitening))},
        )

    def _noise_covariance(self, setup: SourceSetup) -> Floats:
        if setup.noise is not None:
            return setup.noise
        measured = data_covariance(setup) if self.params.noise == "baseline" else None
        if measured is None:
            return white_noise(setup)
        return regularised_noise(setup, measured)

    def _signal_kernel(self, problem: Problem, kernel: Floats) -> Floats:
        rule = self.params.roi_signal
        rois = [(kernel[rows], problem.head.normals[rows]) for rows in problem.setup.rois.values()]
        if rule in ("mean", "signed_mean"):
            mean = roi_signals.aligned_mean if rule == "mean" else roi_signals.signed_mean
            return np.array([mean(*roi) for roi in rois])
        covariance = data_covariance(problem.setup)
        if covariance is None:  # until there is a baseline, take all sources as equally active
            columns = problem.lead_field.reshape(len(problem.lead_field), -1)
            covariance = columns @ columns.T
        choose = roi_signals.principal_component if rule == "pca" else roi_signals.strongest_source
        return np.array([choose(*roi, covariance) for roi in rois])


class Regularised(Imaging):
    """An inverse of the form `R Aᵀ (A R Aᵀ + λ² C)⁻¹`, whose λ a baseline can choose."""

    class Params(Imaging.Params):
        regularisation: Literal["snr", "l_curve", "gcv"] = "snr"
        """How λ is chosen: from `snr`; or on the baseline, by the corner of the L-curve or by
        generalised cross-validation refined by EM. `snr` serves until there is a baseline."""

    params: Params

    @property
    def needs_baseline(self) -> bool:
        return super().needs_baseline or self.params.regularisation != "snr"

    def choose_lambda2(self, setup: SourceSetup, operator: numerics.Inverse) -> float:
        rule = self.params.regularisation
        covariance = None if rule == "snr" else data_covariance(setup)
        if covariance is None or setup.calibration is None:
            return self.params.snr**-2
        spectrum, basis = operator.spectrum, operator.basis
        if rule == "gcv":
            power = np.maximum(((basis @ covariance) * basis).sum(axis=1), 0)
            # Dimensions that the recording lacks, as after Maxwell filtering, say nothing of noise.
            held = power > 1e-10 * power.max()
            lambda2 = float(numerics.gcv_em(spectrum[held], power[held]))
        else:
            samples = setup.calibration.clean_samples()
            samples = samples[:, :: max(1, samples.shape[1] // _L_CURVE_TIME_POINTS)]
            samples = samples - samples.mean(axis=1, keepdims=True)
            corners = numerics.l_curve(spectrum, np.square(basis @ samples).T)
            lambda2 = float(np.exp(np.log(corners).mean()))
        log.info("On the baseline, %s chose λ² = %.3g (SNR %.3g).", rule, lambda2, lambda2**-0.5)
        return lambda2
