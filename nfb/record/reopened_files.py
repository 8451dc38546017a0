"""The files of a session that are closed between writes, so that another program can hold them."""

import hashlib
import logging
import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

from nfb.acquire.recording import Event
from nfb.record import format as files
from nfb.record.durable import patiently, replace_file, spare_of, write_file
from nfb.record.event_file import EventFile, settled
from nfb.record.tables import event_columns, event_rows, text_row

log = logging.getLogger(__name__)


class ReopenedFiles:
    """What a held file refuses is kept, and offered again. If it is still held at the end, its
    content goes into a spare file, which nfb reads in its place."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._event_file = EventFile(folder / files.EVENTS)
        self._events: list[Event] = []
        self._n_events_written = 0
        self._offered: deque[tuple[str, bytes]] = deque()
        self._unwritten: dict[str, bytes] = {}
        self._held: set[str] = set()
        self._lock = threading.Lock()

    def add_event(self, event: Event) -> None:
        self._events.append(event)

    def offer(self, name: str, content: bytes) -> None:
        """Queue the whole new content of a file."""
        self._offered.append((name, content))

    def write_waiting(self) -> None:
        """This takes seconds if a file is held."""
        with self._lock:
            self._write_contents()
            if events := self._events[self._n_events_written :]:
                # A scanner lets go by itself, and deserves no warning.
                append = partial(patiently, self._event_file.append, events)
                self._n_events_written += len(events) * self._attempt(files.EVENTS, append)

    def finish_events(self) -> str:
        """Sort events.tsv, and return its SHA-256."""
        path = self._folder / files.EVENTS
        try:
            if events := self._events[self._n_events_written :]:
                patiently(self._event_file.append, events)
            self._event_file.finish()
            content = patiently(path.read_bytes)
        except PermissionError:
            columns = event_columns(self._events)
            content = (text_row(columns) + event_rows(settled(self._events), columns)).encode()
            _write_spare(path, content)
        return hashlib.sha256(content).hexdigest()

    def finish_contents(self) -> None:
        self._write_contents()
        while self._unwritten:
            name, content = self._unwritten.popitem()
            _write_spare(self._folder / name, content)

    def _write_contents(self) -> None:
        while self._offered:
            name, content = self._offered.popleft()
            self._unwritten[name] = content
        for name in list(self._unwritten):
            # Taken out first: what has found the disk full must not block the last session.json.
            content = self._unwritten.pop(name)
            if not self._attempt(name, partial(replace_file, self._folder / name, content)):
                self._unwritten[name] = content

    def _attempt(self, name: str, write: Callable[[], None]) -> bool:
        try:
            write()
        except PermissionError:
            if name not in self._held:
                log.warning("%s is open in another program. Close it there; nothing is lost.", name)
            self._held.add(name)
            return False
        self._held.discard(name)
        return True


def _write_spare(path: Path, content: bytes) -> None:
    if not path.exists():
        write_file(path, content)
        return
    write_file(spare_of(path), content)
    log.warning(
        "%s is still open in another program, and so out of date. nfb has written %s beside it, "
        "and reads that instead.",
        *(path.name, spare_of(path).name),
    )
