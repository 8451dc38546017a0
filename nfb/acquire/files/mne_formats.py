"""EDF, BDF, GDF, BrainVision, EEGLAB, FIF and the other formats that MNE reads."""

import logging
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from nfb.acquire.channels.declared import Declared
from nfb.acquire.channels.units import SI_UNITS, unit_scale
from nfb.acquire.files.contents import Contents, SampleEvent
from nfb.acquire.files.edf_records import record_timing
from nfb.base.errors import NfbError
from nfb.base.text import read_text

_log = logging.getLogger(__name__)

GAP_LABEL = "BAD_gap"
"""The annotation that stands for a break in an exported file."""
SIMULATED_NOTE = "Simulated data, not a recording of a person."
"""The description of an exported file that holds simulated data."""

_BREAK = re.compile(rf"((bad|edge)[ _])?boundary|new segment/.*|bad_acq_skip|{GAP_LABEL}", re.I)
_BRAINVISION = (".eeg", ".vhdr")  # MNE names the file of the samples
_BRAINVISION_CODE = re.compile(r"([A-Z]) +(\d+)")
_WORTH_TELLING = re.compile(r"does not match the file size|not found|truncat")


def read_with_mne(path: Path) -> Contents:
    raw = _open(path)
    simulated = SIMULATED_NOTE in _descriptions(raw, path)
    return _contents(raw, str(path), _declared(raw, path), *_file_annotations(raw, path), simulated)


def contents_of_raw(raw: Any) -> Contents:
    """Take an `mne.io.Raw` as it is now: in SI units, with its own types, events and bads."""
    origin = Path(raw.filenames[0] or "")
    typed = not origin.name or ".fif" in origin.name.lower()
    channels = [
        Declared(label, _stated_kind(kind, typed), SI_UNITS.get(kind, ""))
        for label, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    marks, gaps = _marks(raw, raw.annotations, None, origin.suffix.lower() in _BRAINVISION)
    simulated = SIMULATED_NOTE in (raw.info["description"] or "")
    return _contents(raw, str(origin), channels, marks, gaps, simulated)


def _contents(
    raw: Any,
    name: str,
    channels: list[Declared],
    marks: list[SampleEvent],
    gaps: dict[int, float],
    simulated: bool,
) -> Contents:
    def read(start: int, stop: int) -> np.ndarray:
        stop = min(stop, raw.n_times)
        if start >= stop:
            return np.empty((len(raw.ch_names), 0))
        try:
            return raw.get_data(start=start, stop=stop, verbose="error")
        except (OSError, ValueError, RuntimeError, AssertionError) as error:
            raise NfbError(f"{name} is cut short or damaged: {error}") from error

    return Contents(
        channels,
        raw.info["sfreq"],
        int(raw.n_times),
        read,
        marks,
        gaps,
        bad_rows=[raw.ch_names.index(name) for name in raw.info["bads"]],
        simulated=simulated,
        mne_info=raw.info,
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


def _declared(raw: Any, path: Path) -> list[Declared]:
    """Describe the channels as they are stored, so that input.unit means the same everywhere."""
    # MNE has no public account of the units that it met and the factors that it applied.
    stored_units = getattr(raw, "_orig_units", None) or {}
    if path.suffix.lower() == ".set":
        stored_units = dict.fromkeys(raw.ch_names, "µV")
    typed = ".fif" in path.name.lower()
    factors = raw._raw_extras[0].get("units")
    channels = []
    for row, (label, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True)):
        if kind not in SI_UNITS:
            channels.append(Declared(label, _stated_kind(kind, typed)))
            continue
        unit = SI_UNITS[kind] if typed else stored_units.get(label, SI_UNITS[kind])
        applied = unit_scale(unit) or 1.0
        if isinstance(factors, np.ndarray) and len(factors) == len(raw.ch_names):
            applied = float(factors[row]) or 1.0
            unit = unit if label in stored_units else {1e-6: "µV", 1e-3: "mV"}.get(applied, "V")
        unit = "" if unit == "n/a" else unit
        channels.append(Declared(label, _stated_kind(kind, typed), unit, applied))
    return channels


def _stated_kind(kind: str, typed: bool) -> str:
    if kind not in SI_UNITS:
        return kind if kind == "stim" else "misc"
    return kind if typed or kind != "eeg" else ""  # without types, MNE calls everything EEG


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
    return _marks(raw, notes, timing, brainvision)


def _marks(
    raw: Any, notes: Any, timing: Any, brainvision: bool
) -> tuple[list[SampleEvent], dict[int, float]]:
    sfreq, last = raw.info["sfreq"], int(raw.n_times) - 1
    marks, gaps = [], dict(timing.gaps) if timing else {}
    for note in notes:
        onset = note["onset"] - raw.first_time
        sample = timing.sample_at(onset) if timing else round(onset * sfreq)
        label = str(note["description"]).strip()
        if sample is None or not 0 <= sample <= last + 1:
            continue
        if _BREAK.fullmatch(label):
            gaps.setdefault(sample, 0.0)
        else:
            label = _brainvision_label(label) if brainvision else label
            marks.append(SampleEvent(min(sample, last), label, float(note["duration"])))
    return marks, gaps


def _brainvision_label(text: str) -> str:
    """Shorten `Stimulus/S  1` to `S1`."""
    marker_type, _, description = text.partition("/")
    return _BRAINVISION_CODE.sub(r"\1\2", description.strip()) or marker_type
