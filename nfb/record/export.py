"""Writing a recording for other software: as FIF, or into a BIDS dataset."""

import csv
import logging
import re
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from nfb.acquire.channels.layout import BRAIN_KINDS
from nfb.acquire.files.mne_raw import GAP_LABEL, SIMULATED_NOTE
from nfb.acquire.recording import Event, Recording
from nfb.base.errors import NfbError
from nfb.base.listing import listed

log = logging.getLogger(__name__)

FIF_SUFFIXES = (".fif", ".fif.gz")

_MNE_TYPES = {"trigger": "stim", "other": "misc"}
_BIDS_LABEL = re.compile(r"[A-Za-z0-9]+")
_BIDS_OWN_COLUMNS = ("onset", "duration", "trial_type", "value", "sample", "description")
_SAMPLES_AT_ONCE = 20_000
_FIRST_CODE_OF_WORDS = 10_001
_CODE = re.compile(r"0|[1-9][0-9]{0,8}")


def to_raw(recording: Recording) -> Any:
    """Return an `mne.io.Raw` with every channel in SI units, the events and the bad channels."""
    import mne

    layout = recording.layout
    rows = np.arange(len(layout.channels))
    samples = np.empty((len(rows), recording.n_samples))
    for start in range(0, recording.n_samples, _SAMPLES_AT_ONCE):
        stop = min(start + _SAMPLES_AT_ONCE, recording.n_samples)
        samples[:, start:stop] = layout.to_si(recording.read(start, stop), rows)
    raw = mne.io.RawArray(samples, _info(recording), verbose="error")
    breaks = (Event(index / layout.sfreq, 0.0, GAP_LABEL) for index in recording.gaps)
    events = sorted((*_within_signal(recording), *breaks), key=lambda event: event.onset)
    annotations = mne.Annotations(
        [event.onset for event in events],
        [event.duration for event in events],
        [_one_line(event.label) for event in events],
        extras=[_extras(event) for event in events],
    )
    return raw.set_annotations(annotations, verbose="error")


def _within_signal(recording: Recording) -> list[Event]:
    """Cut the events to the signal. One that lies outside it must not be moved to its edge."""
    half = 0.5 / recording.layout.sfreq
    events = []
    for event in recording.events:
        length = float(np.nan_to_num(event.duration))
        if event.onset + length >= -half and event.onset <= recording.duration + half:
            onset = float(
                np.clip(event.onset, 0, (recording.n_samples - 1) / recording.layout.sfreq)
            )
            length = min(max(length + min(event.onset, 0), 0), recording.duration - onset)
            events.append(replace(event, onset=onset, duration=length))
    if outside := len(recording.events) - len(events):
        log.warning(
            "%s has %d of its %d events before or after the signal. They were left out.",
            *(recording.name, outside, len(recording.events)),
        )
    return events


def export_fif(recording: Recording, path: Path) -> Path:
    if path.exists():
        raise NfbError(f"{path} exists, and is never overwritten. Choose another name.")
    raw = to_raw(recording)
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        # A full disk must not leave half a file that looks like an export.
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            parts = raw.save(Path(scratch, path.name), verbose="error")
            if taken := [part.name for part in parts if path.with_name(part.name).exists()]:
                raise NfbError(f"{path.with_name(taken[0])} exists, and is never overwritten.")
            for part in parts:
                part.rename(path.with_name(part.name))
    return path


def export_bids(
    recording: Recording,
    root: Path,
    *,
    subject: str,
    task: str,
    session: str | None = None,
    run: int | None = None,
) -> Path:
    """Add the recording to the dataset at `root`, or start one. Return the file of samples."""
    import mne_bids

    datatype = recording.layout.modality.lower()
    target = mne_bids.BIDSPath(
        subject=_label(subject.removeprefix("sub-"), "subject"),
        session=session and _label(session.removeprefix("ses-"), "session"),
        task=_label(task, "task"),
        run=run,
        root=root,
        datatype=datatype,
    )
    _refuse_taken(root, target.directory, target.basename)
    raw = to_raw(recording)
    # mne-bids looks for KIT's head tracking in a way that fails on anything but KIT's own files.
    no_head_tracking = patch("mne.chpi.extract_chpi_locs_kit", side_effect=ValueError)
    with _writing(root), no_head_tracking, warnings.catch_warnings():
        # Trigger and auxiliary channels have no unit, and are written as they are.
        warnings.filterwarnings("ignore", "Encountered unsupported non-voltage units")
        written = mne_bids.write_raw_bids(
            raw,
            target,
            event_id=_event_codes(map(str, raw.annotations.description), root) or None,
            format="FIF" if datatype == "meg" else "BrainVision",
            allow_preload=True,
            readme=not (root / "README").exists(),
            verbose="error",
        )
        # mne-bids names the maker of the file format that it has just written.
        facts = {"Manufacturer": recording.manufacturer or "n/a"}
        if recording.simulated:
            facts["TaskDescription"] = SIMULATED_NOTE
        sidecar = written.copy().update(suffix=datatype, extension=".json")
        mne_bids.update_sidecar_json(sidecar, facts, verbose="error")
    return Path(written.fpath)


