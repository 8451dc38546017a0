"""Exponential smoothing that passes over missing values."""

import math
from copy import copy

import numpy as np

from nfb.arrays import Values


class Smoother:
    def __init__(self, time_constant: float, step: float) -> None:
        self._kept = math.exp(-step / time_constant) if time_constant else 0.0
        self._smoothed = math.nan
        self.delay = step * self._kept / (1 - self._kept)
        """The mean age of what it averages, in seconds."""

    def __call__(self, value: float) -> float:
        if math.isnan(value):
            return value
        if self._kept and not math.isnan(self._smoothed):
            value += self._kept * (self._smoothed - value)
        self._smoothed = value
        return value

    def over(self, values: Values) -> Values:
        """Smooth a stored signal, and start the live one afresh."""
        self._smoothed = math.nan
        return np.array(list(map(copy(self), values.tolist())), dtype=float)
