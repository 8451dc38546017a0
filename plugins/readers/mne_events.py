"""The events that MNE keeps in a file of their own, beside a recording."""

import logging
import re
from pathlib import Path
from typing import Any

from nfb import NfbError
from nfb.reading import SampleEvent

_log = logging.getLogger(__name__)

_ENDINGS = ("-eve.fif", "_eve.fif", "-eve.fif.gz", "_eve.fif.gz")
_KIND = re.compile(r"[-_](raw|eeg|meg)$")


def is_event_file(path: Path) -> bool:
    return path.name.lower().endswith(_ENDINGS)


def events_beside(path: Path, raw: Any) -> list[SampleEvent]:
    """Return those of `NAME_raw-eve.fif`, or else of `NAME-eve.fif`, for `NAME_raw.fif`."""
    import mne

    stem = Path(path.name.removesuffix(".gz")).stem
    names = [name + ending for name in (stem, _KIND.sub("", stem)) for ending in _ENDINGS]
    found = next(filter(Path.is_file, map(path.with_name, names)), None)
    if found is None:
        return []
    try:
        events = mne.read_events(found, verbose="error")
    except Exception as error:  # A damaged file can make a reader raise anything.
        raise NfbError(
            f"{found}, which holds the events of {path.name}, cannot be read: {error}. Mend it, "
            "or move it away."
        ) from error
    # MNE counts from the start of the acquisition, which may lie before the file's first sample.
    samples, codes = (events[:, 0] - raw.first_samp).tolist(), events[:, 2].tolist()
    marks = [SampleEvent(at, str(code)) for at, code in zip(samples, codes, strict=True) if code]
    inside = [mark for mark in marks if 0 <= mark.sample < raw.n_times]
    if len(inside) < len(marks):
        _log.warning(
            "%d of the %d events in %s lie outside %s, and were left out. If the recording was "
            "resampled since they were saved, the others are misplaced too.",
            *(len(marks) - len(inside), len(marks), found.name, path.name),
        )
    return inside
