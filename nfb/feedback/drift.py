"""Measures how fast electrode potentials drift, from the time in which nobody regulates."""

from collections import deque

import numpy as np

from nfb.arrays import Floats, Values

_BIN_SECONDS = 1.0
_LAGS = (6, 18)  # bins: long against the EEG's own waves, and enough to reach across a trial
_MEMORY = 60  # bins


class Drift:
    """The median slope between the means of seconds that lie some way apart in the last minute.

    A median, since an electrode that pops leaves a step, which a fitted line would follow.
    """

    def __init__(self, step: float, slopes: Values) -> None:
        self._bin = max(1, round(_BIN_SECONDS / step))
        self._filling: list[Values] = []
        self._means: deque[Values] = deque(maxlen=_MEMORY)
        self.slopes = slopes
        """For each step. They stay as they were while there is nothing to measure them by."""

    def add(self, values: Values) -> None:
        """Take each step's values, with NaN at those that are not to count."""
        self._filling.append(values)
        if len(self._filling) == self._bin:
            self._means.append(np.mean(self._filling, axis=0))
            self._filling.clear()

    def measure(self) -> None:
        means: Floats = np.reshape(self._means, (-1, len(self.slopes)))
        lags = range(_LAGS[0], _LAGS[1] + 1)
        slopes = np.vstack([(means[lag:] - means[:-lag]) / (lag * self._bin) for lag in lags])
        if len(slopes := slopes[np.isfinite(slopes).all(axis=1)]):
            self.slopes = np.median(slopes, axis=0)
