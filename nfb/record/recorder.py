"""Writes a session folder as the session goes, from threads of its own."""

import json
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nfb.acquire.feed import Chunk, Feed
from nfb.acquire.recording import Event
from nfb.arrays import Floats, Values
from nfb.base.errors import NfbError
from nfb.base.listing import listed
from nfb.record import format as files
from nfb.record import xdf
from nfb.record.arrays import pack_arrays
from nfb.record.durable import AppendOnlyFile, discard_file, write_file
from nfb.record.format import Stream
from nfb.record.reopened_files import ReopenedFiles
from nfb.record.streams import SessionStreams
from nfb.record.tables import number_rows, text_row

_SYNC_SECONDS = 0.2
_MOST_WAITING_BYTES = 4_000_000
_MOST_WAITING_STEPS = 2_000
_RESERVE = ".reserve"
_RESERVE_BYTES = 500_000


def check_unused(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or listed(folder)):
        raise NfbError(f"{folder} exists, and a session never overwrites. Choose another --out.")
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise NfbError(f"{nearest} is no folder that you may write to. Choose another --out.")


class Recorder:
    """Its `add` methods only queue, and may be called from any thread.

    If a write fails, `failure` says why and nothing more is appended. A file that another program
    holds is no failure: a second thread waits for it, so that no sample does.
    """

    def __init__(
        self,
        folder: Path,
        feed: Feed,
        outputs: Sequence[str],
        protocol: str,
        info: dict[str, Any],
        further: Mapping[str, Feed] | None = None,
    ) -> None:
        check_unused(folder)
        self.folder = folder
        self.failure: str | None = None
        self._sfreq = feed.layout.sfreq
        self._lock = threading.Lock()
        self._closing = threading.Event()
        further = further or {}
        self._ids = {name: at for at, name in enumerate(further, files.FIRST_FURTHER_STREAM)}
        feeds = {Stream.RAW: feed, **{self._ids[name]: one for name, one in further.items()}}
        self._chunks: dict[int, deque[Chunk]] = {stream: deque() for stream in feeds}
        self._steps: deque[tuple[float, Values, Sequence[float]]] = deque()
        self._frames: deque[Floats] = deque()
        self._texts: dict[Stream, deque[tuple[float, str]]] = {
            Stream.MARKERS: deque(),
            Stream.LOG: deque(),
        }
        self._waiting_bytes = 0
        self._info = {
            "format": files.SESSION_FORMAT,
            "status": "running",
            **info,
            "simulated": feed.simulated,
            **_described(feed),
            "streams": {
                name: {"id": self._ids[name], **_described(one)} for name, one in further.items()
            },
            "outputs": list(outputs),
        }
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._streams = SessionStreams(folder / files.XDF, feeds, outputs)
            self._streams.write()
            self._features = AppendOnlyFile(folder / files.FEATURES)
            self._features.append(text_row(["time", *outputs]).encode())
            self._feedback = AppendOnlyFile(folder / files.STEPS)
            self._feedback.append(text_row(["time", *files.STEP_COLUMNS[1:]]).encode())
            self._reopened = ReopenedFiles(folder)
            write_file(folder / files.PROTOCOL, protocol.encode())
            # Given up when the disk fills, so that the session can still be closed properly.
            write_file(folder / _RESERVE, bytes(_RESERVE_BYTES))
        except OSError as error:
            raise NfbError(
                f"the session cannot be written to {folder}: {error.strerror}."
            ) from None
        self._threads = [
            threading.Thread(target=self._regularly, args=(write,), name=name, daemon=True)
            for name, write in (("recorder", self._append), ("files", self._reopened.write_waiting))
        ]

    def start(self) -> None:
        """Write session.json, which makes the folder a session, and begin to append."""
        self.update_info({})
        self._guarded(self._reopened.write_waiting)
        for thread in self._threads:
            thread.start()

    def add_chunk(self, chunk: Chunk, further: str | None = None) -> None:
        self._chunks[self._ids[further] if further else Stream.RAW].append(chunk)
        self._waiting_bytes += chunk.samples.nbytes

    def add_step(self, stamp: float, values: Values, row: Sequence[float]) -> None:
        """`row` follows `STEP_COLUMNS`."""
        self._steps.append((stamp, values, row))

    def add_frames(self, frames: Floats) -> None:
        """Each row is a flip's time, then `FRAME_COLUMNS`."""
        self._frames.append(frames)

    def add_marker(self, stamp: float, label: str) -> None:
        self._texts[Stream.MARKERS].append((stamp, label))

    def add_log(self, stamp: float, entry: Mapping[str, Any]) -> None:
        self._texts[Stream.LOG].append((stamp, json.dumps(entry)))

    def add_event(self, event: Event) -> None:
        self._reopened.add_event(event)

    def keep_up(self) -> None:
        """Write now if much is waiting. An unpaced input would otherwise outrun the disk."""
        if self._waiting_bytes > _MOST_WAITING_BYTES or len(self._steps) > _MOST_WAITING_STEPS:
            self._append()

    def flush(self) -> None:
        """Write all that is waiting, so that the folder can be read."""
        self._append()
        self._guarded(self._reopened.write_waiting)

    def store(self, name: str, arrays: Mapping[str, np.ndarray]) -> None:
        """Put an .npz file into the folder."""
        path, stored = self.folder / name, pack_arrays(arrays)

        def write() -> None:
            path.parent.mkdir(exist_ok=True)
            if path.exists():
                self._reopened.offer(name, stored)
            else:  # at once, since the steps that follow cannot be replayed without it
                write_file(path, stored)

        self._guarded(write)

    def update_info(self, changes: Mapping[str, Any]) -> None:
        self._info |= changes
        self._guarded(self._offer_info)

    def close(self, changes: Mapping[str, Any]) -> None:
        """Write all that is waiting, and the last session.json."""
        self._closing.set()
        self._append()  # before any wait for a file that is held
        for thread in self._threads:
            thread.join()
        self._append()
        self._guarded(self._streams.finish)
        self._streams.close()
        for table in (self._features, self._feedback):
            self._guarded(table.sync)
            table.close()
        discard_file(self.folder / _RESERVE)
        self._info |= changes
        self._guarded(self._finish_events, despite_failure=True)
        if self.failure:
            self._info |= {"status": "failed", "ending": self.failure}
        self._guarded(self._offer_info, despite_failure=True)
        self._guarded(self._reopened.finish_contents, despite_failure=True)

    def _finish_events(self) -> None:
        events = self._reopened.finish_events()
        if not self.failure:
            self._info["checksums"] = {"raw_crc32": self._streams.checksum, "events_sha256": events}

    def _regularly(self, write: Callable[[], None]) -> None:
        while not self._closing.wait(_SYNC_SECONDS):
            self._guarded(write)

    def _guarded(self, write: Callable[[], None], *, despite_failure: bool = False) -> None:
        try:
            if despite_failure or not self.failure:
                write()
        except Exception as error:
            cause = getattr(error, "strerror", None) or repr(error)
            self.failure = self.failure or f"Writing to {self.folder} failed: {cause}."

    def _append(self) -> None:
        # The failure is noted under the lock, or another thread could append behind a hole.
        with self._lock:
            self._guarded(self._write_waiting)

    def _write_waiting(self) -> None:
        # Steps are taken first and written last, so that whatever part of the file survives a
        # crash holds the samples and the actions behind each of its steps.
        steps = _drain(self._steps)
        texts = {stream: _drain(waiting) for stream, waiting in self._texts.items()}
        self._waiting_bytes = 0
        for raw, waiting in self._chunks.items():
            if chunks := _drain(waiting):
                self._streams.add_raw(raw, chunks)
        for stream, samples in texts.items():
            if samples:
                self._streams.add_texts(stream, samples)
        if waiting_frames := _drain(self._frames):
            frames = np.concatenate(waiting_frames)
            self._streams.add_numbers(Stream.FRAMES, frames[:, 0], frames[:, 1:])
        if steps:
            stamps, values, rows = (
                np.array(part, dtype=float) for part in zip(*steps, strict=True)
            )
            self._streams.add_numbers(Stream.FEATURES, stamps, np.hstack([rows[:, :1], values]))
            self._streams.add_numbers(Stream.STEPS, stamps, rows)
        self._streams.write()
        if steps:
            times = (rows[:, 0] / self._sfreq).tolist()
            self._features.append(number_rows(times, values).encode())
            self._feedback.append(number_rows(times, rows[:, 1:]).encode())

    def _offer_info(self) -> None:
        text = json.dumps(_plain(self._info), indent=2, allow_nan=False)
        self._reopened.offer(files.INFO, text.encode())


def _described(feed: Feed) -> dict[str, Any]:
    return {"layout": feed.layout.to_json(), "raw_format": xdf.format_of(feed.dtype)}


def _drain(waiting: deque[Any]) -> list[Any]:
    return [waiting.popleft() for _ in range(len(waiting))]


def _plain(value: Any) -> Any:
    """Return `value` as strict JSON holds it: no NumPy types, and null for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, int | float | str) else str(value)
