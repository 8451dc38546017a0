"""The linearly constrained minimum-variance beamformer."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from nfb import SourceModel, SourceSetup, numerics
from nfb.imaging import white_noise
from nfb_plugins.sources.covariance import data_covariance
from nfb_plugins.sources.imaging import MOMENT, Imaging, Problem, Solution


class Lcmv(Imaging):
    """A filter for each source that passes it and shuts out the rest of the baseline's activity.

    It gives no values before the baseline. Sources that are strongly correlated cancel each other.
    """

    class Params(Imaging.Params):
        snr: float = Field(default=3, ge=0.01, le=1000)
        """The covariance is loaded with its largest eigenvalue over the square of this. Higher is
        sharper, but needs the person's own head model."""
        scaling: Literal["unit_noise_gain", "none"] = "unit_noise_gain"
        """`unit_noise_gain` gives noise the same power at every depth. `none` is in A·m, and
        makes deep sources look strong."""

    params: Params

    def prepare(self, setup: SourceSetup) -> SourceModel:
        # Unlike `SourceModel.pending`, this names the sources, which a cortical map needs at once.
        return replace(super().prepare(setup), ready=setup.calibration is not None)

    def solve(self, problem: Problem) -> Solution:
        covariance = data_covariance(problem.setup)
        if covariance is None:
            covariance = white_noise(problem.setup)
        loading = self.params.snr**-2
        normalised = self.params.scaling == "unit_noise_gain"
        kernel = numerics.lcmv(
            problem.lead_field, problem.whitening, covariance, loading, unit_noise_gain=normalised
        )
        return Solution(kernel, "" if normalised else MOMENT, {"loading": np.array(loading)})
