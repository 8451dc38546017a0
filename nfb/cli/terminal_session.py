"""What `run` and `demo` share: a session with a status line and closing words."""

from contextlib import ExitStack
from typing import Any, Self

import typer

from nfb.api.session import Session
from nfb.base.readable import clock_time
from nfb.base.terminal import never_waiting
from nfb.cli.messages import recent_messages, write
from nfb.cli.shared import print_json
from nfb.cli.status import StatusLine
from nfb.protocol.load import ProtocolLike
from nfb.session.run import Finished


class TerminalSession(Session):
    def __init__(self, protocol: ProtocolLike, *, as_json: bool, **flags: Any) -> None:
        super().__init__(protocol, **flags)
        self._as_json, self._earlier_messages = as_json, recent_messages
        self._observers.append(StatusLine())

    def __enter__(self) -> Self:
        # From the first word to the last, since the input flows before the engine turns.
        with ExitStack() as terminal:
            terminal.enter_context(never_waiting())
            super().__enter__()
            self._terminal = terminal.pop_all()
        return self

    def __exit__(self, error_type: type[BaseException] | None, *error: object) -> None:
        with self._terminal:
            super().__exit__(error_type, *error)

    def _conclude(self, finished: Finished) -> None:
        """Say how the session ended and write its report. A failed session exits with 1."""
        score = "" if finished.score is None else f" Score: {finished.score}."
        write(f"{finished.ending.reason}{score}\n")
        write(f"Saved {clock_time(finished.seconds)} of signal in {finished.folder}\n")
        try:
            if path := self._write_report():
                write(f"Report: {path}\n")
        except KeyboardInterrupt:
            write(f"No report was written. `nfb report {finished.folder}` makes it.\n")
        if self._as_json:
            ending = {"status": finished.ending.status, "ending": finished.ending.reason}
            print_json({"folder": str(finished.folder), **ending, "score": finished.score})
        if finished.ending.status == "failed":
            raise typer.Exit(1)
