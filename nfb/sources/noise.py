"""The scales and covariances of the channels that source plugins share."""

from collections.abc import Sequence

import numpy as np

from nfb.arrays import Floats
from nfb.sources.interface import SourceSetup

_USUAL_NOISE = {"eeg": 0.2e-6, "mag": 20e-15, "grad": 5e-13}  # V, T and T/m, as in MNE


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
