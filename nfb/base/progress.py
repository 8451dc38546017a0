"""Shows how far a stage has come and how long it will take: a bar, or lines for a log file."""

import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import TypeAlias, TypeVar

log = logging.getLogger(__name__)

ItemT = TypeVar("ItemT")
Progress: TypeAlias = Callable[[str, range], Iterable[int]]
"""`silent` or `show_progress`: given the name of a stage and its rounds, yields the rounds."""

_SECONDS_BETWEEN_LINES = 30


def silent(_title: str, rounds: range) -> Iterable[int]:
    return rounds


def show_progress(title: str, items: Iterable[ItemT], total: int = 0) -> Iterator[ItemT]:
    """Pass on `items`. `total` is their count, if they cannot tell it themselves."""
    total = len(items) if isinstance(items, Sized) else total
    started = time.monotonic()
    yield from (_with_bar if sys.stderr.isatty() else _with_lines)(title, items, total)
    log.info("%s: done in %s.", title, _spelled(time.monotonic() - started))


def _with_bar(title: str, items: Iterable[ItemT], total: int) -> Iterator[ItemT]:
    from rich import progress as bars
    from rich.console import Console

    columns = (title, bars.BarColumn(), bars.MofNCompleteColumn(), "{task.description}")
    started = time.monotonic()
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        bar = progress.add_task("", total=total)
        for done, item in enumerate(items, start=1):
            yield item
            progress.update(bar, completed=done, description=_time_left(started, done, total))


def _with_lines(title: str, items: Iterable[ItemT], total: int) -> Iterator[ItemT]:
    started = spoke = time.monotonic()
    for done, item in enumerate(items, start=1):
        yield item
        if done < total and time.monotonic() - spoke >= _SECONDS_BETWEEN_LINES:
            log.info("%s: %d of %d, %s.", title, done, total, _time_left(started, done, total))
            spoke = time.monotonic()


def _time_left(started: float, done: int, total: int) -> str:
    return f"about {_spelled((time.monotonic() - started) * (total - done) / done)} left"


def _spelled(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
