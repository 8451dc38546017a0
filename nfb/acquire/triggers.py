"""Events from trigger channels and from the values of marker streams."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from nfb.acquire.channels.layout import Layout

# MEG systems record each trigger line alone, and their sum under one of these names.
_SUMS_OF_LINES = ("STI101", "STI 014")
# Above its 16 trigger lines, BioSemi's Status channel reports on the amplifier itself.
_STATUS_LINES = 0xFFFF


def marker_label(values: Iterable[Any]) -> str:
    """Return one sample of a marker stream as text, with `2.0` as `2`."""
    return ",".join(text for text in map(_as_text, values) if text)


def _as_text(value: Any) -> str:
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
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
