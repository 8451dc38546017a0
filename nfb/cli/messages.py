"""Prints what nfb and its plugins have to tell the user."""

import logging
import sys
from collections import deque
from contextlib import suppress

from nfb.base import terminal

recent_messages: deque[str] = deque(maxlen=50)
"""Those from before a session began belong in its record too."""


class _Printer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if recent_messages and text == recent_messages[-1]:
            return
        recent_messages.append(text)
        clear_line()
        write(f"{'Warning: ' * (record.levelno >= logging.WARNING)}{text}\n")


def show_messages() -> None:
    printer = _Printer(logging.INFO)
    printer.addFilter(
        lambda record: record.name.startswith("nfb") or record.levelno >= logging.ERROR
    )
    logging.getLogger().addHandler(printer)
    for name in ("nfb", "nfb_plugins"):
        logging.getLogger(name).setLevel(logging.INFO)


def write(text: str) -> None:
    """Write to standard error. A terminal that has gone must not take a session with it."""
    with suppress(OSError):
        sys.stderr.write(text)
        sys.stderr.flush()


def clear_line() -> None:
    """Wipe the status line, if there can be one."""
    if sys.stderr.isatty():
        write(f"\r{' ' * (terminal.columns() - 1)}\r")
