"""The binary formats, nearly all of which MNE reads."""

import logging
import re
import warnings
from collections.abc import Callable, Sequence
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
    recorded_text,
    unit_scale,
)
from nfb_plugins.readers.ant import is_ant, read_ant
from nfb_plugins.readers.bci2000 import is_bci2000, read_bci2000
from nfb_plugins.readers.brainvision import read_brainvision
from nfb_plugins.readers.edf_records import record_timing
from nfb_plugins.readers.emotiv_markers import with_emotiv_markers
from nfb_plugins.readers.mixed_rates import at_the_rate_of_the_eeg
from nfb_plugins.readers.mne_events import events_beside, is_event_file
from nfb_plugins.readers.neuroscan import read_neuroscan

_log = logging.getLogger(__name__)

_WORTH_TELLING = re.compile(r"does not match the file size|not found|truncat")
_EDF = (".edf", ".bdf")
_EGI = (".raw", ".mff")
# Many programs write EDF, BrainVision, EEGLAB and FIF files. These come from one maker each.
_MANUFACTURERS = {
    **dict.fromkeys(_EGI, "EGI"),
    **dict.fromkeys((".con", ".sqd"), "KIT/Yokogawa"),
    ".cnt": "Neuroscan",
    ".ds": "CTF",
    ".nedf": "Neuroelectrics",
    ".nxe": "Nexstim",
}
_NEDF_BLOCK = 5


class MneFormats(Reader):
    """EDF, BDF, GDF, BrainVision, EEGLAB, FIF, BCI2000 and the other formats that MNE reads."""

    suffixes = (
        *(".edf", ".bdf", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz", ".ahdr", ".cnt", ".con"),
        *(".sqd", ".ds", ".mff", ".eeg", ".nxe", ".nedf", ".cdt", ".dat", ".raw"),
    )

    def read(self, path: Path, options: InputOptions) -> Contents:
        suffix = path.suffix.lower()
        if suffix == ".dat" and is_bci2000(path):
            return read_bci2000(path, options)
        if suffix == ".cnt" and is_ant(path):
            return read_ant(path)
        if is_event_file(path):
            raise NfbError(
                f"{path} holds only events. Name the recording beside it, such as NAME_raw.fif "
                "for NAME-eve.fif, and they are read with it."
            )
        raw = _open(path, options)
        contents, (marks, gaps) = contents_of_raw(raw), _file_annotations(raw, path)
        if not _has_sidecar(path, "events"):
            annotated = {mark[:2] for mark in marks}
            marks += [mark for mark in events_beside(path, raw) if mark[:2] not in annotated]
        contents = replace(
            contents,
            channels=_as_stored(contents.channels, raw, path),
            read=_in_whole_blocks(contents.read) if suffix == ".nedf" else contents.read,
            marks=_first_of_each_run(marks) if suffix == ".raw" else marks,
            gaps=gaps,
            simulated=SIMULATED_NOTE in _descriptions(raw, path),
            manufacturer=_MANUFACTURERS.get(suffix, ""),
        )
        if suffix not in _EDF:
            return contents
        if not _has_sidecar(path, "channels"):
            contents = _decoded(contents, path, options)
        contents = at_the_rate_of_the_eeg(contents, raw, path, options)
        return with_emotiv_markers(contents, path, options)


def _open(path: Path, options: InputOptions) -> Any:
    import mne

    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            raw = _read_raw(path, options)
        except NfbError:
            raise
        except Exception as error:  # A damaged file can make a reader raise anything.
            cause = str(error).strip() or "it is cut short or damaged"
            raise NfbError(f"{path} cannot be read as a {path.suffix} file: {cause}") from error
    for warning in caught:
        if _WORTH_TELLING.search(str(warning.message)):
            _log.warning("%s: %s", path.name, warning.message)
    return raw


def _read_raw(path: Path, options: InputOptions) -> Any:
    import mne

    suffix = path.suffix.lower()
    if _has_sidecar(path, "channels"):
        from mne_bids import get_bids_path_from_fname, read_raw_bids

        return read_raw_bids(get_bids_path_from_fname(path.absolute(), check=False))
    if suffix in _EDF:
        return mne.io.read_raw(path, encoding="latin1")  # Which keeps the bytes, for `_decoded`.
    if suffix in _EGI:
        raw = mne.io.read_raw_egi(path, events_as_annotations=True)
        # Each code's own channel would give its events again, all labelled 1.
        kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
        return raw.drop_channels([name for name, kind in kinds if kind == "stim"])
    if suffix == ".dat":
        if not path.with_suffix(".dap").is_file():
            raise ValueError("it is not BCI2000's, and no .vhdr or .dap header lies beside it")
        return mne.io.read_raw_curry(path)
    if suffix == ".vhdr":
        return read_brainvision(path, options)
    return read_neuroscan(path) if suffix == ".cnt" else mne.io.read_raw(path)


def _decoded(contents: Contents, path: Path, options: InputOptions) -> Contents:
    """EDF+ asks for labels in ASCII and events in UTF-8, but many recorders write a code page."""
    texts = [one.label for one in contents.channels] + [one.label for one in contents.marks]
    odd = [text for text in dict.fromkeys(texts) if not text.isascii()]
    # Events that are UTF-8 stay so beside labels that are not.
    meant = {text: _as_utf8(text) for text in odd}
    if others := [text for text in odd if meant[text] is None]:
        joined = "\n".join(" ".join(text.split("\r")) for text in others).encode("latin1")
        meant |= zip(others, recorded_text(joined, path.name, options).split("\n"), strict=False)
    return replace(
        contents,
        channels=[
            replace(one, label=meant.get(one.label) or one.label) for one in contents.channels
        ],
        marks=[one._replace(label=meant.get(one.label) or one.label) for one in contents.marks],
    )


def _as_utf8(latin1: str) -> str | None:
    try:
        return latin1.encode("latin1").decode()
    except UnicodeDecodeError:
        return None


def _in_whole_blocks(read: Callable[[int, int], np.ndarray]) -> Callable[[int, int], np.ndarray]:
    """MNE fails on a stretch of an NEDF file that begins within a block of samples."""
    return lambda start, stop: read(start - start % _NEDF_BLOCK, stop)[:, start % _NEDF_BLOCK :]


def _first_of_each_run(marks: list[SampleEvent]) -> list[SampleEvent]:
    """An EGI event is marked at every sample that it lasts."""
    marked = {(mark.sample, mark.label) for mark in marks}
    return [mark for mark in marks if (mark.sample - 1, mark.label) not in marked]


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
    if path.suffix.lower() in (".set", ".raw"):
        stored_units = dict.fromkeys(raw.ch_names, "µV")
    typed = ".fif" in path.name.lower()
    factors = raw._raw_extras[0].get("units")
    if path.suffix.lower() == ".raw" and raw.info["chs"][0]["cal"] != 1e-6:
        factors = np.ones(len(raw.ch_names))  # MNE leaves EGI's counts in microvolts.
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
        notes = mne.read_annotations(
            path, encoding="utf8" if _has_sidecar(path, "channels") else "latin1"
        )
    brainvision = path.suffix.lower() in (".vhdr", ".ahdr") and not _has_sidecar(path, "events")
    return annotated_events(raw, notes, timing, brainvision)
