"""Runs the parts of an analysis on many cores or a cluster, and keeps each one that is finished."""

import hashlib
import io
import logging
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from threadpoolctl import threadpool_limits

from nfb.base.errors import NfbError
from nfb.base.listing import listed
from nfb.base.progress import show_progress
from nfb.record.analysis_result import ICA, PARTS
from nfb.record.durable import replace_file

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 600
_NOTES = "notes"


@dataclass(frozen=True)
class Stored:
    """Stands for an array in a finished part, which is read only when its task is sent off."""

    path: Path
    name: str

    def load(self) -> np.ndarray:
        with np.load(self.path, allow_pickle=False) as arrays:
            return arrays[self.name]


@dataclass(frozen=True)
class Task:
    """A call that returns named arrays, or one large array that is later read piece by piece."""

    person: str
    function: Callable[..., np.ndarray | dict[str, np.ndarray]]
    arguments: tuple[Any, ...]


class Workshop:
    """A part is named by a digest of its task, so a changed input never meets an old part."""

    def __init__(self, folder: Path, jobs: int | None = None, client: Any = None) -> None:
        self._folder, self._kept_folder = folder / PARTS, folder / ICA
        self._jobs, self._client = jobs or joblib.cpu_count(), client
        self._kept: list[Path] = []
        self._version = version("cortical-nfb")
        self.notes: list[str] = []
        """The warnings that the tasks gave."""
        self._folder.mkdir(exist_ok=True)

    def run(
        self, kind: str, title: str, tasks: Sequence[Task], *, reads_files: bool = False
    ) -> list[Path]:
        """Return the file of each task's result. Tasks that read files stay on this computer.

        Those of the kind `ICA` stay in the result, so that a rerun meets the same components.
        """
        paths = [self._folder / f"{kind}-{self._digest(task)}.part" for task in tasks]
        if kind == ICA:
            self._kept_folder.mkdir(exist_ok=True)
            self._kept = paths = [self._kept_folder / f"{path.stem}.npz" for path in paths]
        missing = [index for index, path in enumerate(paths) if not path.exists()]
        if len(missing) < len(tasks):
            log.info("%s: %d of %d kept from before.", title, len(tasks) - len(missing), len(tasks))
        calls = (
            joblib.delayed(_perform)(index, _loaded(tasks[index]), os.getpid()) for index in missing
        )
        if missing:
            with self._parallel(len(missing), reads_files) as parallel:
                for index, content, unheard in show_progress(title, parallel(calls), len(missing)):
                    replace_file(paths[index], content)
                    for note in unheard:
                        log.warning("%s", note)
        for path in paths:
            stored = np.load(path, mmap_mode="r", allow_pickle=False)
            if not isinstance(stored, np.ndarray):
                with stored:
                    self.notes += stored[_NOTES].tolist()
        return paths

    def clear(self) -> None:
        """Remove all that is no part of the finished result, also what a killed run half wrote."""
        for folder in filter(Path.is_dir, (self._folder, self._kept_folder)):
            for path in {*folder.glob("*.part"), *folder.glob(f"{ICA}-*.npz")} - {*self._kept}:
                path.unlink()
            if not any(folder.iterdir()):
                folder.rmdir()

    @contextmanager
    def _parallel(self, n_tasks: int, reads_files: bool) -> Iterator[joblib.Parallel]:
        settings: dict[str, Any] = {"backend": "loky", "n_jobs": self._jobs if n_tasks > 1 else 1}
        if self._client is not None and not reads_files:
            settings = {"backend": "dask", "n_jobs": -1, "client": self._client}
            settings["wait_for_workers_timeout"] = _WORKER_SECONDS
        with joblib.parallel_config(**settings):
            yield joblib.Parallel(return_as="generator_unordered", batch_size=1, max_nbytes=None)

    def _digest(self, task: Task) -> str:
        digest = hashlib.sha256()
        for piece in _pieces((self._version, task.function.__name__, task.person, task.arguments)):
            digest.update(piece)
        return digest.hexdigest()[:24]


@contextmanager
def connect(scheduler: str | None) -> Iterator[Any]:
    """Yield a client of the Dask scheduler at that address, or None without an address."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise NfbError('--scheduler needs Dask: pip install "cortical-nfb[cluster]".') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise NfbError(
            f"--scheduler: no Dask scheduler answers at {scheduler} ({error}). Give the address "
            "that `dask scheduler` prints, or leave the option out to use this computer."
        ) from None
    with client:
        workers = client.nthreads()
        log.info("The cluster has %d workers with %d threads.", len(workers), sum(workers.values()))
        yield client


def read_part(path: Path, *, without: str = "") -> dict[str, np.ndarray]:
    with np.load(path, allow_pickle=False) as arrays:
        return {name: arrays[name] for name in arrays.files if name not in (_NOTES, without)}


@contextmanager
def hearing_warnings() -> Iterator[list[str]]:
    """Collect the warnings that this thread logs, besides printing them as usual."""
    heard: list[str] = []
    thread = threading.get_ident()

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                heard.append(record.getMessage())

    listener, loggers = Listener(logging.WARNING), [*map(logging.getLogger, ("nfb", "nfb_plugins"))]
    for logger in loggers:
        logger.addHandler(listener)
    try:
        yield heard
    finally:
        for logger in loggers:
            logger.removeHandler(listener)


@contextmanager
def naming(person: str) -> Iterator[None]:
    """Put the person's name in front of an NfbError raised within."""
    try:
        yield
    except NfbError as error:
        raise NfbError(f"{person}: {error}") from None


def _perform(index: int, task: Task, main_process: int) -> tuple[int, bytes, list[str]]:
    # More threads would add in another order, and change the last digits. The limit is not lifted
    # afterwards, because a worker's other threads may still be computing.
    threadpool_limits(1)
    with naming(task.person), hearing_warnings() as heard:
        result = task.function(*task.arguments)
    notes = [f"{task.person}: {text}" for text in heard]
    content = io.BytesIO()
    if isinstance(result, dict):
        np.savez(content, allow_pickle=False, **result, **{_NOTES: np.array(notes, dtype=str)})
    else:
        np.save(content, result, allow_pickle=False)
    return index, content.getvalue(), [] if os.getpid() == main_process else notes


def _loaded(task: Task) -> Task:
    arguments = (each.load() if isinstance(each, Stored) else each for each in task.arguments)
    return Task(task.person, task.function, tuple(arguments))


def _pieces(value: Any) -> Iterator[bytes]:
    if isinstance(value, Stored):
        value = value.load()
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, Path):
        # A session is a folder, and a recording may have its samples or events in a file beside it.
        inside = listed(value if value.is_dir() else value.parent)
        stem = "" if value.is_dir() else value.stem.removesuffix("eeg").removesuffix("meg")
        for file in sorted(each for each in inside if each.name.startswith(stem)):
            yield repr((file.absolute(), file.stat().st_size, file.stat().st_mtime_ns)).encode()
    elif is_dataclass(value):
        yield from _pieces(tuple(getattr(value, field.name) for field in fields(value)))
    elif isinstance(value, tuple):
        for each in value:
            yield from _pieces(each)
    else:
        yield repr(value).encode() + b"\0"
