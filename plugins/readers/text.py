"""Recordings in text: OpenBCI, BrainFlow, muse-lsl, Mind Monitor and plain tables."""

import logging
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from nfb import NfbError, Reader, read_text, reading
from nfb.arrays import Floats, Mask
from nfb.reading import (
    Contents,
    Declared,
    InputOptions,
    SampleEvent,
    Timing,
    checked_rate,
    fit_timing,
    reader_of,
    unit_scale,
)
from nfb_plugins.readers.brainflow import find_board
from nfb_plugins.readers.table import TIME_HEADING, Table, parse_table

_log = logging.getLogger(__name__)

_STATED_RATE = re.compile(r"sampl(?:e|ing)[ _]?(?:rate|frequency)\W+(\d+(?:[.,]\d+)?)", re.I)
_STATED_COUNT = re.compile(r"number of channels\W+(\d+)", re.IGNORECASE)
_UNIT_IN_HEADING = re.compile(r"(.+?)[ _]*[ _(\[]([^ _()\[\]]+)[)\]]?")
_OPENBCI_CHANNEL = re.compile(r"exg channel (\d+)", re.IGNORECASE)
_EVENT_HEADING = re.compile(r"elements|labels?|class|condition|annotations?|trial_type", re.I)
_MUSE_ORDER = ["tp9", "af7", "af8", "tp10"]
_SECONDS_IN = dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3) | {"us": 1e-6, "μs": 1e-6}
_SLOWEST_EEG_HZ = 20
_BYTE = 256


@dataclass
class _Columns:
    """What the columns of a table hold."""

    channels: dict[int, Declared] = field(default_factory=dict)
    events: list[int] = field(default_factory=list)
    time: int | None = None
    time_unit: str = ""
    sfreq: float = 0.0
    """As the file states it."""
    counter: int | None = None
    """Numbers the samples, modulo 256."""


class Text(Reader):
    """OpenBCI, BrainFlow, muse-lsl, Mind Monitor and plain tables."""

    suffixes = (".csv", ".tsv", ".txt")

    def read(self, path: Path, options: InputOptions) -> Contents:
        return _contents(path, options)


def _contents(path: Path, options: InputOptions) -> Contents:
    table = parse_table(read_text(path), path.name)
    checked_rate(len(table.headings) - 1, 1, options, path.name)
    columns = _columns(table, options)
    if not columns.channels:
        raise NfbError(f"{path.name} has no column of samples.")
    samples = np.array([table.numbers(column) for column in columns.channels])
    times = _times(table, columns, options)
    event_columns = [table.labels(column) for column in columns.events]
    present = _rows_of_samples(samples, event_columns)
    marks = _marks(event_columns, present)
    samples = samples[:, present]
    timing = None if times is None else _timing(times[present], table.origin)
    gaps = timing.gaps if timing else {}
    sfreq = columns.sfreq or (timing.nominal_rate if timing else 0.0)
    if not options.sfreq:
        _refuse_unlikely_rate(table, columns, sfreq)
    if columns.counter is not None and sfreq:
        gaps = _counted_gaps(table.numbers(columns.counter)[present], sfreq, gaps)
    channels = list(columns.channels.values())
    measured = 1 / timing.period if timing else 0.0
    return Contents(channels, sfreq, samples.shape[1], reader_of(samples), marks, gaps, measured)


def _rows_of_samples(samples: Floats, event_columns: list[list[str]]) -> Mask:
    """A row without values is a lost sample, unless it holds an event or is at either end."""
    filled = np.count_nonzero(np.isfinite(samples), axis=0) > 0
    inside = np.maximum.accumulate(filled) & np.maximum.accumulate(filled[::-1])[::-1]
    marked = np.any(np.array(event_columns, dtype=object) != "", axis=0)
    return filled | (inside & ~marked)


def _columns(table: Table, options: InputOptions) -> _Columns:
    stated = _STATED_RATE.search(table.preamble)
    if any(table.headings):
        columns = _by_heading(table)
    elif "openbci" in table.preamble.casefold():
        columns = _old_openbci(table)
    else:
        columns = _headless(table, options)
    return replace(columns, sfreq=float(stated[1].replace(",", "."))) if stated else columns


def _by_heading(table: Table) -> _Columns:
    folded = [heading.casefold() for heading in table.headings]
    mind_monitor = "raw_tp9" in folded
    muse_lsl = folded[:5] == ["timestamps", *_MUSE_ORDER]
    openbci = any(map(_OPENBCI_CHANNEL.fullmatch, folded))
    columns = _Columns()
    for column, heading in enumerate(table.headings):
        if (time := TIME_HEADING.fullmatch(heading)) and columns.time is None:
            columns.time, columns.time_unit = column, time[1] or table.units[column].strip("[]()")
        elif reading.kind_in(heading) == "trigger" or _EVENT_HEADING.fullmatch(heading):
            columns.events.append(column)
        elif not heading or not table.is_numeric(column):
            if reading.electrode(heading):  # Refused with its line if it holds text.
                columns.channels[column] = Declared(heading)
        elif number := _OPENBCI_CHANNEL.fullmatch(heading):
            columns.channels[column] = Declared(f"Ch{int(number[1]) + 1}", "eeg", "µV")
        elif openbci and folded[column] == "sample index":
            columns.counter = column
        elif openbci:
            columns.channels[column] = Declared(heading, "misc")
        elif mind_monitor:
            # Its other columns are the app's own band powers, and slower sensors.
            if folded[column].startswith(("raw_", "aux")):
                columns.channels[column] = Declared(heading, unit="µV")
        else:
            label, unit = _label_and_unit(heading, table.units[column].strip("[]()"))
            columns.channels[column] = Declared(label, unit="µV" if muse_lsl else unit)
    return columns


