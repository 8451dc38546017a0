"""An `mne.io.Raw` as the contents of a file."""

import re
import string
from pathlib import Path
from typing import Any

import numpy as np

from nfb.acquire.channels.declared import Declared
from nfb.acquire.channels.units import SI_UNITS
from nfb.acquire.files.contents import Contents, SampleEvent
from nfb.base.errors import NfbError

GAP_LABEL = "BAD_gap"
"""The annotation that stands for a break in an exported file."""
SIMULATED_NOTE = "Simulated data, not a recording of a person."
"""The description of an exported file that holds simulated data."""

_BREAK = re.compile(rf"((bad|edge)[ _])?boundary|new segment/.*|bad_acq_skip|{GAP_LABEL}", re.I)
_BRAINVISION = (".eeg", ".vhdr")  # MNE names the file of the samples
_BRAINVISION_CODE = re.compile(r"([A-Z]) +(\d+)")


def contents_of_raw(raw: Any) -> Contents:
    """Take an `mne.io.Raw` as it is now: in SI units, with its own types, events and bads."""
    origin = Path(raw.filenames[0] or "")
    typed = not origin.name or ".fif" in origin.name.lower()
    channels = [
        Declared(label, _stated_kind(kind, typed), SI_UNITS.get(kind, ""))
        for label, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    marks, gaps = annotated_events(
        raw, raw.annotations, None, origin.suffix.lower() in _BRAINVISION
    )

    def read(start: int, stop: int) -> np.ndarray:
        stop = min(stop, raw.n_times)
        if start >= stop:
            return np.empty((len(raw.ch_names), 0))
        try:
            return raw.get_data(start=start, stop=stop, verbose="error")
        except (OSError, ValueError, RuntimeError, AssertionError) as error:
            raise NfbError(f"{origin} is cut short or damaged: {error}") from error

    return Contents(
        channels,
        raw.info["sfreq"],
        int(raw.n_times),
        read,
        marks,
        gaps,
        bad_rows=[raw.ch_names.index(name) for name in raw.info["bads"]],
        simulated=SIMULATED_NOTE in (raw.info["description"] or ""),
        mne_info=raw.info,
    )


def _stated_kind(kind: str, typed: bool) -> str:
    if kind not in SI_UNITS:
        return kind if kind == "stim" else "misc"
    return kind if typed or kind != "eeg" else ""  # without types, MNE calls everything EEG


def annotated_events(
    raw: Any, notes: Any, timing: Any, brainvision: bool
) -> tuple[list[SampleEvent], dict[int, float]]:
    """Return the events and the gaps among MNE's annotations; `timing` places those past a gap."""
    sfreq, last = raw.info["sfreq"], int(raw.n_times) - 1
    marks, gaps = [], dict(timing.gaps) if timing else {}
    for note in notes:
        onset = note["onset"] - raw.first_time
        sample = timing.sample_at(onset) if timing else round(onset * sfreq)
        # Only ASCII is stripped: other spaces may be bytes that a reader has yet to decode.
        label = str(note["description"]).strip(string.whitespace)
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
