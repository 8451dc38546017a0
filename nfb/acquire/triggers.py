"""Events from trigger channels and from the values of marker streams."""

import math
import re
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.acquire.lsl.header import StreamHeader
from nfb.arrays import Floats

# MEG systems record each trigger line alone, and their sum under one of these names.
_SUMS_OF_LINES = ("STI101", "STI 014")
# Above its 16 trigger lines, BioSemi's Status channel reports on the amplifier itself.
_STATUS_LINES = 0xFFFF

_VALUE_COLUMN = re.compile(r"(marker|event|trigger)?[ _]?(value|code)", re.IGNORECASE)
_TIME_COLUMN = re.compile(r".*time[ _]?(stamps?)?", re.IGNORECASE)
_UNIX_SECONDS = (1e9, 4e9)
# A stream is a sampled line once this many samples have kept its rate, or have come faster than
# anyone sends markers.
_TELLING_SAMPLES = 8
_RATE_SLACK = 0.1
_SHORTEST_MARKER_STEP = 0.02
_STALL_SECONDS = 1.0
_PATIENCE_SECONDS = 0.2

_Events = list[tuple[float, str]]


def marker_label(values: Iterable[Any], encoding: str | None = None) -> str:
    """Return one sample of a marker stream as text, with `2.0` as `2`."""
    return ",".join(text for value in values if (text := _as_text(value, encoding)))


def _as_text(value: Any, encoding: str | None) -> str:
    if isinstance(value, bytes):
        try:
            value = value.decode()
        except UnicodeDecodeError:
            # One marker is too short to tell a code page by. Escapes at least keep labels apart.
            value = value.decode(encoding or "utf-8", "backslashreplace")
    if isinstance(value, str):
        return value.replace("\0", "").strip()
    return str(int(value)) if float(value).is_integer() else str(value)


class CodeChanges:
    """Finds where a line of trigger codes takes a new value other than its resting one.

    At rest are zero and the bits that have never been low, as unconnected inputs are.
    """

    def __init__(self, *, mask: int = -1) -> None:
        self._mask = mask
        self._last: int | None = None
        self._resting = -1

    def __call__(self, values: np.ndarray) -> list[tuple[int, str]]:
        """Return (index, label) for each event in the next stretch of the line."""
        if not len(values) or (values == self._last).all():
            return []
        known = np.where(np.abs(values, dtype=float) < 2**53, values, 0)
        codes = np.rint(known).astype(np.int64) & self._mask
        before = np.concatenate(([codes[0] if self._last is None else self._last], codes[:-1]))
        resting = np.bitwise_and.accumulate(codes) & self._resting
        self._last, self._resting = int(codes[-1]), int(resting[-1])
        onsets = np.flatnonzero((codes != before) & (codes != resting))
        return [(int(index), str(codes[index])) for index in onsets]


class TriggerChannels:
    """Finds the events on a layout's trigger channels, chunk after chunk."""

    def __init__(self, layout: Layout) -> None:
        names = {int(row): layout.channels[row].name for row in layout.rows("trigger")}
        sums = {row: name for row, name in names.items() if name in _SUMS_OF_LINES}
        self._lines = {
            row: CodeChanges(mask=_STATUS_LINES if name.casefold() == "status" else -1)
            for row, name in (sums or names).items()
        }

    def __bool__(self) -> bool:
        return bool(self._lines)

    def __call__(self, samples: np.ndarray) -> list[tuple[int, str]]:
        return [event for row, line in self._lines.items() for event in line(samples[row])]


