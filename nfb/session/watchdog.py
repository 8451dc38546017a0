"""Keeps plugins and the terminal from holding the engine up, and makes Ctrl-C an orderly stop."""

import logging
import signal
import threading
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Self

from nfb.base.terminal import never_waiting
from nfb.plugin.guard import Guard, PluginHung

log = logging.getLogger(__name__)

HUNG_SECONDS = 3.0
_LOOK_SECONDS = 0.05
_LOOKS_REMEMBERED = 20
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


class Watchdog:
    """A hang is broken by a signal, which reaches Python code and sleeps, in the main thread only.
    Elsewhere the plugin is named, and recording goes on without feedback."""

    def __init__(self, guard: Guard) -> None:
        self.stop_requested = False
        self._guard = guard
        self._seen: deque[str | None] = deque(maxlen=_LOOKS_REMEMBERED)
        self._hung_call: int | None = None
        self._interruptible = False
        self._handlers: dict[int, Any] = {}
        self._stopping = threading.Event()
        self._terminal = ExitStack()
        self._thread = threading.Thread(target=self._watch, name="watchdog", daemon=True)

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (
                getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)
            ):
                if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                    self._handlers[number] = signal.signal(number, self._on_signal)
        self._terminal.enter_context(never_waiting())
        self._thread.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._stopping.set()
        self._thread.join()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        self._terminal.close()

    def busiest(self) -> str | None:
        """Return the plugin that has taken the most of the last second, if it took much of it."""
        counts = Counter(plugin for plugin in list(self._seen) if plugin).most_common(1)
        return counts[0][0] if counts and counts[0][1] > 1 else None

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Let Ctrl-C raise KeyboardInterrupt within, for work that is too long to wait out."""
        self._interruptible = True
        try:
            yield
        finally:
            self._interruptible = False

    def _watch(self) -> None:
        call, n_looks = -1, 0
        while not self._stopping.wait(_LOOK_SECONDS):
            plugin = self._guard.running
            self._seen.append(plugin)
            n_looks = n_looks + 1 if plugin and self._guard.n_calls == call else 0
            call = self._guard.n_calls
            if n_looks == round(HUNG_SECONDS / _LOOK_SECONDS):
                log.warning(
                    "%s has not returned for %g s. Recording goes on.", plugin, HUNG_SECONDS
                )
                self._interrupt(call)

    def _interrupt(self, call: int) -> None:
        if self._handlers:
            self._hung_call = call
            if hasattr(signal, "pthread_kill"):
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
            else:
                signal.raise_signal(signal.SIGINT)  # Windows wakes the main thread for it

    def _on_signal(self, number: int, _frame: object) -> None:
        if number == signal.SIGINT and self._hung_call is not None:
            call, self._hung_call = self._hung_call, None
            if self._guard.running and self._guard.n_calls == call:
                raise PluginHung
            return
        self.stop_requested = True
        if self._interruptible:
            self._interruptible = False
            raise KeyboardInterrupt
