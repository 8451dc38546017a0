"""Reading digitised electrode positions: .elc, .sfp, .bvct, and tables such as BIDS's .tsv."""

import csv
import json
import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nfb.acquire.channels.labels import electrode
from nfb.arrays import Floats
from nfb.base import limits
from nfb.base.errors import NfbError
from nfb.base.text import read_text

logger = logging.getLogger(__name__)

FIDUCIALS = ("nasion", "lpa", "rpa")
_FIDUCIAL_OF = {
    **dict.fromkeys(("nasion", "nas", "nz", "fidnz"), "nasion"),
    **dict.fromkeys(("lpa", "fidt9", "leftear"), "lpa"),
    **dict.fromkeys(("rpa", "fidt10", "rightear"), "rpa"),
}
_NOT_AN_ELECTRODE = {"headshape", "ini", "inion"}
_SUMMARY = re.compile(r"((grand |sub)?total|sum|mean|average)\b", re.IGNORECASE)
_NO_VALUE = {"", "n/a", "na", "#n/a", "nan", "null", "none", "-"}
_NAME_HEADINGS = ("name", "label", "labels", "electrode", "channel")
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_HEAD_SIZE_METRES = (0.03, 0.4)

_Row = tuple[str, str, Sequence[str]]
"""Where it was read, a name, and three coordinates as written."""


@dataclass(frozen=True)
class Digitisation:
    """Positions in the file's own frame and unit."""

    electrodes: dict[str, Floats]
    fiducials: dict[str, Floats]
    """Those of `FIDUCIALS` that the file has."""


def read_electrodes(path: Path) -> Digitisation:
    """Read positions by name. 10-05 names get their standard spelling, so `T3` becomes `T7`."""
    readers = {".elc": _elc_rows, ".bvct": _bvct_rows}
    readers |= dict.fromkeys((".sfp", ".tsv", ".csv", ".txt"), _table_rows)
    if path.suffix.lower() not in readers:
        raise NfbError(f"{path}: electrode positions are read from {', '.join(readers)} files.")
    found = _collect(list(readers[path.suffix.lower()](read_text(path), path)))
    if not 0 < len(found.electrodes) <= limits.CHANNELS:
        raise NfbError(
            f"{path} gives {len(found.electrodes)} electrodes; expected 1 to {limits.CHANNELS}, "
            "each with a name and x, y and z."
        )
    sidecar = path.with_name(path.stem.removesuffix("electrodes") + "coordsystem.json")
    if len(found.fiducials) < len(FIDUCIALS) and sidecar.is_file():
        return Digitisation(found.electrodes, _bids_landmarks(sidecar, found))
    return found


def _collect(rows: list[_Row]) -> Digitisation:
    found = Digitisation({}, {})
    labels = {label.casefold() for _, label, _ in rows}
    seen, unplaced = set(), []
    for where, label, coordinates in rows:
        folded = label.casefold()
        if folded in _NOT_AN_ELECTRODE:
            continue
        position = _position(coordinates, where)
        standard = electrode(label) or label
        # Where a file has both T3 and T7, each keeps its name.
        taken = standard.casefold() in labels - {folded}
        name = _FIDUCIAL_OF.get(folded) or (label if taken else standard)
        if position is None:
            unplaced.append(label)
        elif not name:
            raise NfbError(f"{where}: this position has no name.")
        elif name in FIDUCIALS:
            # Nz may be listed both as a landmark and as an electrode.
            found.fiducials.setdefault(name, position)
        elif name.casefold() in seen:
            raise NfbError(f'{where}: "{label}" is given twice. Keep one position for it.')
        else:
            seen.add(name.casefold())
            found.electrodes[name] = position
    if unplaced:
        logger.info("Left out, as they have no position: %s.", ", ".join(unplaced))
    return found


def _position(coordinates: Sequence[str], where: str) -> Floats | None:
    texts = [each.strip().replace(",", ".").replace("−", "-") for each in coordinates]
    if all(text.casefold() in _NO_VALUE for text in texts):
        return None
    try:
        position = np.array([float(text) for text in texts])
    except ValueError:
        position = np.empty(0)
    if position.shape != (3,) or not np.isfinite(position).all():
        raise NfbError(f'{where}: expected x, y and z as numbers, not "{" ".join(coordinates)}".')
    # Digitisers write zeros for an electrode that they missed.
    return position if position.any() else None


def _lines(text: str, path: Path) -> list[tuple[str, str]]:
    return [
        (f"{path}:{number}", line)
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(' \t,;"\u00a0') and not line.lstrip(' "').startswith(("#", "%", "//"))
    ]