def _event_codes(labels: Iterable[str], root: Path) -> dict[str, int]:
    """Give each label the code that it has in the dataset, or else its own number, or a new one."""
    codes: dict[str, int] = {}
    taken: set[int] = set()
    for label, code in _codes_in(root):
        if label not in codes and code not in taken:
            codes[label] = code
        taken.add(code)
    free = (code for code in count(_FIRST_CODE_OF_WORDS) if code not in taken)
    wanted = sorted(set(labels), key=lambda label: (not _CODE.fullmatch(label), label))
    for label in wanted:
        if label not in codes:
            own = _CODE.fullmatch(label) and int(label) not in taken
            codes[label] = int(label) if own else next(free)
            taken.add(codes[label])
    return {label: codes[label] for label in wanted}


def _codes_in(root: Path) -> Iterator[tuple[str, int]]:
    for path in sorted(root.glob("sub-*/**/sub-*_events.tsv")):
        lines = path.read_text(encoding="utf-8-sig", errors="replace").split("\n")
        for row in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE):
            if row.get("trial_type") and _CODE.fullmatch(row.get("value") or ""):
                yield row["trial_type"], int(row["value"])


def _info(recording: Recording) -> Any:
    import mne

    channels = recording.layout.channels
    names = [_one_line(channel.name) for channel in channels]
    types = [_MNE_TYPES.get(channel.kind, channel.kind) for channel in channels]
    source = recording.mne_info
    if source is not None and source["sfreq"] == recording.layout.sfreq:
        info = source.copy()  # It holds the sensors' positions.
        info["bads"] = []
        mne.rename_channels(info, dict(zip(info.ch_names, names, strict=True)), verbose="error")
        changed = {
            name: kind
            for name, kind, was in zip(names, types, info.get_channel_types(), strict=True)
            if kind != was and (kind != "misc" or was in BRAIN_KINDS)
        }
        info.set_channel_types(changed, on_unit_change="ignore", verbose="error")
    else:
        info = mne.create_info(names, recording.layout.sfreq, types, verbose="error")
    info["bads"] = [name for name in recording.bads if name in names]
    if recording.simulated:
        info["description"] = SIMULATED_NOTE
    return info


def _extras(event: Event) -> dict[str, Any]:
    return {
        _one_line(name): value if type(value) in (int, float) else _one_line(str(value))
        for name, value in event.columns.items()
        if value is not None and name not in _BIDS_OWN_COLUMNS
    }


def _one_line(text: str) -> str:
    """Keep a user's text inside its cell of a TSV file."""
    return re.sub(r"[\x00-\x1f\x85\u2028\u2029]+", " ", text).strip() or "n/a"


def _label(text: str, what: str) -> str:
    if not _BIDS_LABEL.fullmatch(text):
        example = "".join(_BIDS_LABEL.findall(text)) or "01"
        raise NfbError(
            f'BIDS allows only letters and digits in a {what}, not "{text}". Give one such as '
            f"--{what} {example}."
        )
    return text


def _refuse_taken(root: Path, folder: Path, entities: str) -> None:
    if root.is_file():
        raise NfbError(f"{root} is a file. A BIDS dataset is a folder.")
    if listed(root) and not (root / "dataset_description.json").exists():
        raise NfbError(f"{root} holds other files. Name a new folder, or a BIDS dataset.")
    if any(path.name.rpartition("_")[0] == entities for path in folder.glob(f"{entities}_*")):
        raise NfbError(
            f"{root} already holds {entities}, which is never overwritten. Tell this recording "
            "apart with --run or --session."
        )


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise NfbError(f"{path} cannot be written: {error.strerror or error}.") from error
