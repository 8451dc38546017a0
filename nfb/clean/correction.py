"""The correction of the eyes, which is fitted on the baseline."""

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Floats, Indices, Signal
from nfb.base.errors import NfbError, match_name
from nfb.clean.filters import cleaned_rows
from nfb.clean.options import CleanOptions


def eye_rows(options: CleanOptions, layout: Layout) -> Indices:
    """Return which of the cleaned rows the eye signals are regressed from."""
    names = [layout.channels[row].name for row in cleaned_rows(layout)]
    if options.eog is False or options.eog == "vertical":
        return np.empty(0, dtype=int)
    if options.eog is not True:
        chosen = [match_name(name, names, "channel", key="eog") for name in options.eog]
        return np.array([names.index(name) for name in chosen], dtype=int)
    if len(names) == len(layout.names):
        raise NfbError(
            "the input has no EOG channel. Name channels near the eyes, as in eog: [Fp1, Fp2].",
            key="eog",
        )
    return np.arange(len(layout.names), len(names))


def eye_regression(samples: Signal, eyes: Indices, n_channels: int) -> Floats:
    """Return the map that takes from each channel what the eye channels predict of it."""
    centred = samples - samples.mean(axis=1, keepdims=True)
    weights = np.linalg.lstsq(centred[eyes].T, centred[:n_channels].T, rcond=1e-6)[0].T
    matrix = np.eye(n_channels, len(samples))
    matrix[:, eyes] -= weights
    return matrix


class EyeCorrection:
    """A fixed linear map from the cleaned rows, EOG included, to channels without the eyes."""

    def __init__(self, matrix: Floats, gauge: Floats | None = None) -> None:
        self._matrix = matrix
        self.gauge = gauge
        """The weights of the cleaned rows that give the vertical eye signal, if it has one."""

    @property
    def on_channels(self) -> Floats:
        """What it does to brain signal, which the lead field must undergo too."""
        return self._matrix[:, : len(self._matrix)]

    def __call__(self, piece: Signal) -> Signal:
        return self._matrix @ piece
