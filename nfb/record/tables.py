"""Tab-separated tables in the manner of BIDS."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from nfb.acquire.recording import Event
from nfb.arrays import Floats
from nfb.record.durable import patiently

MISSING = "n/a"

_BREAKS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]+")
# A spreadsheet would run text that starts so as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?")
_FIRST = ("onset", "duration", "trial_type")
_LAST = ("block", "origin")
_LONGEST_NUMBER = 40
_LONGEST_CELL = 30_000  # spreadsheets, and Python's csv module, refuse much longer ones


def text_row(cells: Iterable[Any]) -> str:
    line = io.StringIO()
    csv.writer(line, delimiter="\t", lineterminator="\n").writerow(map(_cell, cells))
    return line.getvalue()


def number_rows(times: Iterable[float], values: Floats) -> str:
    """Format a row for each time. Each number reads back as the very same double."""
    lines = [
        "\t".join(map(repr, (round(time, 9), *row))) + "\n"
        for time, row in zip(times, values.tolist(), strict=True)
    ]
    text = "".join(lines).replace(".0\t", "\t").replace(".0\n", "\n")
    return text.replace("nan", MISSING).replace("-inf", MISSING).replace("inf", MISSING)


def event_columns(events: Iterable[Event]) -> list[str]:
    own = dict.fromkeys(key for event in events for key in event.columns)
    return [*_FIRST, *(key for key in own if key not in _FIRST + _LAST), *_LAST]


def event_rows(events: Iterable[Event], columns: Sequence[str]) -> str:
    rows = []
    for event in events:
        first = (round(event.onset, 6), round(event.duration, 6), event.label)
        rows.append(text_row([*first, *map(event.columns.get, columns[len(_FIRST) :])]))
    return "".join(rows)


def read_events(path: Path) -> list[Event]:
    """Read events.tsv. A duration that is not known is NaN; cells that are `n/a` are left out."""
    lines = patiently(path.read_text, encoding="utf-8-sig", errors="replace").split("\n")
    # What follows the last line break is nothing, or a row that a crash cut short.
    return [_event(row) for row in csv.DictReader(lines[:-1], delimiter="\t")]


def _event(row: Mapping[str, str]) -> Event:
    duration = math.nan if row["duration"] == MISSING else float(row["duration"])
    columns = {
        key: _value(cell) for key, cell in row.items() if key not in _FIRST and cell != MISSING
    }
    if "block" in columns:
        columns["block"] = _text(row["block"])
    return Event(float(row["onset"]), duration, _text(row["trial_type"]), columns)


def _cell(value: Any) -> str:
    if value is None or value == "" or (isinstance(value, float) and not math.isfinite(value)):
        return MISSING
    if isinstance(value, bool):
        return str(value).lower()
    text = _BREAKS.sub(" ", str(value)[:_LONGEST_CELL]).encode(errors="replace").decode()
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _value(cell: str) -> Any:
    if len(cell) <= _LONGEST_NUMBER and _NUMBER.fullmatch(cell):
        number = int(cell) if cell.lstrip("-").isdecimal() else float(cell)
        # Someone's answer of 1.10 or 1e5 must be written again as it was typed.
        return number if str(number) == cell else cell
    return {"true": True, "false": False}.get(cell, _text(cell))
