"""Writes that survive a crash: a file holds what it held before, or all of the new.

They also outlast another program's hold on a file. On Windows a virus scanner, an indexer or a sync
client opens each file that has just been written, and until it lets go nobody may replace, rename
or delete that file, and perhaps not even open it.
"""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

ResultT = TypeVar("ResultT")

PATIENCE_SECONDS = 5.0
_RETRY_SECONDS = 0.02


class AppendOnlyFile:
    """A new file to which whole pieces are added. It never replaces an existing one."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self._size = 0

    def append(self, content: bytes) -> None:
        """Add all of `content`, or none of it if the disk is full."""
        rest = memoryview(content)
        try:
            while rest:
                rest = rest[patiently(self._file.write, rest) :]
        except OSError:
            self._file.truncate(self._size)
            self._file.seek(self._size)
            raise
        self._size += len(content)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def patiently(act: Callable[..., ResultT], *arguments: Any, **keywords: Any) -> ResultT:
    """Call `act`, and try again for some seconds if it raises PermissionError."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            return act(*arguments, **keywords)
        time.sleep(_RETRY_SECONDS)
    return act(*arguments, **keywords)


def reopen(path: Path) -> BinaryIO:
    """Open a file to read it."""
    return patiently(lambda: path.open("rb"))


def write_file(path: Path, content: bytes) -> None:
    """Write in place, for a file that nothing reads yet."""
    try:
        with path.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        discard_file(path)
        raise


def replace_file(path: Path, content: bytes) -> None:
    unfinished = path.with_name(f".{path.name}.part")
    try:
        write_file(unfinished, content)
        patiently(unfinished.replace, path)
    finally:
        discard_file(unfinished)


def discard_file(path: Path) -> None:
    """Delete a file that is of no more use. One that stays held does no harm, and is left."""
    with suppress(PermissionError):
        if path.exists():
            patiently(path.unlink, missing_ok=True)


def spare_of(path: Path) -> Path:
    """Return where the last content of a session's file goes if the file itself stays held."""
    return path.with_suffix(f".new{path.suffix}")


def newest_of(path: Path) -> Path:
    return spare_of(path) if spare_of(path).is_file() else path
