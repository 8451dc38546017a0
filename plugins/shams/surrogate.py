import numpy as np

from nfb import Sham, ShamSetup
from nfb.arrays import Values


class Surrogate(Sham):
    """Ever new copies of the baseline with shuffled phases: its values and rhythm, in no order."""

    def prepare(self, setup: ShamSetup) -> None:
        self._random = np.random.RandomState(list(setup.seed))

    def start_from(self, own: Values, control: Values) -> None:
        self._sorted = np.sort(own)
        ranks = np.argsort(np.argsort(own))
        self._amplitudes = np.abs(np.fft.rfft(ranks - ranks.mean()))
        self._waiting: list[float] = []
        self._last = float(own[-1])

    def next(self, control: float, scoring: bool) -> float:
        if not self._waiting:
            phases = np.exp(2j * np.pi * self._random.random_sample(len(self._amplitudes)))
            shuffled = np.fft.irfft(self._amplitudes * phases, len(self._sorted))
            copy = self._sorted[np.argsort(np.argsort(shuffled))]
            # A copy is circular, so it can start where the last one left off.
            self._waiting = np.roll(copy, -int(np.abs(copy - self._last).argmin()))[::-1].tolist()
        self._last = self._waiting.pop()
        return self._last
