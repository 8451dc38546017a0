"""What the processes of the two windows share: how they start, keep quiet and end."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import ModuleType


@contextmanager
def starting_child() -> Iterator[None]:
    """A child started within ignores an early Ctrl-C, and does not run the user's script again."""
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            undo.callback(
                signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN)
            )
        undo.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
        sys.modules["__main__"] = ModuleType("__main__")
        yield


def attach_to_engine() -> None:
    """In a child: keep the drivers' chatter off the status line, and exit when the engine does."""
    sink = os.open(os.devnull, os.O_WRONLY)
    for descriptor in (1, 2):
        os.dup2(sink, descriptor)
    # On Windows the old ones would go on treating those descriptors as a console, and raise.
    sys.stdout = sys.stderr = os.fdopen(sink, "w", encoding="utf-8", errors="replace")
    threading.Thread(target=_exit_with_engine, daemon=True).start()


def _exit_with_engine() -> None:
    if engine := multiprocessing.parent_process():
        engine.join()
        os._exit(0)