def _cells(line: str) -> list[str]:
    for delimiter in "\t;, ":
        text = " ".join(line.split()) if delimiter == " " else line
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        # In "Cz 0,1 0,2 8,9" the commas are decimal.
        if len(cells) >= 4 and not (delimiter == "," and re.search(r"\d,\d+\s+[-+]?\d", line)):
            break
    return [cell.strip() for cell in cells]


def _table_rows(text: str, path: Path) -> Iterator[_Row]:
    table = [(where, _cells(line)) for where, line in _lines(text, path)]
    columns, header = [0, 1, 2, 3], None
    for index, (_, cells) in enumerate(table):
        headings = [re.sub(r"\s*[(\[].*", "", cell).casefold() for cell in cells]
        if {"x", "y", "z"} <= set(headings):
            others = [each for each in headings if each not in ("", "x", "y", "z")]
            name = next((each for each in (*_NAME_HEADINGS, *others, "") if each in headings), None)
            if name is None:
                raise NfbError(f"{path} needs a column of electrode names beside x, y and z.")
            columns = [headings.index(each) for each in (name, "x", "y", "z")]
            header, table = cells, table[index + 1 :]
            break
    for where, cells in table:
        if cells == header or _is_summary(cells, columns[0]):
            continue
        if len(cells) <= max(columns) or any(cells[len(header or columns) :]):
            expected = ", ".join(header) if header else "a name, then x, y and z"
            raise NfbError(f'{where}: expected {expected}, not "{" ".join(cells)[:80]}".')
        yield where, cells[columns[0]], [cells[column] for column in columns[1:]]


def _is_summary(cells: list[str], name_column: int) -> bool:
    """Whether this is a spreadsheet's row of totals, whose word stands first or for the name."""
    return any(map(_SUMMARY.match, (cells[0], *cells[name_column : name_column + 1])))


def _elc_rows(text: str, path: Path) -> Iterator[_Row]:
    sections: dict[str, list[tuple[str, str]]] = {"positions": [], "labels": []}
    current = None
    for where, line in _lines(text, path):
        word = line.split()[0].casefold()
        if word in sections:
            current = sections[word]
        elif word.startswith(("number", "unit", "headshape", "polygons", "positions2d")):
            current = None
        elif current is not None:
            current.append((where, line))
    positions = [(where, *line.rpartition(":")[::2]) for where, line in sections["positions"]]
    labels = [label for _, line in sections["labels"] for label in line.split()]
    if positions and all(label.strip() for _, label, _ in positions):
        labels = [label.strip() for _, label, _ in positions]
    if len(labels) != len(positions):
        raise NfbError(f"{path} has {len(positions)} Positions but {len(labels)} Labels.")
    for (where, _, coordinates), label in zip(positions, labels, strict=True):
        yield where, label, coordinates.split()


def _bvct_rows(text: str, path: Path) -> Iterator[_Row]:
    from defusedxml import ElementTree

    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise NfbError(f"{path} is not a CapTrak file: {error}.") from None
    for entry in root.iterfind(".//{*}CapTrakElectrode"):
        label = entry.findtext("{*}Name", "").strip()
        yield f"{path}: {label}", label, [entry.findtext(f"{{*}}{axis}", "") for axis in "XYZ"]


def _bids_landmarks(sidecar: Path, found: Digitisation) -> dict[str, Floats]:
    """Return the fiducials of a BIDS coordsystem.json, in the unit of the electrodes."""
    text = read_text(sidecar)
    try:
        fields = json.loads(text)
        system, unit = fields.get("EEGCoordinateSystem"), fields.get("EEGCoordinateUnits")
        landmark_unit = fields.get("AnatomicalLandmarkCoordinateUnits")
        scale = _METRES[landmark_unit] / _METRES[unit] if {unit, landmark_unit} <= {*_METRES} else 1
        landmarks = {
            _FIDUCIAL_OF[name.casefold()]: np.array(point, dtype=float).reshape(3) * scale
            for name, point in fields.get("AnatomicalLandmarkCoordinates", {}).items()
            if name.casefold() in _FIDUCIAL_OF
        }
    except (AttributeError, TypeError, ValueError) as error:
        raise NfbError(f"{sidecar} is not a valid BIDS coordinate system: {error}.") from None
    width = np.ptp(list(found.electrodes.values()), axis=0).max()
    if unit in _METRES and not _HEAD_SIZE_METRES[0] < width * _METRES[unit] < _HEAD_SIZE_METRES[1]:
        logger.warning(
            "%s gives a unit that would make the head %.2g %s wide. The fit does not need it.",
            sidecar,
            width,
            unit,
        )
    return landmarks if fields.get("AnatomicalLandmarkCoordinateSystem", system) == system else {}
