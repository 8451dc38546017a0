"""Listening to the marker streams beside a signal, whenever they come and go."""

import logging
import time
from collections import deque
from contextlib import suppress

from nfb import Marker
from nfb.reading import InputOptions, MarkerDecoder, StreamHeader
from nfb_plugins.inputs.lsl.discovery import Found
from nfb_plugins.inputs.lsl.link import Link, LinkLostError

_log = logging.getLogger(__name__)

_SYNCHRONISE_SECONDS = 3.0


class _Listener:
    def __init__(self, link: Link, encoding: str | None) -> None:
        self.link, self.successor = link, deque[Link]()
        self.lost = False
        self._decoder = MarkerDecoder(link.header, encoding)
        self._began = self._heard_at = time.monotonic()
        self._newest = self._repeated_until = -float("inf")
        self._events: list[tuple[float, str]] = []

    def poll(self) -> list[Marker]:
        """Return the new markers, once it is known how the sender's clock stands to ours."""
        self._read()
        if self.successor:
            link = self.successor.pop()
            link.correction, link.synchronised = self.link.correction, self.link.synchronised
            self.link, self.lost, self._repeated_until = link, False, self._newest
        now = time.monotonic()
        self._events += self._decoder.release(float("inf") if self.lost else now - self._heard_at)
        if not self._events:
            return []
        self.link.synchronise()
        if not (self.link.synchronised or self.lost or now > self._began + _SYNCHRONISE_SECONDS):
            return []
        events, self._events = self._events, []
        return [Marker(at, label, clock_offset=self.link.correction) for at, label in events]

    def _read(self) -> None:
        try:
            while received := self.link.read(0.0):
                values, stamps = received
                new = stamps > self._repeated_until  # both links may have got the others
                if new.any():
                    self._events += self._decoder(values[:, new], stamps[new])
                    self._heard_at, self._newest = time.monotonic(), float(stamps[-1])
                    self._repeated_until = -float("inf")
        except LinkLostError:
            self.lost = True


class MarkerStreams:
    """One thread calls `connect` and `renew`, which may block, and another `poll`."""

    def __init__(self, signal: StreamHeader, options: InputOptions) -> None:
        self.heard: list[str] = []
        """The names of the streams that were ever connected."""
        self._signal = signal
        self._wanted, self._encoding = options.markers, options.encoding
        self._listeners: dict[str, _Listener] = {}
        self._tried: set[str] = set()
        self._unseen: set[str] = set()

    def connect(self, visible: list[Found]) -> None:
        uids = {found.header.uid for found in visible}
        self._tried &= uids
        self.renew(self._unseen & uids)  # The network was away, which may have cut them silently.
        self._unseen = set(self._listeners) - uids
        for found in visible:
            header = found.header
            if header.uid in {*self._listeners, *self._tried} or not self._wants(header):
                continue
            self._tried.add(header.uid)
            with suppress(LinkLostError):
                self._listeners[header.uid] = _Listener(Link(found), self._encoding)
                self._tried.discard(header.uid)
                if header.name not in self.heard:
                    self.heard.append(header.name)
                    _log.info('Taking markers from the stream "%s".', header.name)

    def renew(self, uids: set[str] | None = None) -> None:
        """Connect afresh to these streams, or to all. Silence cannot show that a link is dead."""
        for uid, listener in list(self._listeners.items()):
            if uids is None or uid in uids:
                with suppress(LinkLostError):
                    listener.successor.append(Link(listener.link.found))

    def missing(self) -> list[str]:
        """Return the streams that were asked for by name, and have not been seen."""
        heard = {name.casefold() for name in self.heard}
        return [name for name in self._wanted or () if name.casefold() not in heard]

    def poll(self) -> list[Marker]:
        markers = []
        for uid, listener in list(self._listeners.items()):
            markers += listener.poll()
            if listener.lost:
                del self._listeners[uid]
        return markers

    def close(self) -> None:
        self._listeners.clear()

    def _wants(self, header: StreamHeader) -> bool:
        if header.is_own or header.uid == self._signal.uid or header.is_brain:
            return False
        if self._wanted is not None:
            return header.name.casefold() in map(str.casefold, self._wanted)
        if header.source_id.startswith("play:"):  # `nfb play` sends them for its own signal alone
            return header.name == f"{self._signal.name}-markers"
        return header.is_markers
