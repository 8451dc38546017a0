"""A recording as a feed: in its own time, or as fast as it is pulled."""

import time
from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np

from nfb.acquire.feed import Chunk, Feed
from nfb.acquire.lsl.liblsl import load_pylsl
from nfb.acquire.marker import Marker
from nfb.acquire.recording import Recording

_BLOCK_VALUES = 500_000
_PACED_CHUNK_SECONDS = 0.004


class FileFeed(Feed):
    """Time is counted in samples: a break is reported as a gap, but is not waited for."""

    def __init__(self, recording: Recording, paced: bool) -> None:
        self.name = recording.name
        self.layout = recording.layout
        self.simulated = recording.simulated
        self.bads = recording.bads_throughout
        self.events = recording.events
        self.plugins = (recording.reader,) if recording.reader else ()
        self.paced = paced
        self.finished = not recording.n_samples
        self.chunk_samples = max(1, round(self.layout.sfreq / 10))
        """How many samples an unpaced pull gives, short of a gap or the end."""
        self.start_time: float | None = None if paced else 0.0
        """The time of the first sample. If not set, that of the first pull."""
        self._recording = recording
        self._clock = load_pylsl().local_clock if paced else None
        self._position = 0
        self._block_start = 0
        self._block = recording.read(0, min(1, recording.n_samples))
        self.dtype = self._block.dtype
        sfreq, last = self.layout.sfreq, recording.n_samples - 1
        self._events = sorted(recording.events, key=lambda event: event.onset)
        self._event_samples = [min(max(round(e.onset * sfreq), 0), last) for e in self._events]
        lengths = recording.gap_seconds or [1 / sfreq] * len(recording.gaps)
        self._gaps = dict(zip(recording.gaps, lengths, strict=True))
        self._stops = sorted({*recording.gaps, recording.n_samples})

    def pull(self, timeout: float) -> Chunk | None:
        if self.finished:
            return None
        start = self._position
        limit = self._stops[bisect_right(self._stops, start)]
        stop = min(self._due(timeout) if self.paced else start + self.chunk_samples, limit)
        if stop <= start:
            return None
        self._position = stop
        self.finished = stop == self._recording.n_samples
        origin, sfreq = self.start_time or 0.0, self.layout.sfreq
        stamps = origin + np.arange(start, stop) / sfreq
        inside = range(*(bisect_left(self._event_samples, bound) for bound in (start, stop)))
        markers = tuple(
            Marker(
                origin + self._event_samples[index] / sfreq,
                self._events[index].label,
                self._events[index].duration,
            )
            for index in inside
        )
        gap = self._gaps.get(start, 0.0)
        return Chunk(self._read(start, stop), stamps, float(stamps[-1]), gap=gap, markers=markers)

    def figures(self) -> dict[str, Any]:
        return {"file": self.name, "samples": self._position}

    def _due(self, timeout: float) -> int:
        """Wait for the next few samples, and return how many have been due since the start."""
        assert self._clock
        if self.start_time is None:
            self.start_time = self._clock()
        sfreq = self.layout.sfreq
        awaited = self._position + max(0, int(_PACED_CHUNK_SECONDS * sfreq) - 1)
        deadline = min(self.start_time + awaited / sfreq, self._clock() + timeout)
        while (remaining := deadline - self._clock()) > 0:
            time.sleep(remaining)
        due = int(np.floor((self._clock() - self.start_time) * sfreq + 1e-6)) + 1
        return min(due, self._position + max(1, round(sfreq)))

    def _read(self, start: int, stop: int) -> np.ndarray:
        """Read through a block, as each visit to a file costs far more than a few samples."""
        if stop > self._block_start + self._block.shape[1]:
            length = max(stop - start, _BLOCK_VALUES // len(self.layout.channels))
            if self.paced:  # A long read would hold up the feedback.
                length = max(stop - start, min(length, round(self.layout.sfreq)))
            self._block_start = start
            self._block = self._recording.read(start, min(start + length, self._stops[-1]))
        return self._block[:, start - self._block_start : stop - self._block_start]
