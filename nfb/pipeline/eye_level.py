"""The vertical eye signal beside the trained one, for feedback in trials."""

import math

import numpy as np

from nfb.arrays import Floats, Indices, Signal
from nfb.clean.filters import clean_whole
from nfb.clean.history import History
from nfb.feedback.loop import Feedback
from nfb.pipeline.prepared import Prepared

_STILL_VOLTS = 1e-8


class EyeLevel:
    """Its mean over the trained signal's window: 0 if it is not measured, NaN if it has stopped."""

    def __init__(self, prepared: Prepared, feedback: Feedback) -> None:
        self._prepared, eyes = prepared, prepared.cleaning.eyes
        self._gauge = eyes.gauge if eyes else None
        features = prepared.bank.giving(feedback.signal.inputs)
        self._length = max((one.setup.n_samples for one in features), default=1)
        self._history, self._count = History(1, self._length, prepared.hop), 0

    def add(self, filtered: Signal) -> None:
        """Take the next samples of the cleaned rows, before any correction."""
        if self._gauge is not None:
            self._history.append(self._gauge[None] @ filtered)
            self._count += filtered.shape[1]

    @property
    def now(self) -> float:
        if self._gauge is None:
            return 0.0
        return _level(self._history.last(self._length)) if self._count >= self._length else math.nan

    def in_baseline(self, ends: Indices) -> Floats:
        """Return it for the baseline's windows that end at these samples."""
        prepared = self._prepared
        if self._gauge is None or prepared.baseline is None:
            return np.zeros(len(ends))
        rows = np.flatnonzero(self._gauge)
        samples = prepared.baseline.samples[rows]
        eyes = self._gauge[rows] @ clean_whole(
            prepared.protocol.clean, prepared.layout.sfreq, samples
        )
        return np.array([_level(eyes[end - self._length : end]) for end in ends])


def _level(window: Floats) -> float:
    return float(window.mean()) if np.ptp(window) > _STILL_VOLTS else math.nan
