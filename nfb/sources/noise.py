"""The scales and covariances of the channels that source plugins share."""

from collections.abc import Sequence

import numpy as np

from nfb.base.arrays import Floats
from nfb.base.errors import NfbError
from nfb.sources.interface import SourceSetup

_USUAL_NOISE = {"eeg": 0.2e-6, "mag": 20e-15, "grad": 5e-13}  # V, T and T/m, as in MNE
_SAMPLES_PER_DIMENSION = 5
_SHRINKAGE = 0.1


def channel_scales(kinds: Sequence[str]) -> Floats:
    """Return each channel's usual noise deviation, which makes channels of all kinds comparable."""
    return np.array([_USUAL_NOISE[kind] for kind in kinds])


def unitless(projector: Floats, kinds: Sequence[str]) -> Floats:
    """Return the projector as it acts on channels divided by their scales."""
    scales = channel_scales(kinds)
    return projector * scales / scales[:, None]


def white_noise(setup: SourceSetup) -> Floats:
    """Return the covariance of equal, independent sensor noise after the projector."""
    mixed = setup.projector * channel_scales(setup.kinds)
    return mixed @ mixed.T


def data_covariance(setup: SourceSetup) -> Floats | None:
    """Return the covariance of the calibration's usable samples, or None before calibration."""
    if setup.calibration is None:
        return None
    samples = setup.calibration.clean_samples()
    needed = _SAMPLES_PER_DIMENSION * setup.rank
    if samples.shape[1] < needed:
        raise NfbError(
            f"the baseline has {samples.shape[1] / setup.sfreq:.1f} s free of artifacts, and the "
            f"sources need {needed / setup.sfreq:.1f} s or more. Lengthen it, or mend the signal."
        )
    covariance = np.atleast_2d(np.cov(samples))
    if not covariance.any():
        raise NfbError("the baseline is flat on every channel. Check the amplifier.")
    return covariance


def baseline_noise(setup: SourceSetup, covariance: Floats) -> Floats:
    """Return `covariance` plus white noise at a tenth of each kind of channel's mean variance.

    Without that, the weakest dimensions of a short baseline would be amplified without bound.
    """
    kinds = np.array(setup.kinds)
    deviations = np.zeros(len(kinds))
    for kind in set(kinds[setup.good]):
        variance = np.diag(covariance)[setup.good & (kinds == kind)].mean()
        deviations[kinds == kind] = np.sqrt(_SHRINKAGE * variance)
    mixed = setup.projector * deviations
    return covariance + mixed @ mixed.T
