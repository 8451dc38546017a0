"""Visually paced finger taps."""

from typing import Literal

from nfb import Contrast, Duration, Paradigm, Run, Seconds
from nfb.cues import Circle, Cross, Cue, Cues, Keys
from nfb.drawing import BLUE
from nfb.params import Sentences, Trials

_COMPARED_SECONDS = 0.3


class FingerTapping(Paradigm):
    """The participant taps a finger each time a disc appears behind the cross."""

    class Params(Paradigm.Params):
        trials: Trials = 50
        """How many taps."""
        interval: Duration = 2
        """From one disc to the next. The disc stays for the first half."""
        lead_in: Seconds = 3
        """How long the cross is shown before the first disc."""
        hand: Literal["left", "right"] = "right"
        """Which hand taps."""
        instructions: Sentences | None = None
        """Text shown before the block. By default it suits `hand`; empty for none."""

    params: Params

    def instructions(self) -> str:
        if self.params.instructions is not None:
            return self.params.instructions
        return (
            "Look at the cross. Each time the disc appears,\n"
            f"tap the space bar with your {self.params.hand} index finger."
        )

    @property
    def contrast(self) -> Contrast:
        return Contrast.around("tap", _COMPARED_SECONDS)

    def cues(self, run: Run) -> Cues:
        params = self.params
        disc = (Circle(radius=0.06, colour=BLUE), Cross())
        tap = Keys(("space", "click"), ends=False, usual_seconds=0.25, likely=("space",))
        if params.lead_in:
            yield Cue(params.lead_in, show=(Cross(),))
        for trial in range(1, params.trials + 1):
            half, columns = params.interval / 2, {"trial": trial}
            yield Cue(half, "tap", disc, state="move", columns=columns, response=tap)
            yield Cue(half, show=(Cross(),))
