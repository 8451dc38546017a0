"""The place where a blinded study may put another signal in for the participant's own."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from nfb.arrays import Floats, Values


class Substitute(ABC):
    def connect(self, outputs: Sequence[str], step: float) -> list[str]:
        """Learn the outputs and the step in seconds; return the outputs that it reads."""
        return []

    def start_from(self, own: Values, steps: Floats) -> None:  # noqa: B027 (optional)
        """Take a new baseline: the participant's own signal in it, and its (steps, outputs)."""

    @abstractmethod
    def signal(self, sample: int, own: float, values: Values, scoring: bool) -> float:
        """Return the signal to feed back. It is asked only at steps without an artifact."""
