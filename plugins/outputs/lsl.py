from collections.abc import Mapping
from time import sleep
from typing import Any

from pydantic import Field

from nfb import Event, Output, OutputSetup, Shown, lsl_outlet
from nfb_plugins.outputs.chosen import Patterns, chosen
from nfb_plugins.outputs.shown import NAMES, numbers

_LINGER_SECONDS = 0.3
_MOST_CHANNELS = 2048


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


class LslValues(Output):
    """Sends probabilities, decisions or features as an LSL stream, with a channel for each."""

    class Params(Output.Params):
        values: Patterns = Field(default=["*"], min_length=1)
        """The outputs to send, in this order. `*` stands for any text, as in `"p.*"`."""
        name: str = "nfb-values"
        """Of the stream."""

    params: Params

    def choose_values(self, outputs: list[str]) -> list[str]:
        return chosen(self.params.values, outputs, _MOST_CHANNELS)

    def open(self, setup: OutputSetup) -> None:
        name, labels = self.params.name, setup.names
        self._outlet = lsl_outlet(name, "Values", labels, "double64") if labels else None

    def values(self, values: Mapping[str, float], time: float) -> None:
        assert self._outlet
        self._outlet.push_sample(list(values.values()), time)

    def close(self) -> None:
        _let_drain(self._outlet)
        self._outlet = None
