"""Recordings in text: the vendors' own tables, and plain ones."""

import logging
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from nfb import NfbError, Reader, reading
from nfb.arrays import Floats, Indices, Mask
from nfb.reading import (
    Contents,
    Declared,
    InputOptions,
    SampleEvent,
    Timing,
    checked_rate,
    fit_timing,
    reader_of,
    recorded_text,
)
from nfb_plugins.readers.brainflow import brainflow
from nfb_plugins.readers.columns import Columns, by_heading, names_counter, names_events
from nfb_plugins.readers.counter import sample_numbers
from nfb_plugins.readers.emotiv_markers import with_emotiv_markers
from nfb_plugins.readers.enobio import easy_columns
from nfb_plugins.readers.recorders import RECORDERS
from nfb_plugins.readers.table import TIME_HEADING, Table, parse_table

_log = logging.getLogger(__name__)

_STATED_RATE = re.compile(r"sampl(?:e|ing)[ _]?(?:rate|frequency)\W+(\d+(?:[.,]\d+)?)", re.I)
_SECONDS_IN = dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3) | {"us": 1e-6, "μs": 1e-6}
_SLOWEST_EEG_HZ = 20
_UNIX_SECONDS = (1e9, 4e9)


class Text(Reader):
    """OpenBCI, BrainFlow, Muse, Emotiv, OpenViBE, Unicorn, Crown, Enobio and plain tables."""

    suffixes = (".csv", ".tsv", ".txt", ".easy")

    def read(self, path: Path, options: InputOptions) -> Contents:
        table = parse_table(recorded_text(path, path.name, options), path.name)
        checked_rate(len(table.headings) - 1, 1, options, path.name)
        is_easy = path.suffix.lower() == ".easy"
        columns = easy_columns(table, path, options) if is_easy else _columns(table, options)
        contents = _contents(_without_placeholders(table, columns), columns, options)
        return with_emotiv_markers(contents, path, options)


def _contents(table: Table, columns: Columns, options: InputOptions) -> Contents:
    if not columns.channels or not len(table.lines):
        raise NfbError(f"{table.origin} has no column of samples.")
    samples = np.array([_samples(table, columns, column) for column in columns.channels])
    times = _times(table, columns, options)
    event_columns = [table.labels(column) for column in columns.events]
    present = _rows_of_samples(samples, event_columns)
    marks = _marks(event_columns, present)
    samples = samples[:, present]
    counter = columns.counter
    numbers = None if counter is None else sample_numbers(table.numbers(counter)[present])
    timing = None if times is None else _timing(times[present], numbers, table.origin)
    sfreq = columns.sfreq or (timing.rate_among(columns.rates) if timing else 0.0)
    if not options.sfreq and not columns.sfreq:
        _refuse_unlikely_rate(table, columns, sfreq, timing)
    gaps = _counted_gaps(numbers, options.sfreq or sfreq, table.origin)
    for time, label, duration in columns.dated_events:
        if timing and (sample := timing.sample_at(time)) is not None:
            marks.append(SampleEvent(sample, label, duration))
    return Contents(
        list(columns.channels.values()),
        sfreq,
        samples.shape[1],
        reader_of(samples),
        marks,
        gaps | (timing.gaps if timing else {}),
        measured_sfreq=1 / timing.period if timing else 0.0,
        manufacturer=columns.manufacturer,
    )


def _without_placeholders(table: Table, columns: Columns) -> Table:
    """Drop the rows of zeros, time of day included, that a recorder writes before it has data."""
    if columns.time is None:
        return table
    cells = table.cells[columns.time]
    if table.is_numeric(columns.time):
        times = table.numbers(columns.time)
        zeros = (times == 0) & (np.nanmedian(times) > _UNIX_SECONDS[0])
    else:
        zeros = cells.astype(str).str.fullmatch(r"\s*0([.,]0*)?\s*").to_numpy(dtype=bool)
    for column in columns.channels if zeros.any() else ():
        zeros = zeros & (np.nan_to_num(_samples(table, columns, column)) == 0)
    return table.without(zeros) if zeros.any() else table


def _samples(table: Table, columns: Columns, column: int) -> Floats:
    # In a table without a header, a column of words keeps its place among the user's names.
    if not columns.channels[column].label and not table.is_numeric(column):
        return np.zeros(len(table.lines))
    return table.numbers(column)


