"""The live status line, and the operator's answers in the terminal."""

import math
import sys
import threading
import time
from collections import deque
from collections.abc import Iterable

from nfb.base import terminal
from nfb.base.readable import block_clock, clock_time
from nfb.clean.flags import flag_names
from nfb.cli.messages import clear_line, write
from nfb.session.observer import Answer, Command, Live, Observer, Status

_REDRAW_SECONDS = 0.25
_METER_CELLS = 12
_MOST_NAMED = 3


class StatusLine(Observer):
    """On a terminal it redraws one line; into a file or a pipe it writes a line for each block."""

    def __init__(self) -> None:
        self._drawn = 0.0
        self._block: int | None = None
        self._prompt: str | None = None
        self._typed: deque[str] = deque()
        self._reader: threading.Thread | None = None

    def start(self, live: Live) -> None:
        self._live = live

    def tick(self, status: Status) -> Iterable[Command]:
        if status.block is not None and status.block != self._block:
            self._block = status.block
            name, seconds = self._live.blocks[status.block]
            length = f" ({clock_time(seconds)})" if seconds else ""
            clear_line()
            write(f"Block {status.block + 1} of {len(self._live.blocks)}: {name}{length}\n")
        if status.prompt and sys.stdin and sys.stdin.isatty():
            return self._ask(status)
        self._prompt = None
        busy = status.phase in ("calibrating", "training")
        is_due = time.monotonic() - self._drawn > _REDRAW_SECONDS and not terminal.is_behind()
        if sys.stderr.isatty() and (busy or is_due):
            self._drawn = time.monotonic()
            width = terminal.columns() - 1
            write(f"\r{status_text(status, self._live)[:width]:<{width}}")
        return ()

    def close(self) -> None:
        clear_line()

    def _ask(self, status: Status) -> Iterable[Command]:
        if status.prompt != self._prompt:
            self._prompt = status.prompt
            self._typed.clear()
            clear_line()
            write(f"{status.prompt}\nType one of {', '.join(status.choices)}, then Enter: ")
            if self._reader is None:
                self._reader = threading.Thread(
                    target=self._typed.extend, args=(sys.stdin,), daemon=True
                )
                self._reader.start()
        if not self._typed:
            return ()
        typed = self._typed.popleft().strip().casefold()
        matches = [
            choice for choice in status.choices if typed and choice.casefold().startswith(typed)
        ]
        if len(matches) != 1:
            self._prompt = None  # asks again
            return ()
        return [Answer(matches[0])]


def status_text(status: Status, live: Live) -> str:
    """Put what matters most first, since a narrow terminal cuts the end off."""
    parts = ["SIMULATED"] if live.simulated else []
    if status.block is None:
        parts.append(clock_time(status.seconds))
    else:
        planned = live.blocks[status.block][1]
        parts.append(block_clock(status.block_seconds, planned, "/"))
    step = status.step
    if status.phase != "running":
        parts.append(status.phase.upper())
    elif 0 < len(status.dead_channels) <= _MOST_NAMED:
        parts.append(f"NO SIGNAL ON {' '.join(status.dead_channels)}")
    elif step and step.flags:
        parts.append(" ".join(flag_names(step.flags)).upper())
    if step and step.feedback and step.feedback.scored:
        shown = step.feedback.shown
        parts += [_meter(shown.level, shown.threshold), f"score {shown.score}"]
    for name, share in (("reward", status.reward_rate), ("artifacts", status.artifact_rate)):
        if not math.isnan(share):
            parts.append(f"{name} {share:.0%}")
    if status.gaps:
        parts.append(f"gaps {status.gaps}")
    for name, seconds in (("delay", status.delay), ("computing", status.latency)):
        if not math.isnan(seconds):
            parts.append(f"{name} {1e3 * seconds:.0f} ms")
    return "  ".join(parts)


def _meter(level: float, threshold: float) -> str:
    cells = ["#" if cell + 0.5 < level * _METER_CELLS else " " for cell in range(_METER_CELLS)]
    if not math.isnan(threshold):
        cells[min(int(threshold * _METER_CELLS), _METER_CELLS - 1)] = "|"
    return f"[{''.join(cells)}]"
