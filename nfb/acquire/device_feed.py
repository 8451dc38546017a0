"""An input plugin as a feed."""

import time
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from nfb.acquire.channels.declared import Declared, checked_rate, layout_of
from nfb.acquire.feed import Chunk, Feed, Marker
from nfb.acquire.interface import Input
from nfb.acquire.lsl.liblsl import load_pylsl
from nfb.acquire.lsl.sample_times import EarliestLine
from nfb.acquire.options import InputOptions
from nfb.acquire.triggers import TriggerChannels
from nfb.base.errors import NfbError
from nfb.plugin.choice import Choice
from nfb.plugin.guard import preparing

_PROBE_SECONDS = 0.5
_PATIENCE_SECONDS = 15.0
_WAIT_SECONDS = 0.1


class DeviceFeed(Feed):
    live = True

    def __init__(self, device: Choice[Input], options: InputOptions) -> None:
        self.name, self.plugins, self.dtype = device.name, (device,), np.dtype(np.float64)
        self._device, self._clock = device.create(), load_pylsl().local_clock
        with preparing(device.name):
            info = self._device.open()
        try:
            with preparing(device.name):
                origin, self._n_rows = f'the device "{device.name}"', len(info.channels)
                sfreq = checked_rate(self._n_rows, info.sfreq, options, origin)
                self._line, self._count, self._end_time = EarliestLine(1 / sfreq), 0, -np.inf
                self._ready = self._probe(round(_PROBE_SECONDS * sfreq), origin)
                declared = [Declared(label, unit=info.unit) for label in info.channels]
            probed = np.hstack([chunk.samples for chunk in self._ready])
            self.layout = layout_of(declared, info.sfreq, probed, options, origin)
        except BaseException:
            self.close()
            raise
        self.simulated, self._triggers = info.simulated, TriggerChannels(self.layout)

    def pull(self, timeout: float) -> Chunk | None:
        chunk = self._ready.popleft() if self._ready else self._read(timeout)
        self.finished = self._device.finished and not self._ready
        if chunk and (found := self._triggers(chunk.samples)):
            triggers = (Marker(float(chunk.stamps[at]), label) for at, label in found)
            return replace(chunk, markers=(*chunk.markers, *triggers))
        return chunk

    def figures(self) -> dict[str, Any]:
        return {"device": self.name, "measured_sfreq": 1 / self._line.period}

    def close(self) -> None:
        with preparing(self.name):
            self._device.close()

    def _probe(self, n_samples: int, origin: str) -> deque[Chunk]:
        """Read enough to check the unit by."""
        chunks: deque[Chunk] = deque()
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while (
            self._count < max(n_samples, 1)
            and not self._device.finished
            and time.monotonic() < deadline
        ):
            chunks += filter(None, [self._read(_WAIT_SECONDS)])
        if not chunks:
            raise NfbError(f"{origin} gives no samples. Is it switched on?")
        return chunks

    def _read(self, timeout: float) -> Chunk | None:
        given = None if self._device.finished else self._device.read(timeout)
        if given is None or not np.size(given.values):
            return None
        samples = np.array(given.values, dtype=np.float64)
        if samples.ndim != 2 or len(samples) != self._n_rows:
            raise ValueError(f"read gave the shape {samples.shape}, not ({self._n_rows}, samples)")
        lost, n_new = max(0, given.lost) * bool(self._count), samples.shape[1]
        self._count += lost + n_new
        self._line.add(self._count - 1, self._clock())
        period = self._line.period
        # The line moves as it learns, and time must not run backwards.
        earliest = self._end_time + n_new * period / 2
        self._end_time = end = max(self._line.at(self._count - 1), earliest)
        stamps = end - period * np.arange(n_new)[::-1]
        markers = tuple(Marker(float(stamps[at]), str(label)) for at, label in given.markers)
        return Chunk(samples, stamps, end, gap=lost * period, markers=markers)
