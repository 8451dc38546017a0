"""A finger movement after each tone."""

from typing import Self

from pydantic import Field, model_validator

from nfb import Contrast, Duration, Paradigm, Run, Seconds
from nfb.cues import Cross, Cue, Cues, Tone
from nfb.params import Sentences, Trials, invalid

_COMPARED_SECONDS = 1.5


class Finger(Paradigm):
    """The participant looks at a cross, and parts the left thumb and index finger at each tone."""

    class Params(Paradigm.Params):
        trials: Trials = 50
        """How many tones."""
        interval: Duration = 5
        """From one tone to the next."""
        movement: Duration = 0.5
        """How long the movement should last: the duration of each `tone` row."""
        lead_in: Seconds = 3
        """How long the cross is shown before the first tone."""
        pitch: float = Field(default=1000, ge=50, le=8_000)
        """The tone's frequency in Hz."""
        instructions: Sentences = (
            "Look at the cross.\nKeep your left thumb and index finger together.\n"
            "At each tone, part them for half a second."
        )
        """Text in any script, shown before the block. Empty for none."""

        @model_validator(mode="after")
        def _check_times(self) -> Self:
            if self.movement >= self.interval:
                raise invalid((("interval",), "the interval must be longer than the movement."))
            return self

    params: Params

    @property
    def contrast(self) -> Contrast:
        return Contrast.around("tone", min(_COMPARED_SECONDS, self.params.interval / 2))

    def cues(self, run: Run) -> Cues:
        params, cross = self.params, (Cross(),)
        if params.lead_in:
            yield Cue(params.lead_in, show=cross)
        for trial in range(1, params.trials + 1):
            yield Cue(params.movement, "tone", cross, Tone(params.pitch), "move", {"trial": trial})
            yield Cue(params.interval - params.movement, show=cross)
