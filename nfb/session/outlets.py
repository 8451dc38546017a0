"""What other programs can receive: markers, and the feedback as the participant is shown it."""

import math
import socket
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from nfb.acquire.lsl.header import OWN_SOURCE_PREFIX
from nfb.acquire.lsl.liblsl import load_pylsl
from nfb.acquire.recording import Event
from nfb.base.errors import NfbError
from nfb.feedback.shown import Shown
from nfb.pipeline.step import Step
from nfb.protocol.outputs import OscOptions, OutputOptions
from nfb.session.observer import Command, Observer, Status
from nfb.stimulus.stage import CueBegan

_SHOWN = ("level", "threshold", "rewarded", "score", "withheld")


def open_outlets(options: OutputOptions, step: float, paced: bool) -> list[Observer]:
    """Open the outlets before the session, so that a recorder or a game can connect in time."""
    outlets: list[Observer] = []
    if options.markers and paced:
        outlets.append(MarkerOutlet("nfb-markers" if options.markers is True else options.markers))
    if options.lsl:
        outlets.append(FeedbackOutlet("nfb-feedback" if options.lsl is True else options.lsl, step))
    if options.osc:
        outlets.append(OscSender(options.osc))
    return outlets


class MarkerOutlet(Observer):
    def __init__(self, name: str) -> None:
        self._outlet = _outlet(name, "Markers", ("label",), "string")

    def marker(self, event: Event, time: float) -> None:
        if event.columns["origin"] in ("block", "cue"):
            self._outlet.push_sample([event.label], time)

    def close(self) -> None:
        del self._outlet


class _Mirror(Observer, ABC):
    """Sends only what the participant sees, and so nothing in a transfer block.

    A receiver goes by the last value that it had, so one more value tells it that feedback stops.
    """

    _hidden = False
    _last: tuple[Shown, float] | None = None

    @abstractmethod
    def _send(self, values: list[float], time: float) -> None: ...

    def cue(self, cue: CueBegan | None) -> None:
        self._hidden = bool(cue and cue.hidden)

    def tick(self, status: Status) -> Iterable[Command]:
        if status.phase != "running":
            self._stop()
        return ()

    def close(self) -> None:
        self._stop()

    def _mirror(self, step: Step, time: float) -> None:
        outcome = step.feedback
        if outcome and outcome.scored and not self._hidden:
            self._last = outcome.shown, time
            self._send(_values(outcome.shown), time)
        else:
            self._stop()

    def _stop(self) -> None:
        if self._last:
            (shown, time), self._last = self._last, None
            self._send(_values(Shown(math.nan, math.nan, score=shown.score, withheld=True)), time)


class FeedbackOutlet(_Mirror):
    def __init__(self, name: str, step: float) -> None:
        self._outlet = _outlet(name, "Feedback", _SHOWN, "float32")
        self._step = step

    def steps(self, steps: Sequence[Step], time: float) -> None:
        for before, step in zip(range(len(steps) - 1, -1, -1), steps, strict=True):
            self._mirror(step, time - before * self._step)

    def close(self) -> None:
        super().close()
        del self._outlet

    def _send(self, values: list[float], time: float) -> None:
        self._outlet.push_sample(values, time)


class OscSender(_Mirror):
    def __init__(self, options: OscOptions) -> None:
        from pythonosc.udp_client import SimpleUDPClient

        try:
            # Resolved now, so that no step ever waits for a name server.
            host = socket.getaddrinfo(options.host, options.port, socket.AF_INET)[0][4][0]
            self._client = SimpleUDPClient(str(host), options.port)
        except OSError as error:
            raise NfbError(f'"{options.host}" cannot be reached: {error}.', key="osc") from None
        self._addresses = [f"{options.address}/{name}" for name in _SHOWN]

    def steps(self, steps: Sequence[Step], time: float) -> None:
        self._mirror(steps[-1], time)

    def close(self) -> None:
        super().close()
        self._client.close()

    def _send(self, values: list[float], time: float) -> None:
        for address, value in zip(self._addresses, values, strict=True):
            self._client.send_message(address, value)


def _values(shown: Shown) -> list[float]:
    return [
        shown.level,
        shown.threshold,
        *map(float, (shown.rewarded, shown.score, shown.withheld)),
    ]


def _outlet(name: str, kind: str, labels: Sequence[str], number_format: str) -> Any:
    pylsl = load_pylsl()
    source = f"{OWN_SOURCE_PREFIX}{name}-{socket.gethostname()}"
    info = pylsl.StreamInfo(name, kind, len(labels), pylsl.IRREGULAR_RATE, number_format, source)
    info.set_channel_labels(list(labels))
    return pylsl.StreamOutlet(info)
