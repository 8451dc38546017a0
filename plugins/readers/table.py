"""A table of numbers in a text file, however a recorder or a spreadsheet laid it out."""

import csv
import io
import logging
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from itertools import dropwhile
from typing import Any, Self

import numpy as np

from nfb import NfbError
from nfb.arrays import Floats, Indices, Mask
from nfb.reading import InputOptions, checked_rate, unit_scale

_log = logging.getLogger(__name__)

TIME_HEADING = re.compile(
    r"(?:(?:unix|lsl|elapsed)[ _]?)?(?:t|times?|time[ _]?stamps?|seconds|secs?)"
    r"(?:[ _/]*[(\[]?(?:in )?(s|secs?|seconds|ms|msec|milliseconds|[uµμ]s)[)\]]?)?",
    re.IGNORECASE,
)
_DELIMITERS = ("\t", ";", ",", "|", " ")
_SAMPLED_LINES = 200
_COMMENT = re.compile(r"\s*\"?(%|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's #DIV/0!
_BLANK = re.compile(r"[-\s,;|\"`]*")
_SPACES = "[ \u202f\u2009'’]"
_NUMBER = re.compile(rf"[-+−]?(?:\d(?:[\d.,]|{_SPACES}\d{{3}})*|[.,]\d+)(?:e[-+]?\d+)?", re.I)
_CLOCK = re.compile(r"(?:(\d{1,2}):)?(\d{1,2}):(\d{2}(?:[.,]\d+)?)")
_MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_PLAIN_SIGNS = str.maketrans("−－．", "--.")
_HALF_A_DAY = 43_200


@dataclass(frozen=True)
class Table:
    origin: str
    preamble: str
    """The titles and comments above the table."""
    headings: list[str]
    """One for each column; all empty if the table has no header."""
    units: list[str]
    """From a row of units under the header; otherwise all empty."""
    cells: Any
    """A pandas DataFrame whose columns are numbered."""
    lines: Indices
    """The line of the file that each row came from."""
    decimal: str

    def is_numeric(self, column: int) -> bool:
        """Whether most of what the column holds is numbers."""
        cells = self.cells[column].dropna()
        if cells.dtype.kind in "iuf":
            return len(cells) > 0
        texts = [str(cell).strip() for cell in cells[:: max(1, len(cells) // _SAMPLED_LINES)]]
        texts = [text for text in texts if text.casefold() not in _MISSING]
        return sum(bool(_NUMBER.match(t)) and ":" not in t for t in texts) > len(texts) / 2

    def is_clock(self, column: int) -> bool:
        """Whether the column holds times of day."""
        return self.is_filled(column) and bool(_CLOCK.search(str(self.cells[column].iloc[0])))

    def is_filled(self, column: int) -> bool:
        """Whether most rows have something in the column."""
        return bool(self.cells[column].notna().mean() > 0.5)

    def filled_columns(self) -> list[int]:
        """Return the columns that are not empty throughout."""
        return [column for column in self.cells if self.cells[column].notna().any()]

    def without(self, rows: Mask) -> Self:
        cells = self.cells[~rows].reset_index(drop=True)
        return replace(self, cells=cells, lines=self.lines[~rows])

    def numbers(self, column: int) -> Floats:
        """Return a column's values, with NaN for empty cells. Any other text is refused."""
        cells = self.cells[column]
        if cells.dtype.kind not in "iuf":
            cells = [self._number(text, row, column) for row, text in self._texts(column)]
        values = np.array(cells, dtype=float)
        return np.where(np.isfinite(values), values, np.nan)

    def labels(self, column: int) -> list[str]:
        """Return a column as text, with `2.0` as `2` and nothing for zero."""
        if self.cells[column].dtype.kind in "iuf":
            values = np.nan_to_num(self.numbers(column))
            return [f"{value:.15g}" if value else "" for value in values]
        texts = (re.sub(r"^(-?\d+)[.,]0*$", r"\1", text) for _, text in self._texts(column))
        return ["" if text.casefold() in (*_MISSING, "0") else text for text in texts]

    def clock_seconds(self, column: int) -> Floats:
        """Return times of day as seconds. Dates, whose order is ambiguous, are not needed."""
        seconds = np.full(len(self.lines), np.nan)
        for row, text in self._texts(column):
            if match := _CLOCK.search(text):
                hours, minutes, rest = (float(part.replace(",", ".")) for part in match.groups("0"))
                seconds[row] = 3600 * hours + 60 * minutes + rest
            elif text.casefold() not in _MISSING:
                raise self._refusal(row, column, f'"{text}" is not a time')
        known = np.isfinite(seconds)
        seconds[known] = np.unwrap(seconds[known], period=_HALF_A_DAY)
        return seconds

    def _texts(self, column: int) -> list[tuple[int, str]]:
        cells = self.cells[column].astype(object).fillna("")
        return list(enumerate(str(cell).strip() for cell in cells))

    def _number(self, text: str, row: int, column: int) -> float:
        if text.casefold() in _MISSING:
            return np.nan
        plain = re.sub(_SPACES, "", text).translate(_PLAIN_SIGNS)
        other = "," if self.decimal == "." else "."
        if _GROUPED[self.decimal].fullmatch(plain):
            plain = plain.replace(other, "")
        try:
            return float(plain.replace(",", "."))
        except ValueError:
            raise self._refusal(row, column, f'"{text}" is not a number') from None

    def _refusal(self, row: int, column: int, problem: str) -> NfbError:
        where = self.headings[column] or column + 1
        return NfbError(
            f"{self.origin}:{self.lines[row]}: {problem}, in column {where}. Correct the cell, or "
            "empty it if the value is missing."
        )


def parse_table(text: str, origin: str) -> Table:
    """Find the delimiter, the decimal mark, the header and the rows of samples."""
    lines = unicodedata.normalize("NFC", text).replace("\u00a0", " ").split("\n")
    filled = [index for index, line in enumerate(lines) if not _BLANK.fullmatch(line)]
    plain = [index for index in filled if not _COMMENT.match(lines[index])]
    sampled = plain[len(plain) // 2 :: max(1, len(plain) // (2 * _SAMPLED_LINES))]
    if sampled:
        _refuse_too_wide(lines[sampled[0]], origin)
    if _has_commas_for_both([lines[index] for index in sampled]):
        lines = [line.replace(", ", ";") for line in lines]
    delimiter, usual_values = _delimiter([lines[index] for index in sampled], origin)
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    header, unit_row = _header_lines(lines, plain, delimiter, usual_values)
    if header is None:
        rows = list(
            dropwhile(lambda i: not _is_sample(_split(lines[i], delimiter), usual_values), plain)
        )
    else:
        # Files that were joined end to end repeat their header.
        rows = [i for i in plain if i > (unit_row or header) and lines[i] != lines[header]]
    if len(rows) > 1 and rows[-1] == len(lines) - 1 and _is_cut(lines, rows, delimiter):
        _log.warning("%s:%d is cut short, and was left out.", origin, rows.pop() + 1)
    if not rows:
        raise NfbError(f"{origin} holds no samples.")
    step = max(1, len(rows) // (10 * _SAMPLED_LINES))
    decimal = _decimal_mark({i: _split(lines[i], delimiter) for i in rows[::step]}, origin)
    body = [lines[index] for index in rows]
    cells = _read_cells(body, delimiter, decimal, origin)
    headings, units = (
        [] if index is None else _split(lines[index], delimiter) for index in (header, unit_row)
    )
    line_numbers = np.array(rows) + 1
    _refuse_ragged_rows(cells, body, delimiter, len(headings), line_numbers, origin)
    width = cells.shape[1]
    preamble = "\n".join(lines[: rows[0] if header is None else header])
    headings, units = ((texts + [""] * width)[:width] for texts in (headings, units))
    return Table(origin, preamble, headings, units, cells, line_numbers, decimal)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _refuse_too_wide(line: str, origin: str) -> None:
    """Refuse from one line, as a very wide table takes long to parse."""
    delimiter = next((one for one in _DELIMITERS if line.count(one) > 1), " ")
    checked_rate(len(_split(line.strip(), delimiter)) - 1, 1, InputOptions(), origin)


def _count_values(cells: list[str]) -> int:
    return sum(
        bool(_NUMBER.fullmatch(cell) or _CLOCK.search(cell)) or cell.casefold() == "nan"
        for cell in cells
    )


def _has_commas_for_both(lines: list[str]) -> bool:
    """Spot `0, 12,50, -3,25`, which the old OpenBCI GUI writes in much of Europe."""
    pattern = re.compile(r"\d+(, -?\d+,\d+){2,}(, .*)?")
    return bool(lines) and all(pattern.fullmatch(line) for line in lines[:-1] or lines)


def _delimiter(lines: list[str], origin: str) -> tuple[str, int]:
    """Return the delimiter, and how many values a row of samples has."""
    for delimiter in _DELIMITERS if lines else ():
        counts = sorted(_count_values(_split(line, delimiter)) for line in lines)
        if (usual := counts[len(counts) // 2]) > 1:
            return delimiter, usual
    raise NfbError(
        f"{origin} holds no table of samples. Expected a header such as time,Fp1,Fp2 and then a "
        "row of numbers for each sample."
    )


def _is_sample(cells: list[str], usual_values: int) -> bool:
    return _count_values(cells) >= max(2, usual_values / 2) and not _heads_times(cells)


def _heads_times(cells: list[str]) -> bool:
    # A lone T is as likely to be an event's label.
    return any(TIME_HEADING.fullmatch(cell) for cell in cells if cell != "T")


def _header_lines(
    lines: list[str], plain: list[int], delimiter: str, usual_values: int
) -> tuple[int | None, int | None]:
    """Return the line of the headings and that of the units, where there are such."""
    wordy = []
    for index in plain:
        cells = _split(lines[index], delimiter)
        if _is_sample(cells, usual_values):
            break
        words = sum(map(bool, cells))
        if words >= max(2, usual_values / 2) and not any(map(_CLOCK.search, cells)):
            wordy.append(index)
    if not wordy:
        # numpy.savetxt writes the header as a comment.
        upward = range(plain[0] - 1, -1, -1)
        index = next((i for i in upward if not _BLANK.fullmatch(lines[i])), plain[0])
        cells = _split(lines[index].lstrip("#% "), delimiter)
        if index == plain[0] or len(cells) < usual_values or "=" in lines[index]:
            return None, None
        lines[index] = lines[index].lstrip("#% ")
        return index, None
    if len(wordy) > 1:
        above, last = (_split(lines[index], delimiter) for index in wordy[-2:])
        units = sum(unit_scale(cell.strip("[]()")) is not None for cell in last)
        if units >= usual_values / 2 or (_heads_times(above) and not _heads_times(last)):
            return wordy[-2], wordy[-1]
    return wordy[-1], None


def _is_cut(lines: list[str], rows: list[int], delimiter: str) -> bool:
    last, before = (lines[index].count(delimiter) for index in (rows[-1], rows[-2]))
    return last < before or lines[rows[-1]].rstrip().endswith("-")


def _decimal_mark(rows: dict[int, list[str]], origin: str) -> str:
    votes: Counter[str] = Counter()
    doubtful = None
    for index, cells in rows.items():
        for cell in filter(_NUMBER.fullmatch, cells):
            marks = [mark for mark in cell if mark in ".,"]
            if len(marks) == 1 and any(pattern.fullmatch(cell) for pattern in _GROUPED.values()):
                doubtful = doubtful or ((index, cell) if marks == [","] else None)
            elif marks and marks.count(marks[-1]) == 1:
                votes[marks[-1]] += 1
            elif marks:  # whole numbers, whose groups leave the other mark for decimals
                votes.update(mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(cell))
    if doubtful and not votes:
        index, cell = doubtful
        raise NfbError(
            f'{origin}:{index + 1}: "{cell}" could be {cell.replace(",", ".")} or '
            f"{cell.replace(',', '')}. Save the file with decimal points and no digit grouping."
        )
    if len(votes) > 1 and doubtful:
        raise NfbError(
            f"{origin} mixes decimal points and decimal commas, so that line {doubtful[0] + 1}'s "
            f'"{doubtful[1]}" is ambiguous. Save it with one of them throughout.'
        )
    return votes.most_common(1)[0][0] if votes else "."


def _read_cells(body: list[str], delimiter: str, decimal: str, origin: str) -> Any:
    import pandas as pd

    try:
        cells = pd.read_csv(
            io.BytesIO("\n".join(body).encode()),
            sep=delimiter,
            names=range(max(line.count(delimiter) for line in body) + 1),
            decimal="." if decimal == delimiter else decimal,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except ValueError as error:
        raise NfbError(f"{origin} cannot be read as a table: {error}") from None
    if len(cells) != len(body):
        raise NfbError(f'{origin} has a quotation mark (") that is not closed on its line.')
    return cells


def _refuse_ragged_rows(
    cells: Any, body: list[str], delimiter: str, n_headings: int, lines: Indices, origin: str
) -> None:
    """Refuse rows that are longer than the header, as their values are in the wrong columns."""
    width = n_headings or Counter(line.count(delimiter) + 1 for line in body).most_common(1)[0][0]
    beyond = cells.iloc[:, width:].select_dtypes("number").notna().any(axis=1)
    if len(rows := np.flatnonzero(beyond)):
        raise NfbError(
            f"{origin}:{lines[rows[0]]} has more values than the table's {width} columns. If "
            "commas mark both decimals and columns, save the file with semicolons or points."
        )
