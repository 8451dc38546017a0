"""Calls plugins so that one which fails is named, and takes nothing else down."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from nfb.base.errors import NfbError
from nfb.plugin.base import Plugin

ResultT = TypeVar("ResultT")


class PluginHung(BaseException):
    """Raised inside a plugin that does not return. A plugin's `except Exception` lets it pass."""


@dataclass(frozen=True)
class Failure:
    plugin: str
    message: str
    hung: bool


class Guard:
    """Another thread may watch `running` and `n_calls` to find a plugin that hangs or overruns."""

    def __init__(self) -> None:
        self.running: str | None = None
        self.n_calls = 0
        self.failures: list[Failure] = []
        """Those since the list was last cleared."""
        self.disabled: set[str] = set()
        self.discarded: set[str] = set()
        """Plugins whose results are dropped, because they failed here in the recorded session."""

    def call(self, plugin: str, method: Callable[[Any], ResultT], argument: Any) -> ResultT | None:
        """Return `method(argument)`, or None if it fails. One that hung is not called again."""
        if plugin in self.disabled:
            return None
        self.n_calls += 1
        try:
            try:
                self.running = plugin
                result = method(argument)
            finally:
                self.running = None
        except PluginHung:
            self.disabled.add(plugin)
            self.failures.append(Failure(plugin, "it did not return", hung=True))
            return None
        except (Exception, SystemExit) as error:
            self.failures.append(Failure(plugin, describe_error(error), hung=False))
            return None
        return None if plugin in self.discarded else result

    def raise_failure(self) -> None:
        """For work on a baseline, which is refused as a whole if a plugin has failed on it."""
        for failure in self.failures:
            raise NfbError(f"{failure.plugin} failed on the baseline: {failure.message}")


@contextmanager
def preparing(plugin: str) -> Iterator[None]:
    """Turn whatever a plugin raises while it is set up into an NfbError that names it."""
    try:
        yield
    except NfbError:
        raise
    except Exception as error:
        raise NfbError(f'the plugin "{plugin}" failed: {describe_error(error)}') from error


def describe_error(error: BaseException) -> str:
    """Return the error and where it arose: in the plugin's own file, if one was running."""
    frames = list(traceback.walk_tb(error.__traceback__))
    running = [frame for frame, _ in frames if isinstance(frame.f_locals.get("self"), Plugin)]
    file = (running[0] if running else frames[-1][0]).f_code.co_filename
    line = [line for frame, line in frames if frame.f_code.co_filename == file][-1]
    return f"{type(error).__name__}: {error} ({Path(file).name}:{line})"
