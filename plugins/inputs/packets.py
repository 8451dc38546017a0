"""Lost samples, from a device's packet counter."""

import numpy as np

from nfb.arrays import Floats

_TRUSTED_SECONDS = 0.1
_SUPPORTING_SHARE = 0.8


class PacketCounter:
    """Learns from the first samples how far the counter steps, and how many samples share a step.

    Counters wrap at odd places, or use some numbers for other packets. So a long loss is believed
    only if the time stamps paused about as long. nfb finds the other long ones by arrival.
    """

    def __init__(self, first_counts: Floats, sfreq: float) -> None:
        changes = np.flatnonzero(np.diff(first_counts))
        steps = np.diff(first_counts)[changes]
        self._step = _commonest(steps[steps > 0])
        self._samples_per_step = _commonest(np.diff(changes))
        self._sfreq, self._highest = sfreq, 0.0
        self._last: tuple[float, float] | None = None

    def restart(self) -> None:
        self._last = None

    def __call__(self, counts: Floats, stamps: Floats) -> np.ndarray:
        """Return how many samples are missing before each."""
        last_count, last_stamp = self._last or (counts[0], stamps[0])
        self._last, self._highest = (counts[-1], stamps[-1]), max(self._highest, counts.max())
        steps = np.diff(counts, prepend=last_count)
        steps[steps < 0] += 2 ** int(self._highest).bit_length()
        if not self._step or not (steps > self._step).any():
            return np.zeros(len(counts), dtype=int)
        lost = np.maximum(steps // self._step - 1, 0) * self._samples_per_step
        paused = np.diff(stamps, prepend=last_stamp)
        believed = lost / self._sfreq <= np.maximum(_TRUSTED_SECONDS, paused / _SUPPORTING_SHARE)
        return (lost * believed).astype(int)


def _commonest(values: np.ndarray) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()]) if len(values) else 0.0
