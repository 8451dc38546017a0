"""Holds each marker until the signal has reached its time, as only then is its sample known."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from nfb.acquire.feed import Feed
from nfb.acquire.marker import Marker
from nfb.session.journal import Journal
from nfb.session.observer import AddEvent

_Waiting = tuple[Marker, Mapping[str, Any]]


class WaitingMarkers:
    def __init__(self, feed: Feed, journal: Journal) -> None:
        self._feed, self._journal = feed, journal
        self._added: deque[_Waiting] = deque()
        self._waiting: list[_Waiting] = []
        self._logged: set[Marker] = set()

    def add(self, marker: Marker, columns: Mapping[str, Any]) -> None:
        """Any thread may call this."""
        self._added.append((marker, columns))

    def due(self, new: Iterable[Marker] = (), until: float | None = None) -> Iterator[AddEvent]:
        """Yield, in order, those up to an LSL time: by default, up to the newest sample."""
        self._gather(new)
        clock = self._journal.clock
        while self._waiting and self._waiting[0][0].time <= (until or clock.reached):
            marker, columns = self._waiting.pop(0)
            onset, moved = clock.place(marker.time)
            if round(moved, 4):
                columns = {**columns, "seconds_before_gap_end": round(moved, 4)}
            yield AddEvent(marker.label, onset, marker.duration, columns)

    def log(self) -> None:
        """Put them into the log during a stall, so that they are on disk whatever follows."""
        self._gather()
        for marker, _ in self._waiting:
            if marker not in self._logged:
                self._logged.add(marker)
                self._journal.note("marker_waits", label=marker.label, time=marker.time)

    def _gather(self, given: Iterable[Marker] = ()) -> None:
        new: list[_Waiting] = [(marker, {}) for marker in (*given, *self._feed.take_markers())]
        new += [self._added.popleft() for _ in range(len(self._added))]
        if new:
            self._waiting = sorted(self._waiting + new, key=lambda one: one[0].time)
