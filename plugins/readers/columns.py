"""What the columns of a table hold, going by their headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from nfb import reading
from nfb.reading import Declared, unit_scale
from nfb_plugins.readers.table import TIME_HEADING, Table

_UNIT_IN_HEADING = re.compile(r"(.+?)[ _]*[ _(\[]([^ _()\[\]]+)[)\]]?")
_EVENT_HEADING = re.compile(r"elements|labels?|class|condition|annotations?|trial_type", re.I)
_COUNTER_HEADING = re.compile(
    r"(eeg\.)?counter|cnt|seq(uence)?|(sample|packet|package|serial)[ _]?"
    r"(index|counter|count|number|num|id)",
    re.IGNORECASE,
)
_RATE_HEADING = re.compile(r"sampl(e|ing)[ _]?(rate|frequency)", re.IGNORECASE)


@dataclass
class Columns:
    channels: dict[int, Declared] = field(default_factory=dict)
    events: list[int] = field(default_factory=list)
    time: int | None = None
    time_unit: str = ""
    counter: int | None = None
    """Numbers the samples or their packets."""
    sfreq: float = 0.0
    """As the file states it."""
    rates: tuple[float, ...] = ()
    """Those that the device has, if the file does not state one."""
    dated_events: Sequence[tuple[float, str, float]] = ()
    """The time, label and duration of events that do not go by their row."""
    manufacturer: str = ""


def by_heading(table: Table) -> Columns:
    columns = Columns()
    for column, heading in enumerate(table.headings):
        unit = table.units[column].strip("[]()")
        if (time := TIME_HEADING.fullmatch(heading)) and columns.time is None:
            columns.time, columns.time_unit = column, time[1] or unit
        elif names_events(heading):
            columns.events.append(column)
        elif not heading or not table.is_numeric(column):
            if reading.electrode(heading):  # Refused with its line if it holds text.
                columns.channels[column] = Declared(heading)
        elif _RATE_HEADING.fullmatch(heading):
            columns.sfreq = float(np.nanmax(table.numbers(column)))
        elif reading.kind_in(heading) != "other" or table.is_filled(column):
            label, unit = _label_and_unit(heading, unit)
            columns.channels[column] = Declared(label, unit=unit)
            if columns.counter is None and names_counter(heading):
                columns.counter = column
    # Beside a marker's value, its type would give each event again.
    plain = {re.sub(r"[\W_]", "", table.headings[one]).casefold(): one for one in columns.events}
    if "markertype" in plain and any(name.startswith("markervalue") for name in plain):
        columns.events.remove(plain["markertype"])
    return columns


def names_events(heading: str) -> bool:
    return reading.kind_in(heading) == "trigger" or bool(_EVENT_HEADING.fullmatch(heading))


def names_counter(heading: str) -> bool:
    return bool(_COUNTER_HEADING.fullmatch(heading))


def in_microvolts(columns: Sequence[int], names: Sequence[str] = ()) -> dict[int, Declared]:
    """Declare EEG channels, which without `names` are numbered as the vendors' programs do."""
    names = names or [f"Ch{number + 1}" for number in range(len(columns))]
    return {
        column: Declared(name, "eeg", "µV") for column, name in zip(columns, names, strict=True)
    }


def _label_and_unit(heading: str, unit: str) -> tuple[str, str]:
    match = _UNIT_IN_HEADING.fullmatch(heading)
    return (match[1], match[2]) if match and unit_scale(match[2]) else (heading, unit)
