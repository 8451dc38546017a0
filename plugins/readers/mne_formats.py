import logging
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nfb import NfbError, Reader, read_text
from nfb.reading import (
    SIMULATED_NOTE,
    Contents,
    Declared,
    InputOptions,
    SampleEvent,
    annotated_events,
    contents_of_raw,
    unit_scale,
)
from nfb_plugins.readers.edf_records import record_timing

_log = logging.getLogger(__name__)

_WORTH_TELLING = re.compile(r"does not match the file size|not found|truncat")


class MneFormats(Reader):
    """EDF, BDF, GDF, BrainVision, EEGLAB, FIF and the other formats that MNE reads."""

    suffixes = (
        *(".edf", ".bdf", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz", ".ahdr", ".cnt", ".con"),
        *(".sqd", ".ds", ".mff", ".eeg", ".nxe", ".nedf", ".cdt"),
    )

    def read(self, path: Path, options: InputOptions) -> Contents:
        raw = _open(path)
        contents, (marks, gaps) = contents_of_raw(raw), _file_annotations(raw, path)
        return replace(
            contents,
            channels=_as_stored(contents.channels, raw, path),
            marks=marks,
            gaps=gaps,
            simulated=SIMULATED_NOTE in _descriptions(raw, path),
        )


def _open(path: Path) -> Any:
    import mne

    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            raw = _read_raw(path)
        except Exception as error:  # A damaged file can make a reader raise anything.
            cause = str(error).strip() or "it is cut short or damaged"
            raise NfbError(f"{path} cannot be read as a {path.suffix} file: {cause}") from error
    for warning in caught:
        if _WORTH_TELLING.search(str(warning.message)):
            _log.warning("%s: %s", path.name, warning.message)
    return raw


def _read_raw(path: Path) -> Any:
    import mne

    if _has_sidecar(path, "channels"):
        from mne_bids import get_bids_path_from_fname, read_raw_bids

        return read_raw_bids(get_bids_path_from_fname(path.absolute(), check=False))
    try:
        return mne.io.read_raw(path)
    except Exception as error:
        # EDF+ asks for UTF-8 annotations, but many recorders write Latin-1.
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
    return mne.io.read_raw(path, encoding="latin1")


def _has_sidecar(path: Path, table: str) -> bool:
    """Whether the file lies in a BIDS dataset, whose tables then have the last word."""
    entities, _, datatype = path.stem.rpartition("_")
    in_place = path.absolute().parent.name == datatype and entities.startswith("sub-")
    return in_place and path.with_name(f"{entities}_{table}.tsv").is_file()


def _descriptions(raw: Any, path: Path) -> str:
    sidecar = path.with_suffix(".json")
    in_bids = _has_sidecar(path, "channels") and sidecar.is_file()
    return (raw.info["description"] or "") + (read_text(sidecar) if in_bids else "")


def _as_stored(in_si: Sequence[Declared], raw: Any, path: Path) -> list[Declared]:
    """Describe the channels as they are stored, so that input.unit means the same everywhere."""
    # MNE has no public account of the units that it met and the factors that it applied.
    stored_units = getattr(raw, "_orig_units", None) or {}
    if path.suffix.lower() == ".set":
        stored_units = dict.fromkeys(raw.ch_names, "µV")
    typed = ".fif" in path.name.lower()
    factors = raw._raw_extras[0].get("units")
    channels = []
    for row, channel in enumerate(in_si):
        if not channel.unit:
            channels.append(channel)
            continue
        label = channel.label
        unit = channel.unit if typed else stored_units.get(label, channel.unit)
        applied = unit_scale(unit) or 1.0
        if isinstance(factors, np.ndarray) and len(factors) == len(raw.ch_names):
            applied = float(factors[row]) or 1.0
            unit = unit if label in stored_units else {1e-6: "µV", 1e-3: "mV"}.get(applied, "V")
        unit = "" if unit == "n/a" else unit
        channels.append(replace(channel, unit=unit, applied=applied))
    return channels


def _file_annotations(raw: Any, path: Path) -> tuple[list[SampleEvent], dict[int, float]]:
    import mne

    sfreq, last = raw.info["sfreq"], int(raw.n_times) - 1
    try:
        timing = record_timing(path, last + 1, sfreq)
    except ValueError:
        raise NfbError(f"{path} says that it has breaks, but not where. It is damaged.") from None
    notes = raw.annotations
    if timing and timing.gaps:
        # Read again, as MNE has dropped those that are later than the samples alone would last.
        notes = mne.read_annotations(path)
    brainvision = path.suffix.lower() in (".vhdr", ".ahdr") and not _has_sidecar(path, "events")
    return annotated_events(raw, notes, timing, brainvision)
