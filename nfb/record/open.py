"""Opens whatever a command takes as a FILE, and what a function takes as a recording."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from nfb.acquire.files.contents import to_recording
from nfb.acquire.files.formats import open_file
from nfb.acquire.files.mne_raw import contents_of_raw
from nfb.acquire.options import InputOptions
from nfb.acquire.recording import Recording
from nfb.base.errors import NfbError
from nfb.record import format as files
from nfb.record.folder import SessionFolder

if TYPE_CHECKING:
    from mne.io import BaseRaw

RecordingLike: TypeAlias = "Recording | SessionFolder | BaseRaw | str | Path"


def open_recording(path: RecordingLike, options: InputOptions | None = None) -> Recording:
    """Open a recorded file, a session folder or an `mne.io.Raw`. A `Recording` stays as it is.

    A session keeps the channel names and units with which it ran, so `options` is not for those.
    """
    if isinstance(path, Recording):
        return path
    if isinstance(path, SessionFolder):
        return path.recording()
    if not isinstance(path, str | os.PathLike):
        name = path_of(path).name
        return to_recording(contents_of_raw(path), options or InputOptions(), name)
    path = Path(path)
    if path.name in (files.XDF, files.INFO) and (path.parent / files.INFO).is_file():
        path = path.parent
    if path.is_dir() and path.suffix.casefold() not in (".ds", ".mff"):
        return SessionFolder(path).recording()
    return open_file(path, options)


def path_of(recording: RecordingLike, number: int = 1) -> Path:
    """Return where a recording is from. One that never was in a file goes by its `number`."""
    if isinstance(recording, str | os.PathLike):
        return Path(recording)
    if isinstance(recording, SessionFolder):
        return recording.path
    if isinstance(recording, Recording):
        return Path(recording.name)
    from mne.io import BaseRaw

    if not isinstance(recording, BaseRaw):
        raise NfbError(
            f"a recording is a file, a session folder or an mne.io.Raw, and this is of the type "
            f"{type(recording).__name__}. mne.io.RawArray makes one from an array."
        )
    return Path(recording.filenames[0] or f"raw-{number}")
