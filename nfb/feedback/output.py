"""The interface of an output plugin."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from nfb.acquire.recording import Event
from nfb.feedback.shown import Shown
from nfb.plugin.base import Plugin


@dataclass(frozen=True)
class OutputSetup:
    names: tuple[str, ...]
    """Of the features' and the classifier's outputs; none in a blinded study."""
    real_time: bool
    """False if the session runs at full speed. Its times then count from the first sample."""


class Output(Plugin):
    """Hands the session on to another program or a device. Times are on the LSL clock.

    The engine calls it between steps, so no method but `open` may wait. One that raises is named
    and dropped, and the session goes on.
    """

    newest_only: ClassVar[bool] = False
    """If True, only the last of several steps that are computed at once is sent."""

    def open(self, setup: OutputSetup) -> None:
        """Connect before the session, or raise NfbError."""

    def feedback(self, shown: Shown, time: float) -> None:
        """Take what the participant is shown. When that stops, one more has `withheld` set."""

    def values(self, values: Mapping[str, float], time: float) -> None:
        """Take a step's outputs by name. This is not called in a blinded study."""

    def event(self, event: Event, time: float) -> None:
        """Take an event as it begins. `event.columns["origin"]` tells its kind."""

    def close(self) -> None:
        """Release what `open` took."""
