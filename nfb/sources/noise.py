"""The scales and covariances of the channels that source plugins share."""

from collections.abc import Sequence

import numpy as np

from nfb.arrays import Floats
from nfb.sources.interface import SourceSetup

_USUAL_NOISE = {"eeg": 0.2e-6, "mag": 20e-15, "grad": 5e-13}  # V, T and T/m, as in MNE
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


def regularised_noise(setup: SourceSetup, covariance: Floats) -> Floats:
    """Return `covariance` plus white noise at a tenth of each kind of channel's mean variance.

    Without that, the weakest dimensions of a short recording would be amplified without bound.
    """
    kinds = np.array(setup.kinds)
    deviations = np.zeros(len(kinds))
    for kind in set(kinds[setup.good]):
        variance = np.diag(covariance)[setup.good & (kinds == kind)].mean()
        deviations[kinds == kind] = np.sqrt(_SHRINKAGE * variance)
    mixed = setup.projector * deviations
    return covariance + mixed @ mixed.T
