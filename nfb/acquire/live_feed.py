"""An input plugin as a feed: its samples with their times and gaps, and its markers."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from nfb.acquire.channels.declared import Declared, checked_rate, layout_of
from nfb.acquire.channels.units import declared_scale
from nfb.acquire.feed import Chunk, Feed
from nfb.acquire.interface import Input, Samples
from nfb.acquire.lsl.liblsl import load_pylsl
from nfb.acquire.marker import Marker
from nfb.acquire.options import InputOptions
from nfb.acquire.pace import PaceWatch, even_rate, stamps_are_seconds
from nfb.acquire.sample_times import HOLD_SECONDS, SampleTimes
from nfb.acquire.standby import Standby
from nfb.acquire.triggers import TriggerChannels
from nfb.base.errors import NfbError
from nfb.plugin.choice import Choice
from nfb.plugin.guard import preparing

_log = logging.getLogger(__name__)

_PROBE_SECONDS = 0.5
_PROBE_PATIENCE_SECONDS = 1.5
_SYNCHRONISE_SECONDS = 3.0
_TICK_SECONDS = 0.005
_LONGEST_READ_SECONDS = 0.1
_KEPT_SECONDS = 120
_MOST_PIECES = 1_000
# A marker is on a clock that we know if that puts it no earlier than so many seconds before the
# input was opened, and no further ahead than so many.
_BELIEVABLE_SECONDS = (30.0, 5.0)

_Received = tuple[Samples, float]


class LiveFeed(Feed):
    """Every sample from the opening on is delivered, however late the first pull comes.

    `wait` is how many seconds the first sample may take.
    """

    live = True

    def __init__(self, choice: Choice[Input], options: InputOptions, *, wait: float = 15.0) -> None:
        self._clock: Callable[[], float] = load_pylsl().local_clock
        self._input, self.plugins = choice.create(), (choice,)
        self._standby, self._failure = Standby(self._fetch), list[Exception]()
        self._ready: deque[Chunk] = deque()
        self._markers: deque[Marker] = deque()
        self._marked: deque[tuple[int, str]] = deque()
        self._last: Chunk | None = None
        self._accepted = self._received = self._delivered = 0
        self._gaps = self._reconnections = self._clock_steps = 0
        self._gap_seconds = self._clock_offset = self._markers_read_at = 0.0
        self._resuming = self._stamped = False
        try:
            with preparing(choice.name):
                self._open(choice.name, options, wait)
        except BaseException:
            self.close()
            raise
        self._standby.start()

    def pull(self, timeout: float) -> Chunk | None:
        with self._standby:
            deadline = self._clock() + timeout
            while not (self._ready or self._failure or self._input.finished):
                self._receive(max(0.0, deadline - self._clock()))
                if self._clock() >= deadline:
                    break
            if self._failure and not self._ready:
                raise self._failure[0]
            chunk = self._next_ready() if self._ready else None
            self.has_more = bool(self._ready)
            self.finished = self._input.finished and not self._ready
            return chunk and self._with_markers(chunk)

    def take_markers(self) -> list[Marker]:
        return [self._markers.popleft() for _ in range(len(self._markers))]

    def figures(self) -> dict[str, Any]:
        return {
            "stream" if self._input.is_stream else "device": self.name,
            "nominal_sfreq": self._stated_sfreq,
            "measured_sfreq": round(1 / float(self._times.period), 4),
            "samples": self._delivered,
            "gaps": self._gaps,
            "gap_seconds": round(self._gap_seconds, 6),
            "reconnections": self._reconnections,
            "timed_by": "stamps" if self._stamped and self._times.on_lsl_clock else "arrival",
            "clock_steps": self._clock_steps + self._times.clock_steps,
            **self._input.figures(),
        }

    def close(self) -> None:
        self._standby.stop()
        with preparing(self.plugins[0].name):
            self._input.close()

    def _open(self, plugin: str, options: InputOptions, wait: float) -> None:
        info = self._input.open(options)
        self._opened_at = self._clock()
        self.name, self.simulated = info.name or plugin, info.simulated
        self.dtype, self._stated_sfreq = np.dtype(info.dtype), info.sfreq
        self.origin = f'the {"stream" if self._input.is_stream else "device"} "{self.name}"'
        declared = [
            one if isinstance(one, Declared) else Declared(one, unit=info.unit)
            for one in info.channels
        ]
        self._n_rows = len(declared)
        self._sfreq = sfreq = checked_rate(self._n_rows, info.sfreq, options, self.origin)
        has_unit = bool(options.unit) or any(declared_scale(one.unit) for one in declared)
        probe, early = self._probe(wait, can_do_without=has_unit and self._input.is_stream)
        probed = np.hstack([np.empty((self._n_rows, 0)), *(one.values for one, _ in probe)])
        self.layout = layout_of(declared, info.sfreq, probed, options, self.origin)
        if options.sfreq and info.sfreq not in (0, options.sfreq):
            _log.warning(
                "%s states %g Hz, and input.sfreq overrules it with %g Hz.",
                *(_capitalised(self.origin), info.sfreq, options.sfreq),
            )
        stamps = np.hstack([[], *(one.stamps for one, _ in probe if one.stamps is not None)])
        self._use_stamps = stamps_are_seconds(stamps, sfreq)
        self._pace = PaceWatch(_capitalised(self.origin), sfreq)
        self._true_sfreq = (self._use_stamps and even_rate(stamps, sfreq)) or sfreq
        self._times = SampleTimes(self._true_sfreq, use_stamps=self._use_stamps)
        self._triggers = TriggerChannels(self.layout)
        for samples, arrival in probe:
            self._accept(samples, arrival)
        self._markers += (self._on_our_clock(*marker) for marker in early)

    def _probe(
        self, wait: float, can_do_without: bool
    ) -> tuple[list[_Received], list[tuple[Marker, float]]]:
        """Collect the first samples, which show the unit. Wait longer if nothing else tells it."""
        began, lively, probe = self._clock(), 0, list[_Received]()
        patience = _PROBE_PATIENCE_SECONDS if can_do_without else max(wait, _PROBE_PATIENCE_SECONDS)
        markers: list[tuple[Marker, float]] = []
        while not self._input.finished:
            markers += ((marker, self._clock()) for marker in self._input.markers())
            waited = self._clock() - began
            synchronising = probe and probe[-1][0].clock_offset is None
            enough = lively >= _PROBE_SECONDS * self._sfreq or waited > patience
            if enough and not (synchronising and waited < _SYNCHRONISE_SECONDS):
                break
            for samples, arrival in self._read(_TICK_SECONDS):
                probe.append((samples, arrival))
                patience = min(patience, probe[0][1] - began + 2 * _PROBE_PATIENCE_SECONDS)
                if lively or np.mean(samples.values[:, -1] != probe[0][0].values[:, 0]) > 0.25:
                    lively += samples.values.shape[1]
        if not probe and not can_do_without:
            advice = (
                "Start the acquisition in the amplifier's program."
                if self._input.is_stream
                else "Is it switched on?"
            )
            raise NfbError(f"{self.origin} sent no samples in {patience:g} s. {advice}")
        return probe, markers

    def _read(self, timeout: float) -> list[_Received]:
        """Return what the input has, each piece with stamps and with the time of its arrival."""
        pieces: list[Samples] = []
        while len(pieces) < _MOST_PIECES and not self._input.finished:
            given = self._input.read(0.0 if pieces else timeout)
            if given is None or not np.size(given.values):
                break
            values = np.array(given.values, dtype=self.dtype)
            if values.ndim != 2 or len(values) != self._n_rows:
                raise ValueError(
                    f"read gave the shape {values.shape}, not ({self._n_rows}, samples)"
                )
            if given.clock_offset is not None:
                self._clock_offset = given.clock_offset
            if given.stamps is not None:
                if np.shape(given.stamps) != values.shape[1:]:
                    raise ValueError("read must give one stamp for each sample")
                self._stamped = True
                return [(replace(given, values=values), self._clock())]
            pieces.append(replace(given, values=values))
        # Only the newest sample is known to be recent, so the others are counted back from it.
        end = self._clock()
        received: deque[_Received] = deque()
        for piece in reversed(pieces):
            count = piece.values.shape[1]
            stamps = end - np.arange(count)[::-1] / self._sfreq
            received.appendleft((replace(piece, stamps=stamps), end))
            end -= (count + max(0, piece.lost)) / self._sfreq
        return list(received)

    def _fetch(self) -> bool:
        """Take what nobody pulls: a device's buffer fills, and liblsl's dies with its sender."""
        before = self._received
        if not self._failure and before - self._delivered < _KEPT_SECONDS * self._sfreq:
            self._receive(0.0)
        return self._received > before

    def _receive(self, timeout: float) -> None:
        try:
            longest = HOLD_SECONDS / 5 if self._times.holding else _LONGEST_READ_SECONDS
            for samples, arrival in self._read(min(timeout, longest)):
                self._accept(samples, arrival)
            self._collect(now := self._clock(), last=self._input.finished)
            if now > self._markers_read_at + _TICK_SECONDS:
                self._markers_read_at = now
                self._markers += (self._on_our_clock(one, now) for one in self._input.markers())
                self._pace.watch(self._times, self._received)
        except Exception as error:
            self._collect(self._clock(), last=True)
            self._failure.append(error)

    def _accept(self, samples: Samples, arrival: float) -> None:
        assert samples.stamps is not None
        if samples.restarted or samples.lost > 0:
            self._collect(arrival, last=True)
        if samples.restarted:
            self._clock_steps += self._times.clock_steps
            self._times = SampleTimes(self._true_sfreq, use_stamps=self._use_stamps)
            self._resuming = True
            self._reconnections += 1
            _log.info("%s is back.", _capitalised(self.origin))
        elif samples.lost > 0:
            self._times.skip(samples.lost)
        self._marked += sorted((self._accepted + at, str(label)) for at, label in samples.markers)
        self._accepted += len(samples.stamps)
        self._times.add(samples.values, np.asarray(samples.stamps, dtype=float), arrival)
        self._collect(arrival)

    def _collect(self, now: float, *, last: bool = False) -> None:
        while chunk := self._times.take(now, self._clock_offset, last=last):
            count = len(chunk.stamps)
            if self._resuming and self._last:
                missing = chunk.end_time - count * chunk.period - self._last.end_time
                chunk = replace(chunk, gap=max(missing, chunk.period))
            if not self._stamped:
                stamps = chunk.end_time - np.arange(count)[::-1] * chunk.period
                chunk = replace(chunk, stamps=stamps, clock_offset=0.0)
            self._resuming, self._last = False, chunk
            self._received += count
            self._gaps += chunk.gap > 0
            self._gap_seconds += chunk.gap
            self._ready.append(chunk)

    def _next_ready(self) -> Chunk:
        """Join what has piled up, as far as the next gap and for a second at most."""
        chunks = [self._ready.popleft()]
        count = len(chunks[0].stamps)
        while self._ready and not self._ready[0].gap and count < self._sfreq:
            chunks.append(self._ready.popleft())
            count += len(chunks[-1].stamps)
        if len(chunks) == 1:
            return chunks[0]
        samples = np.hstack([chunk.samples for chunk in chunks])
        stamps = np.concatenate([chunk.stamps for chunk in chunks])
        return replace(chunks[-1], samples=samples, stamps=stamps, gap=chunks[0].gap)

    def _with_markers(self, chunk: Chunk) -> Chunk:
        """Add the markers that belong to one of its samples."""
        first, count = self._delivered, len(chunk.stamps)
        self._delivered += count
        found = self._triggers(chunk.samples)
        while self._marked and self._marked[0][0] < self._delivered:
            sample, label = self._marked.popleft()
            found.append((sample - first, label))
        markers = (
            Marker(chunk.end_time - (count - 1 - at) * chunk.period, label) for at, label in found
        )
        return replace(chunk, markers=tuple(markers)) if found else chunk

    def _on_our_clock(self, marker: Marker, now: float) -> Marker:
        """Go by the marker's own clock or the signal's, if it can be on one; else by arrival."""
        before, ahead = _BELIEVABLE_SECONDS
        offsets = marker.clock_offset, self._last.clock_offset if self._last else 0.0
        times = (marker.time + offset for offset in offsets)
        time = next((one for one in times if self._opened_at - before < one < now + ahead), None)
        if time is None:
            self._pace.warn_of_marker_clock(marker.label, marker.time + marker.clock_offset - now)
        return Marker(now if time is None else time, marker.label, marker.duration)


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
