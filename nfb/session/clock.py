"""Converts between the LSL clock and a session's own time, which counts samples."""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable
from operator import itemgetter
from typing import NamedTuple

from nfb.acquire.feed import Chunk

_CHUNKS_KEPT = 8_192
_FURTHEST_AHEAD_SECONDS = 1.0


class _Anchor(NamedTuple):
    time: float
    """That of a chunk's last sample."""
    sample: int
    unbroken_from: int
    """The first sample after the last gap, or 0."""
    period: float


class SampleClock:
    def __init__(self, sfreq: float) -> None:
        self.lsl_clock: Callable[[], float] | None = None
        """Set for a feed that is paced."""
        self._sfreq = sfreq
        self._n_samples = self._unbroken_from = 0
        self._anchors: deque[_Anchor] = deque(maxlen=_CHUNKS_KEPT)
        self._added_at = 0.0

    @property
    def reached(self) -> float:
        """The LSL time up to which a moment is nearest to a sample that has come."""
        return (
            self._anchors[-1].time + self._anchors[-1].period / 2
            if self._anchors
            else -float("inf")
        )

    def add(self, chunk: Chunk) -> None:
        if chunk.gap:
            self._unbroken_from = self._n_samples
        self._n_samples += chunk.samples.shape[1]
        period = chunk.period or 1 / self._sfreq
        self._anchors.append(
            _Anchor(chunk.end_time, self._n_samples - 1, self._unbroken_from, period)
        )
        self._added_at = self.lsl_clock() if self.lsl_clock else chunk.end_time

    def seconds_at(self, time: float) -> float:
        """Return the seconds of signal before an LSL time, for the session's own course.

        That stands still in a stall, and does not begin before the signal.
        """
        return max(0.0, self.place(min(time, self._added_at + _FURTHEST_AHEAD_SECONDS))[0])

    def place(self, time: float) -> tuple[float, float]:
        """Return the seconds of signal before an LSL time, which may lie outside the signal.

        A time within a gap is put at its end. The second value is by how many seconds it moved.
        """
        if not self._anchors:
            return 0.0, 0.0
        anchor = self._anchor(time - self._anchors[-1].period / 2, 0)
        sample = anchor.sample + (time - anchor.time) / anchor.period
        moved = max(0.0, anchor.unbroken_from - sample) if anchor.unbroken_from else 0.0
        return (sample + moved) / self._sfreq, moved * anchor.period

    def time_at(self, seconds: float) -> float:
        """Return the LSL time at so many seconds of signal."""
        if not self._anchors:
            return self.lsl_clock() if self.lsl_clock else 0.0
        anchor = self._anchor(seconds * self._sfreq - 1e-6, 1)
        return anchor.time + (seconds * self._sfreq - anchor.sample) * anchor.period

    def time_of_window(self, end: int) -> float:
        """Return the LSL time of the last sample of the window that ends at the count `end`."""
        return self.time_at((end - 1) / self._sfreq)

    def _anchor(self, value: float, field: int) -> _Anchor:
        anchors = self._anchors
        if len(anchors) == 1 or value > anchors[-2][field]:
            return anchors[-1]
        return anchors[bisect_left(anchors, value, key=itemgetter(field))]