class MarkerDecoder:
    """Turns one marker stream into events, as (stamp, label), chunk after chunk.

    Each sample is an event, labelled by its value without the times that some senders add. Only
    a numeric stream that really runs at its stated rate is a trigger line, whose changes are the
    events. The first samples of a stream that states a rate are held until the stamps tell which
    it is, so call `release` whenever the stream has nothing new, and at its end. `encoding` is for
    text that arrives as bytes and is not UTF-8.
    """

    def __init__(self, header: StreamHeader, encoding: str | None = None) -> None:
        self._encoding = encoding
        self._numeric = header.format != "string"
        self._rows = _value_rows([channel.label for channel in header.channels], self._numeric)
        self._period = 1 / header.sfreq if self._numeric and header.sfreq > 0 else 0.0
        self._lines = [CodeChanges() for _ in self._rows]
        self._recent: deque[float] = deque(maxlen=_TELLING_SAMPLES)
        self._held: list[tuple[np.ndarray, float]] = []
        self._previous = np.zeros(len(self._rows)), -math.inf
        self._is_line: bool | None = None

    def __call__(self, values: np.ndarray, stamps: Floats) -> _Events:
        """Take `values` as (channels, samples), and their stamps in seconds."""
        values = values[self._rows]
        if not self._period:
            labels = map(self._label, values.T)
            return [(float(at), label) for at, label in zip(stamps, labels, strict=True) if label]
        steps = np.diff(stamps, prepend=self._previous[1])
        stalled = steps > _STALL_SECONDS + self._period
        stalls = np.append(np.flatnonzero(stalled), len(stamps))
        events, start = [], 0
        while start < len(stamps):
            if self._is_line and not stalled[start]:
                stop = stalls[np.searchsorted(stalls, start)]
                events += self._changes(values[:, start:stop], stamps[start:stop])
            else:
                stop = start + 1
                events += self._judge(values[:, start].copy(), float(stamps[start]))
            start = stop
        return events

    def release(self, silence: float = math.inf) -> _Events:
        """Return what was held, if `silence`, the seconds since a chunk came, rules out a line."""
        if not self._held or silence < _PATIENCE_SECONDS + self._period:
            return []
        held, self._held, self._is_line = self._held, [], False
        return [event for sample in held for event in self._markers(*sample)]

    def _label(self, sample: np.ndarray) -> str:
        if self._numeric and len(sample) > 1:
            is_time = (_UNIX_SECONDS[0] < sample) & (sample < _UNIX_SECONDS[1])
            sample = sample if is_time.all() else sample[~is_time]
        return marker_label(sample, self._encoding)

    def _judge(self, sample: np.ndarray, stamp: float) -> _Events:
        """Take a sample of a stream that is not known to be a running line."""
        if self._is_line:  # It has stalled, or was only a burst of markers.
            self._is_line = None
            self._recent.clear()
        self._recent.append(stamp)
        self._held.append((sample, stamp))
        step = (stamp - self._recent[0]) / (_TELLING_SAMPLES - 1)
        too_slow = step > max(_SHORTEST_MARKER_STEP, (1 + _RATE_SLACK) * self._period)
        too_fast = _SHORTEST_MARKER_STEP < step < (1 - _RATE_SLACK) * self._period
        enough = len(self._recent) == _TELLING_SAMPLES
        if enough and not (too_slow or too_fast):
            (samples, stamps), self._held, self._is_line = zip(*self._held, strict=True), [], True
            return self._changes(np.array(samples).T, np.array(stamps))
        return self.release() if enough or too_slow or self._is_line is False else []

    def _changes(self, values: np.ndarray, stamps: Floats) -> _Events:
        self._previous = values[:, -1].copy(), float(stamps[-1])
        found = [
            event for line, row in zip(self._lines, values, strict=True) for event in line(row)
        ]
        return [(float(stamps[index]), label) for index, label in sorted(found)]

    def _markers(self, sample: np.ndarray, stamp: float) -> _Events:
        before, then = self._previous
        self._changes(sample[:, None], np.array([stamp]))  # It may yet turn out to be a line.
        # Zero is no code, and a code that is held over adjacent samples is one pulse.
        pulse = stamp - then < min(1.5 * self._period, _SHORTEST_MARKER_STEP)
        is_new = (np.nan_to_num(sample) != 0) & ~(pulse & (sample == before))
        label = self._label(sample[is_new])
        return [(stamp, label)] if label else []


def _value_rows(labels: list[str], numeric: bool) -> list[int]:
    named = [row for row, label in enumerate(labels) if _VALUE_COLUMN.fullmatch(label)]
    if numeric and len(named) == 1:
        return named
    untimed = [row for row, label in enumerate(labels) if not _TIME_COLUMN.fullmatch(label)]
    return untimed or list(range(len(labels)))