def _label_and_unit(heading: str, unit: str) -> tuple[str, str]:
    match = _UNIT_IN_HEADING.fullmatch(heading)
    return (match[1], match[2]) if match and unit_scale(match[2]) else (heading, unit)


def _old_openbci(table: Table) -> _Columns:
    """Up to version 4: an index, the EEG, three auxiliary values, and perhaps the time."""
    filled = [column for column in table.cells if table.cells[column].notna().any()]
    clock = next((column for column in filled if not table.is_numeric(column)), None)
    values = [column for column in filled[1:] if clock is None or column < clock]
    stated = _STATED_COUNT.search(table.preamble)
    boards = [count for count in (4, 8, 16) if count <= len(values)]
    count = int(stated[1]) if stated else max(boards, default=len(values))
    channels = {column: Declared(f"Ch{column}", "eeg", "µV") for column in values[:count]}
    channels |= {column: Declared(f"Aux{column - count}") for column in values[count:]}
    return _Columns(channels, time=clock, counter=0)


def _headless(table: Table, options: InputOptions) -> _Columns:
    numeric = [column for column in table.cells if table.is_numeric(column)]
    if board := find_board([table.numbers(column) for column in numeric]):
        _log.info("%s was read as BrainFlow's file of %s.", table.origin, board.name)
        names = board.electrodes or [f"Ch{number + 1}" for number in range(len(board.eeg))]
        channels = {
            column: Declared(name, "eeg", "µV")
            for column, name in zip(board.eeg, names, strict=True)
        }
        events = [board.time + 1] if board.time + 1 in numeric else []
        return _Columns(channels, events, board.time, counter=0 if board.counts_bytes else None)
    if len(options.channels) == len(numeric):
        # The names stand in for the header, and are applied again with every other option.
        times = [n for n, name in enumerate(options.channels) if TIME_HEADING.fullmatch(name)]
        channels = {column: Declared() for column in numeric}
        return _Columns(channels, time=numeric[times[0]] if times else None)
    raise NfbError(
        f"{table.origin} has no header, and its {len(numeric)} columns are not those of a "
        "BrainFlow board that nfb knows. Add a first line such as time,Fp1,Fp2, or name every "
        "column in input.channels."
    )


def _times(table: Table, columns: _Columns, options: InputOptions) -> Floats | None:
    if columns.time is None:
        return None
    if not table.is_numeric(columns.time):
        return table.clock_seconds(columns.time)
    times = table.numbers(columns.time)
    known = times[np.isfinite(times)]
    unit = columns.time_unit.casefold()
    if unit or len(known) < 2:
        return times * _SECONDS_IN.get(unit, 1)
    # Unix time shows its unit by its size, and any other does so beside a known rate.
    for per_second in (1e9, 1e6, 1e3):
        if 1e9 < np.median(known) / per_second < 4e9:
            return times / per_second
    sfreq = options.sfreq or columns.sfreq
    ticks = np.ptp(known) / (len(known) - 1) * sfreq
    if ticks > 30:
        return times / min((sfreq, 1e3, 1e6), key=lambda rate: abs(np.log(ticks / rate)))
    return times


def _timing(times: Floats, origin: str) -> Timing | None:
    known = np.flatnonzero(np.isfinite(times))
    if len(known) < 2:
        return None
    timing = fit_timing(np.interp(np.arange(len(times)), known, times[known]))
    if timing is None and times[known[-1]] < times[known[0]]:
        raise NfbError(f"{origin}: time runs backward. Sort the rows from earliest to latest.")
    return timing


def _refuse_unlikely_rate(table: Table, columns: _Columns, sfreq: float) -> None:
    if sfreq >= _SLOWEST_EEG_HZ or columns.sfreq:
        return
    if not sfreq:
        lacks = "no time column" if columns.time is None else "a time column that does not advance"
        raise NfbError(f"{table.origin} has {lacks}. Give the sampling rate as input.sfreq.")
    if "raw_tp9" in map(str.casefold, table.headings):
        raise NfbError(
            f"{table.origin} holds only {sfreq:.3g} samples a second, which is too few for EEG. In "
            'Mind Monitor\'s settings, set the recording interval to "Constant" and record again.'
        )
    raise NfbError(
        f"{table.origin}: if its times are seconds, the rate is only {sfreq:.3g} Hz. If they are "
        'milliseconds, head the column "time (ms)". Otherwise give the rate as input.sfreq.'
    )


def _marks(event_columns: list[list[str]], present: Mask) -> list[SampleEvent]:
    """Return an event wherever a column takes a new value."""
    samples = np.minimum(np.cumsum(present) - present, max(present.sum() - 1, 0))
    marks = []
    for texts in event_columns:
        marks += [
            SampleEvent(int(samples[row]), text)
            for row, text in enumerate(texts)
            if text and (row == 0 or text != texts[row - 1] or not present[row])
        ]
    return marks


def _counted_gaps(counter: Floats, sfreq: float, timed: dict[int, float]) -> dict[int, float]:
    """Add the losses that OpenBCI's packet numbers show, which are too short for its stamps."""
    steps = np.diff(counter) % _BYTE
    usual = np.median(steps) if len(steps) else 0
    if not usual or np.nanmax(counter) < _BYTE - 2 or np.mean(steps == usual) < 0.9:
        return timed
    skips = np.flatnonzero(steps > usual)
    counted = {int(index) + 1: float(steps[index] / usual - 1) / sfreq for index in skips}
    return counted | timed
