"""Holds the row of a block, a cue or a reward back until it is known what trigger was sent."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from nfb.acquire.recording import Event
from nfb.session.journal import Journal
from nfb.stimulus.stage import Triggered

_APART_SECONDS = 1e-5


@dataclass(eq=False)
class _Row:
    event: Event
    duration: float | None = None
    """None until the event is over."""
    columns: dict[str, Any] = field(default_factory=dict)
    sent: dict[str, Any] | None = None
    """The triggers' columns; None until they are known."""


class EventRows:
    def __init__(self, journal: Journal, has_triggers: bool) -> None:
        self._journal, self._has_triggers = journal, has_triggers
        self._rows: list[_Row] = []
        self._awaited: deque[_Row] = deque()
        self._last_onset = -math.inf

    def begin(self, onset: float, label: str, origin: str, **columns: Any) -> Event:
        if self._has_triggers:
            # Sorted by onset, with a block before its first cue, rows are in the order of sending.
            earliest = self._last_onset + _APART_SECONDS * (origin != "cue")
            self._last_onset = onset = max(onset, earliest)
        row = _Row(self._journal.mark(onset, label, origin, **columns))
        self._rows.append(row)
        if self._has_triggers:
            self._awaited.append(row)
        else:
            row.sent = {}
        return row.event

    def end(self, event: Event, duration: float, columns: dict[str, Any] | None = None) -> None:
        row = next(row for row in self._rows if row.event is event)
        row.duration, row.columns = duration, columns or {}
        self._write_if_whole(row)

    def triggered(self, outcome: Triggered) -> None:
        """Take the outcome for the oldest event that has none."""
        row = self._awaited.popleft()
        row.sent = dict(outcome.columns)
        if not math.isnan(outcome.time):
            lag = outcome.time - self._journal.clock.time_at(row.event.onset)
            row.sent["trigger_lag"] = round(lag, 4) + 0.0
        self._write_if_whole(row)

    def stop_waiting(self) -> None:
        """Write the rows whose outcome will never come, as after a crash of the window."""
        while self._awaited:
            self.triggered(Triggered(math.nan, {}))

    def _write_if_whole(self, row: _Row) -> None:
        if row.duration is not None and row.sent is not None:
            self._rows.remove(row)
            self._journal.add_row(row.event, row.duration, **row.columns | row.sent)
