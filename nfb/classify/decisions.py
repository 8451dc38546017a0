"""From the probabilities of each window to steady outputs."""

import math

import numpy as np

from nfb.arrays import Values
from nfb.classify.options import ClassifierOptions


class Decisions:
    """Smooths the probabilities, and decides for a class that has led for the dwell time."""

    def __init__(self, options: ClassifierOptions, step: float) -> None:
        self._options = options
        self._kept = math.exp(-step / options.smoothing) if options.smoothing else 0.0
        self._dwell_steps = round((options.dwell or 0) / step)
        self.restart()

    def restart(self) -> None:
        self._smoothed: Values | None = None
        self._leader, self._n_held = -1, 0

    def __call__(self, probabilities: Values) -> Values:
        """Return the values of `ClassifierOptions.outputs`."""
        if not np.isfinite(probabilities).all():
            self.restart()
            return np.full(len(self._options.outputs), np.nan)
        if self._kept and self._smoothed is not None:
            probabilities = probabilities + self._kept * (self._smoothed - probabilities)
        self._smoothed = probabilities
        if self._options.dwell is None:
            return probabilities
        leader = int(probabilities.argmax())
        held = self._n_held if leader == self._leader else 0
        self._leader = leader
        self._n_held = held + 1 if probabilities[leader] >= self._options.confidence else 0
        decided = np.zeros(len(probabilities))
        decided[leader] = self._n_held > self._dwell_steps
        return np.concatenate([probabilities, decided])
