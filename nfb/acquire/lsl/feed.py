"""A live LSL stream as a feed, with its markers, through stalls and restarts of the sender."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from nfb.acquire.channels.declared import checked_rate, layout_of
from nfb.acquire.channels.units import declared_scale
from nfb.acquire.feed import Chunk, Feed, Marker
from nfb.acquire.files.stamps import RATE_CHECK_SECONDS, RATE_TOLERANCE
from nfb.acquire.lsl.discovery import Finder, Found
from nfb.acquire.lsl.liblsl import load_pylsl
from nfb.acquire.lsl.link import Link, LinkLostError
from nfb.acquire.lsl.marker_streams import MarkerStreams
from nfb.acquire.lsl.reconnection import Reconnection
from nfb.acquire.lsl.sample_times import HOLD_SECONDS, SampleTimes
from nfb.acquire.options import InputOptions
from nfb.acquire.triggers import TriggerChannels
from nfb.arrays import Floats
from nfb.base.errors import NfbError

_log = logging.getLogger(__name__)

_PROBE_SECONDS = 0.5
_PROBE_PATIENCE_SECONDS = 1.5
_SYNCHRONISE_SECONDS = 3.0
_TICK_SECONDS = 0.01
_SEARCH_SECONDS = 0.1
_UNATTENDED_SECONDS = 0.05
_SILENT_SECONDS = 1.0
_KEPT_SECONDS = 120

_Received = tuple[np.ndarray, Floats, float]


class LslFeed(Feed):
    """The stream with this name or source id; with None, the only EEG or MEG stream there is.

    `wait` is how many seconds the stream has to appear. Every sample from then on is delivered,
    however late the first pull comes.
    """

    live = True

    def __init__(self, name: str | None, options: InputOptions, *, wait: float = 15.0) -> None:
        self._clock: Callable[[], float] = load_pylsl().local_clock
        self._finder = Finder()
        found = self._finder.signal(name, wait)
        origin = f'the stream "{found.header.name}"'
        if found.header.format == "string":
            raise NfbError(f"{origin} carries text, not samples. `nfb streams` lists the others.")
        sfreq = checked_rate(found.header.n_channels, found.header.sfreq, options, origin)
        self._markers = MarkerStreams(found.header, options.markers)
        self._markers.connect(self._finder.visible())
        try:
            link = Link(found)
            probe = self._probe(link, sfreq, options, wait)
        except LinkLostError:
            raise NfbError(
                f"{origin} was seen on {found.header.host}, but has stopped or does not answer. "
                "If it is running, check that the firewalls let LSL through."
            ) from None
        self.header = link.header
        self.name, self.dtype, self.simulated = link.header.name, link.dtype, link.header.simulated
        nothing = np.empty((link.header.n_channels, 0))
        probed = np.hstack([nothing, *(samples for samples, _, _ in probe)])
        self.layout = layout_of(link.header.channels, sfreq, probed, options, origin)
        self._warn_about_setup(options)

        self._link: Link | None = link
        self._successor: Link | None = None
        self._reconnection = Reconnection(link.header)
        self._last_look = self._finder.visible(), self._clock()
        self._reconnection.note_rivals(self._finder.visible(), link.header)
        self._use_stamps = _stamps_are_seconds(probe, sfreq)
        self._timeline = SampleTimes(sfreq, use_stamps=self._use_stamps)
        self._triggers = TriggerChannels(self.layout)
        self._ready: deque[Chunk] = deque()
        self._last: Chunk | None = None
        self._resuming = self._rate_checked = False
        self._received = self._delivered = self._gaps = self._reconnections = self._clock_steps = 0
        self._gap_seconds, self._correction = 0.0, link.correction
        self._heard_at = self._pulled_at = self._clock()
        for received in probe:
            self._accept(link, received)

        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._threads = [
            threading.Thread(target=self._repeat, args=job, name="nfb-input", daemon=True)
            for job in ((self._tend, _TICK_SECONDS), (self._search, _SEARCH_SECONDS))
        ]
        for thread in self._threads:
            thread.start()

    def pull(self, timeout: float) -> Chunk | None:
        with self._lock:
            deadline = self._clock() + timeout
            while not self._ready:
                self._receive(max(0.0, deadline - self._clock()))
                if self._clock() >= deadline:
                    break
            self._pulled_at = self._clock()
            if not self._ready:
                return None
            chunk = self._next_ready()
            self._delivered += len(chunk.stamps)
        markers = self._markers.take() + [
            Marker(chunk.end_time - (len(chunk.stamps) - 1 - index) / self.layout.sfreq, label)
            for index, label in self._triggers(chunk.samples)
        ]
        return replace(chunk, markers=tuple(markers)) if markers else chunk

    def figures(self) -> dict[str, Any]:
        return {
            "stream": self.name,
            "source_id": self.header.source_id,
            "nominal_sfreq": self.header.sfreq,
            "measured_sfreq": round(1 / float(self._timeline.period), 4),
            "samples": self._delivered,
            "gaps": self._gaps,
            "gap_seconds": round(self._gap_seconds, 6),
            "reconnections": self._reconnections,
            "timed_by": "stamps" if self._timeline.on_lsl_clock else "arrival",
            "clock_steps": self._clock_steps + self._timeline.clock_steps,
            "marker_streams": list(self._markers.heard),
        }

    def close(self) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()
        self._markers.close()
        self._finder.close()
        self._link = self._successor = None

    def _probe(
        self, link: Link, sfreq: float, options: InputOptions, wait: float
    ) -> list[_Received]:
        """Collect the first samples, which show the unit. Wait longer if nothing else tells it."""
        known = options.unit or any(
            declared_scale(channel.unit) for channel in link.header.channels
        )
        began, lively = self._clock(), 0
        patience = _PROBE_PATIENCE_SECONDS if known else max(wait, _PROBE_PATIENCE_SECONDS)
        probe: list[_Received] = []
        while lively < _PROBE_SECONDS * sfreq and self._clock() < began + patience:
            self._markers.poll(0.0)
            if received := link.read(_TICK_SECONDS):
                probe.append((*received, self._clock()))
                patience = min(patience, probe[0][2] - began + 2 * _PROBE_PATIENCE_SECONDS)
                if lively or np.mean(received[0][:, -1] != probe[0][0][:, 0]) > 0.25:
                    lively += len(received[1])
        if not probe and not known:
            raise NfbError(
                f'the stream "{link.header.name}" sent no samples in {patience:g} s. Start the '
                "acquisition in the amplifier's program."
            )
        while not link.synchronised and self._clock() < began + _SYNCHRONISE_SECONDS:
            if received := link.read(_TICK_SECONDS):
                probe.append((*received, self._clock()))
            link.synchronise()
        return probe

    def _warn_about_setup(self, options: InputOptions) -> None:
        header = self.header
        if len(header.listed) not in (0, header.n_channels):
            _log.warning(
                'The stream "%s" sends %d channels but describes %d, so its labels were not used. '
                "Name the channels in input.channels.",
                *(self.name, header.n_channels, len(header.listed)),
            )
        if options.sfreq and header.sfreq not in (0, options.sfreq):
            _log.warning(
                'The stream "%s" states %g Hz, and input.sfreq overrules it with %g Hz.',
                *(self.name, header.sfreq, options.sfreq),
            )
        for name in self._markers.missing():
            _log.warning('The marker stream "%s" is not there. It is taken when it appears.', name)

    def _receive(self, timeout: float) -> None:
        """Wait for samples once. The caller holds the lock."""
        if self._successor:
            self._drop_link()
            self._link, self._successor = self._successor, None
            self._clock_steps += self._timeline.clock_steps
            self._timeline = SampleTimes(self.layout.sfreq, use_stamps=self._use_stamps)
            self._resuming, self._heard_at = True, self._clock()
            self._reconnections += 1
            _log.info('The stream "%s" is back.', self.name)
        if (link := self._link) is None:
            time.sleep(min(timeout, _TICK_SECONDS))
            return
        try:
            longest = HOLD_SECONDS / 5 if self._timeline.holding else _SEARCH_SECONDS
            received = link.read(min(timeout, longest))
        except LinkLostError:
            _log.warning('The stream "%s" has gone. Waiting for it to come back.', self.name)
            self._drop_link()
            return
        if received:
            self._accept(link, (*received, self._clock()))
        else:
            self._collect(link, self._clock())

    def _drop_link(self) -> None:
        if self._link:
            self._collect(self._link, self._clock(), last=True)
        self._link = None

    def _accept(self, link: Link, received: _Received) -> None:
        self._heard_at = received[2]
        self._timeline.add(*received)
        self._collect(link, self._heard_at)

    def _collect(self, link: Link, now: float, *, last: bool = False) -> None:
        while chunk := self._timeline.take(now, link.correction, last=last):
            if self._resuming and self._last:
                period = 1 / self.layout.sfreq
                missing = chunk.end_time - len(chunk.stamps) * period - self._last.end_time
                chunk = replace(chunk, gap=max(missing, period))
            self._resuming, self._last = False, chunk
            self._received += len(chunk.stamps)
            self._gaps += chunk.gap > 0
            self._gap_seconds += chunk.gap
            self._ready.append(chunk)

    def _next_ready(self) -> Chunk:
        """Join what has piled up, as far as the next gap and for a second at most."""
        chunks = [self._ready.popleft()]
        count = len(chunks[0].stamps)
        while self._ready and not self._ready[0].gap and count < self.layout.sfreq:
            chunks.append(self._ready.popleft())
            count += len(chunks[-1].stamps)
        if len(chunks) == 1:
            return chunks[0]
        samples = np.hstack([chunk.samples for chunk in chunks])
        stamps = np.concatenate([chunk.stamps for chunk in chunks])
        return replace(chunks[-1], samples=samples, stamps=stamps, gap=chunks[0].gap)

    def _repeat(self, job: Callable[[], None], interval: float) -> None:
        while not self._closing.wait(interval):
            job()

    def _tend(self) -> None:
        """Fetch markers, and samples that nobody pulls: liblsl drops them if the sender dies."""
        self._markers.poll(self._last.clock_offset if self._last else 0.0)
        unattended = self._clock() > self._pulled_at + _UNATTENDED_SECONDS
        room = self._received - self._delivered < _KEPT_SECONDS * self.layout.sfreq
        if unattended and room and self._lock.acquire(blocking=False):
            try:
                self._receive(0.0)
            finally:
                self._lock.release()

    def _search(self) -> None:
        """Do whatever may block, away from the path of the samples."""
        link, (earlier, looked_at) = self._link, self._last_look
        visible = self._finder.visible()
        self._last_look = visible, self._clock()
        if link:
            link.synchronise()
            self._correction = link.correction
            if self._heard_at > looked_at and link is self._link and not self._resuming:
                self._reconnection.note_rivals(earlier, link.header)
        self._check_rate()
        silent = self._clock() > self._heard_at + _SILENT_SECONDS
        if not self._successor and (link is None or silent):
            self._successor = self._reconnect(visible, link)
        self._markers.connect(visible)

    def _reconnect(self, visible: list[Found], current: Link | None) -> Link | None:
        if current and any(found.header.uid == current.header.uid for found in visible):
            return None  # It has stalled, but is still there.
        link = self._reconnection.find(visible)
        if link and link.header.host == self.header.host and not link.synchronised:
            link.correction = self._correction  # A first measurement takes most of a second.
        return link

    def _check_rate(self) -> None:
        if self._rate_checked or self._received < RATE_CHECK_SECONDS * self.layout.sfreq:
            return
        self._rate_checked = True
        measured = 1 / self._timeline.period
        if abs(measured / self.layout.sfreq - 1) > RATE_TOLERANCE:
            _log.warning(
                'The stream "%s" sends %.1f samples a second, not %g. Either it loses samples, or '
                "every frequency is off; for the latter, give the true rate as input.sfreq.",
                *(self.name, measured, self.layout.sfreq),
            )


def _stamps_are_seconds(probe: list[_Received], sfreq: float) -> bool:
    """Return False for stamps in milliseconds or samples, in which every step would be a gap."""
    steps = np.diff(np.concatenate([np.empty(0), *(stamps for _, stamps, _ in probe)]))
    return not (len(steps) > 2 and np.median(steps) * sfreq > 20)
