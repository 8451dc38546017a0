"""Listening to the marker streams beside a signal, whenever they come and go."""

import logging
from collections import deque
from contextlib import suppress

from nfb.acquire.feed import Marker
from nfb.acquire.lsl.discovery import Found
from nfb.acquire.lsl.header import StreamHeader
from nfb.acquire.lsl.liblsl import load_pylsl
from nfb.acquire.lsl.link import Link, LinkLostError
from nfb.acquire.triggers import CodeChanges, marker_label

_log = logging.getLogger(__name__)

PLAYER_SOURCE_PREFIX = "play:"
"""Begins the source ids of a played recording, whose markers belong to that signal alone."""

# A marker is on a clock that we know if it arrives about this old, in seconds.
_BELIEVABLE_AGE = (-5.0, 30.0)


class MarkerStreams:
    """One thread calls `connect`, one `poll`, and one `take`."""

    def __init__(self, signal: StreamHeader, wanted: tuple[str, ...] | None) -> None:
        self.heard: list[str] = []
        """The names of the streams that were ever connected."""
        self._signal = signal
        self._wanted = wanted
        self._links: dict[str, tuple[Link, list[CodeChanges]]] = {}
        self._tried: set[str] = set()
        self._arrived: deque[Marker] = deque()
        self._clock = load_pylsl().local_clock

    def connect(self, visible: list[Found]) -> None:
        self._tried &= {found.header.uid for found in visible}
        for found in visible:
            header = found.header
            if header.uid in self._links or header.uid in self._tried or not self._wants(header):
                continue
            self._tried.add(header.uid)
            with suppress(LinkLostError):
                lines = [CodeChanges() for _ in range(header.n_channels * header.holds_codes)]
                self._links[header.uid] = Link(found), lines
                self._tried.discard(header.uid)
                if header.name not in self.heard:
                    self.heard.append(header.name)
                    _log.info('Taking markers from the stream "%s".', header.name)

    def missing(self) -> list[str]:
        """Return the streams that were asked for by name, and have not been seen."""
        heard = {name.casefold() for name in self.heard}
        return [name for name in self._wanted or () if name.casefold() not in heard]

    def poll(self, signal_offset: float) -> None:
        """Fetch what has arrived. `signal_offset` puts the signal's stamps on our clock."""
        for uid, (link, lines) in list(self._links.items()):
            try:
                received = link.read(0.0)
            except LinkLostError:
                del self._links[uid]
                continue
            if received is None:
                continue
            values, stamps = received
            if lines:
                found = [
                    event for line, row in zip(lines, values, strict=True) for event in line(row)
                ]
            else:
                found = [(index, marker_label(value)) for index, value in enumerate(values.T)]
            link.synchronise()
            offset = self._offset(float(stamps[-1]), link.correction, signal_offset)
            self._arrived.extend(
                Marker(float(stamps[index]) + offset, label) for index, label in found if label
            )

    def take(self) -> list[Marker]:
        return [self._arrived.popleft() for _ in range(len(self._arrived))]

    def close(self) -> None:
        self._links.clear()

    def _offset(self, newest: float, *known_offsets: float) -> float:
        """Return the offset of the first clock that the stamp could be on, or go by arrival."""
        age = self._clock() - newest
        low, high = _BELIEVABLE_AGE
        return next((offset for offset in known_offsets if low < age - offset < high), age)

    def _wants(self, header: StreamHeader) -> bool:
        if header.is_own or header.uid == self._signal.uid or header.is_brain:
            return False
        if self._wanted is not None:
            return header.name.casefold() in map(str.casefold, self._wanted)
        if header.source_id.startswith(PLAYER_SOURCE_PREFIX):
            return header.name == marker_stream_name(self._signal.name)
        return header.is_markers


def marker_stream_name(signal_name: str) -> str:
    """Return the name under which a played recording's markers are sent."""
    return f"{signal_name}-markers"
