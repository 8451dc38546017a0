"""Keeps a terminal that takes no output from holding up whoever prints.

A click in a Windows console, Ctrl-S elsewhere, or a pipe that nobody reads makes each write wait.
"""

import logging
import shutil
import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_MOST_WAITING_BYTES = 250_000_000
_BYTES_PER_WRITE = 120


class _Writer:
    """Does the writes to both streams in their order, in a thread of its own."""

    def __init__(self) -> None:
        self.columns = shutil.get_terminal_size().columns
        self.waiting_bytes = 0
        self._waiting: deque[tuple[Any, Any]] = deque()
        self._n_dropped = 0
        self._closed = False
        self._changed = threading.Condition()
        self._stderr = sys.stderr
        self._thread = threading.Thread(target=self._write_all, name="terminal", daemon=True)
        self._thread.start()

    def add(self, stream: Any, text: str | bytes) -> None:
        with self._changed:
            if not self._closed:
                if self._n_dropped or self.waiting_bytes > _MOST_WAITING_BYTES:
                    self._n_dropped += len(text)
                else:
                    self.waiting_bytes += _size(text)
                    self._waiting.append((stream, text))
                self._changed.notify()
                return
        stream.write(text)  # someone has kept the stand-in
        stream.flush()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join()

    def _write_all(self) -> None:
        while waiting := self._next():
            stream, text = waiting
            # A terminal that has gone, or lacks a letter, must not take the session with it.
            with suppress(Exception):
                try:
                    stream.write(text)
                except UnicodeEncodeError:
                    stream.write(text.encode(stream.encoding, "replace").decode(stream.encoding))
                if not self._waiting or self._waiting[0][0] is not stream:
                    stream.flush()
                    self.columns = shutil.get_terminal_size().columns
            with self._changed:
                self.waiting_bytes -= _size(text)

    def _next(self) -> tuple[Any, Any] | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._n_dropped or self._closed)
            if self._n_dropped and not self._waiting:
                note = f"\n[The terminal was blocked; {self._n_dropped:,} characters are lost.]\n"
                self._n_dropped, self.waiting_bytes = 0, self.waiting_bytes + _size(note)
                return self._stderr, note
            return self._waiting.popleft() if self._waiting else None


class _StandIn:
    """Is to its users what `stream` is, but only queues what they write."""

    def __init__(self, stream: Any, writer: _Writer, takes: type = str) -> None:
        self._stream, self.writer, self._takes = stream, writer, takes
        self._is_terminal = hasattr(stream, "isatty") and stream.isatty()
        if hasattr(stream, "buffer"):
            self.buffer = _StandIn(stream.buffer, writer, bytes)

    def write(self, text: Any) -> int:
        if self._takes is bytes:
            text = bytes(memoryview(text))
        elif not isinstance(text, str):
            raise TypeError(f"write() takes a text, not {type(text).__name__}")
        self.writer.add(self._stream, text)
        return len(text)

    def writelines(self, lines: Iterable[Any]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        pass

    def isatty(self) -> bool:
        return self._is_terminal

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def never_waiting() -> Iterator[None]:
    """Within, `print` and logging return at once. Leaving waits until all of it is written."""
    if _present_writer():
        yield
        return
    writer = _Writer()
    swaps = [(one, _StandIn(one, writer)) for one in (sys.stdout, sys.stderr) if one]
    _swap(swaps)
    try:
        yield
    finally:
        _swap([(stand_in, stream) for stream, stand_in in swaps])
        writer.close()


def is_behind() -> bool:
    """Whether earlier output still waits, so that a line that is redrawn had better be left."""
    writer = _present_writer()
    return bool(writer and writer.waiting_bytes)


def columns() -> int:
    """Return the terminal's width. Asking a blocked console for it might wait too."""
    writer = _present_writer()
    return writer.columns if writer else shutil.get_terminal_size().columns


def _size(text: str | bytes) -> int:
    return len(text) + _BYTES_PER_WRITE


def _present_writer() -> _Writer | None:
    stream: object = sys.stderr
    return stream.writer if isinstance(stream, _StandIn) else None


def _swap(swaps: list[tuple[Any, Any]]) -> None:
    loggers = [logging.root, *logging.root.manager.loggerDict.values()]
    # A handler keeps the stream that it was made with.
    holders = [vars(handler) for one in loggers for handler in getattr(one, "handlers", ())]
    for old, new in swaps:
        for name in ("stdout", "stderr"):
            if getattr(sys, name) is old:
                setattr(sys, name, new)
        for holder in holders:
            if holder.get("stream") is old:
                holder["stream"] = new
