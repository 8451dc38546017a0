import logging
import time
from contextlib import suppress
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import Field

from nfb import Output, OutputSetup, Seconds
from nfb_plugins.outputs.trigger_codes import Codes

log = logging.getLogger(__name__)

Code = Annotated[int, Field(ge=0, le=255)]
_CUE_CODES, _BLOCK_CODES = range(1, 200), range(200, 250)
_WRITE_SECONDS = 0.25


class Triggers(Output):
    """Sends a byte for each cue, block and reward to a serial trigger box, at the flip.

    A zero follows each. What was sent is in the column `trigger` of events.tsv. A code of 0 sends
    nothing.
    """

    class Params(Output.Params):
        port: str | None = None
        """Such as `COM3` or `/dev/ttyUSB0`. Without one, nothing is sent."""
        baud: int = Field(default=115_200, ge=300, le=4_000_000)
        """The port's speed, as the box's manual gives it."""
        pulse: Annotated[Seconds, Field(ge=0.001, le=0.1)] = 0.01
        """How long a code lasts, and the least time at zero after it. Give two samples or more."""
        codes: dict[str, Code] = Field(default_factory=dict)
        """Codes of cues, by their label. Others get one from 1 to 199, the same in each session."""
        blocks: dict[str, Code] = Field(default_factory=dict)
        """Codes of blocks, by their name. Others get one from 200 to 249."""
        reward: Code = 250
        """The code for a point of the score."""

    params: Params

    def open(self, setup: OutputSetup) -> None:
        params = self.params
        taken = {*params.codes.values(), *params.blocks.values(), params.reward}
        self._codes = {
            "cue": Codes(params.codes, setup.cues, _CUE_CODES, taken),
            "block": Codes(params.blocks, setup.blocks, _BLOCK_CODES, taken),
        }
        self._port: Any = None
        self._n_lost = 0
        if params.port is None:
            return
        _warn_of_strangers("codes", "cue", params.codes, setup.cues)
        _warn_of_strangers("blocks", "block", params.blocks, setup.blocks)
        if problem := self._connect():
            log.warning(
                "The trigger port %s cannot be opened: %s. %s The session goes on without "
                "triggers until it can.",
                *(params.port, problem, _ports()),
            )

    def trigger(self, label: str, origin: str) -> dict[str, int] | None:
        code = self.params.reward if origin == "reward" else self._codes[origin].of(label)
        if not code or self.params.port is None:
            return None
        if self._port is None:
            # Opening takes time, so this code would be late, which is worse than none.
            self._n_lost += 1
            if not self._connect() and self._pulse(0):
                log.warning("The trigger port %s works again.", self.params.port)
            return None
        if not self._pulse(code):
            self._n_lost += 1
            return None
        self._pulse(0)
        return {"trigger": code}

    def close(self) -> None:
        self._disconnect()
        if self._n_lost:
            log.warning(
                "%d of the triggers were not sent to %s. Their rows in events.tsv have no code.",
                *(self._n_lost, self.params.port),
            )

    def _pulse(self, code: int) -> bool:
        try:
            self._port.write(bytes([code]))
        except OSError as error:
            log.warning(
                "The trigger port %s failed: %s. Check its cable. The session goes on, and tries "
                "the port again at each trigger.",
                *(self.params.port, error),
            )
            self._disconnect()
            return False
        time.sleep(self.params.pulse)
        return True

    def _connect(self) -> str | None:
        """Open the port, or return why that failed."""
        try:
            import serial

            params = self.params
            self._port = serial.Serial(params.port, params.baud, write_timeout=_WRITE_SECONDS)
        except Exception as error:  # each system, and each driver, has errors of its own
            return getattr(error.__context__, "strerror", None) or str(error).rstrip(".")
        return None

    def _disconnect(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):
                port.close()


def _warn_of_strangers(key: str, what: str, given: dict[str, int], known: tuple[str, ...]) -> None:
    """Only warn: a label that depends on an answer is not known ahead."""
    folded = [label.casefold() for label in known]
    for label in given:
        if label.casefold() not in folded:
            hint = "".join(f' Did you mean "{one}"?' for one in get_close_matches(label, known, 1))
            log.warning(
                'The triggers\' %s name "%s", but no such %s is planned.%s', key, label, what, hint
            )


def _ports() -> str:
    try:
        from serial.tools.list_ports import comports

        names = ", ".join(sorted(port.device for port in comports()))
    except Exception:  # the list is only a hint
        return "Check its name and its cable."
    return f"This computer has {names}." if names else "This computer has no serial port."