def _rows_of_samples(samples: Floats, event_columns: list[list[str]]) -> Mask:
    """A row without values is a lost sample, unless it holds an event or is at either end."""
    filled = np.count_nonzero(np.isfinite(samples), axis=0) > 0
    inside = np.maximum.accumulate(filled) & np.maximum.accumulate(filled[::-1])[::-1]
    marked = np.any(np.array(event_columns, dtype=object) != "", axis=0)
    return filled | (inside & ~marked)


def _columns(table: Table, options: InputOptions) -> Columns:
    columns = _as_named(table, options.channels)
    for recorder in RECORDERS:
        columns = columns or recorder(table)
    columns = columns or (by_heading(table) if any(table.headings) else brainflow(table))
    if not columns:
        raise NfbError(
            f"{table.origin} has no header, and its {table.filled_columns()[-1] + 1} columns are "
            "not those of a recorder that nfb knows. Add a first line such as time,Fp1,Fp2, or "
            "name every column in input.channels."
        )
    stated = _STATED_RATE.search(table.preamble)
    return replace(columns, sfreq=float(stated[1].replace(",", "."))) if stated else columns


def _as_named(table: Table, names: tuple[str, ...]) -> Columns | None:
    """The names stand in for the header, and are applied again with every other option."""
    if any(table.headings) or not names or "openbci" in table.preamble.casefold():
        return None
    filled = table.filled_columns()
    numeric = [column for column in filled if table.is_numeric(column)]
    named = numeric if len(names) == len(numeric) else list(range(filled[-1] + 1))
    if len(names) != len(named):
        return None
    name_of = dict(zip(named, names, strict=True))
    times = [column for column, name in name_of.items() if TIME_HEADING.fullmatch(name)]
    counters = [column for column in numeric if names_counter(name_of[column])]
    worded = [column for column in filled if column not in numeric]
    events = [
        column
        for column in worded
        if (names_events(name_of[column]) if column in name_of else not table.is_clock(column))
    ]
    return Columns(
        {column: Declared() for column in named},
        events,
        next(iter(times), None),
        counter=next(iter(counters), None),
    )


def _times(table: Table, columns: Columns, options: InputOptions) -> Floats | None:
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
        if _UNIX_SECONDS[0] < np.median(known) / per_second < _UNIX_SECONDS[1]:
            return times / per_second
    sfreq = options.sfreq or columns.sfreq
    ticks = np.ptp(known) / (len(known) - 1) * sfreq
    if ticks > 30:
        return times / min((sfreq, 1e3, 1e6), key=lambda rate: abs(np.log(ticks / rate)))
    return times


def _timing(times: Floats, numbers: Indices | None, origin: str) -> Timing | None:
    known = np.flatnonzero(np.isfinite(times))
    if len(known) < 2:
        return None
    timing = fit_timing(np.interp(np.arange(len(times)), known, times[known]), numbers)
    if timing is None and times[known[-1]] < times[known[0]]:
        raise NfbError(f"{origin}: time runs backward. Sort the rows from earliest to latest.")
    return timing


def _refuse_unlikely_rate(
    table: Table, columns: Columns, sfreq: float, timing: Timing | None
) -> None:
    if sfreq >= _SLOWEST_EEG_HZ:
        return
    # Band powers and motion come at low rates, but their rate is not what is wrong with them.
    labels = [channel.label for channel in columns.channels.values()]
    if all(reading.kind_in(label) == "other" for label in labels):
        raise NfbError(f"{table.origin} holds no EEG, but only such as {', '.join(labels[:4])}.")
    if timing and not sfreq and (sfreq := 1 / timing.period) >= _SLOWEST_EEG_HZ:
        raise NfbError(
            f"{table.origin} holds {sfreq:.1f} samples a second, but its times are too uneven to "
            "show whether samples were lost. Give the amplifier's sampling rate as input.sfreq."
        )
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


def _counted_gaps(numbers: Indices | None, sfreq: float, origin: str) -> dict[int, float]:
    if numbers is None or not (lost := np.diff(numbers) - 1).any():
        return {}
    skips = np.flatnonzero(lost)
    _log.warning(
        "%s lost %d of %d samples, going by its packet numbers. That leaves %d gap%s.",
        *(origin, lost.sum(), numbers[-1] + 1, len(skips), "s" * (len(skips) > 1)),
    )
    return {int(index) + 1: float(lost[index]) / sfreq for index in skips}
