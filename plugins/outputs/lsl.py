from time import sleep
from typing import Any

from nfb import Event, Output, OutputSetup, Shown, lsl_outlet
from nfb_plugins.outputs.shown import NAMES, numbers

_LINGER_SECONDS = 0.3


def _let_drain(outlet: Any) -> None:
    """liblsl sends from a thread of its own, and drops what is still queued when an outlet goes."""
    if outlet and outlet.have_consumers():
        sleep(_LINGER_SECONDS)


class LslMarkers(Output):
    """Sends the name of each block and stimulus as an LSL marker, in a real-time session."""

    class Params(Output.Params):
        name: str = "nfb-markers"
        """Of the stream."""

    params: Params

    def open(self, setup: OutputSetup) -> None:
        name = self.params.name
        self._outlet = lsl_outlet(name, "Markers", ["label"], "string") if setup.real_time else None

    def event(self, event: Event, time: float) -> None:
        if self._outlet and event.columns["origin"] in ("block", "cue"):
            self._outlet.push_sample([event.label], time)

    def close(self) -> None:
        _let_drain(self._outlet)
        self._outlet = None


class LslFeedback(Output):
    """Sends `level`, `threshold`, `rewarded`, `score` and `withheld` as an LSL stream."""

    class Params(Output.Params):
        name: str = "nfb-feedback"
        """Of the stream."""

    params: Params

    def open(self, setup: OutputSetup) -> None:
        self._outlet = lsl_outlet(self.params.name, "Feedback", NAMES, "float32")

    def feedback(self, shown: Shown, time: float) -> None:
        self._outlet.push_sample(numbers(shown), time)

    def close(self) -> None:
        _let_drain(self._outlet)
        self._outlet = None
