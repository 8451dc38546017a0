"""Blocks without trials: rest, feedback, transfer, break, and the wait while a model is trained."""

from typing import Literal

from nfb import Duration, Paradigm, Run
from nfb.cues import Cross, Cue, Cues, Score, Text, Tone
from nfb.params import Sentences

_REST_INSTRUCTIONS = {
    "open": "Sit still, relax, and rest your eyes on the cross.",
    "closed": "Close your eyes, sit still and relax.",
}


class Rest(Paradigm):
    """Rest on a fixation cross, or with closed eyes. The first such block is the baseline."""

    class Params(Paradigm.Params):
        duration: Duration = 60
        """How long the block lasts."""
        eyes: Literal["open", "closed"] = "open"
        """With closed eyes, a tone marks the end if the machine has sound."""
        instructions: Sentences | None = None
        """Text shown before the block. By default it suits `eyes`; empty for none."""

    params: Params
    resting = True
    needs_sound = False

    def instructions(self) -> str:
        given = self.params.instructions
        return _REST_INSTRUCTIONS[self.params.eyes] if given is None else given

    def cues(self, run: Run) -> Cues:
        closed = self.params.eyes == "closed"
        state = "eyes_closed" if closed else "rest"
        yield Cue(self.params.duration, "rest", (Cross(),), state=state)
        if closed:
            yield Cue(0, show=(Cross(),), sound=Tone(660, 0.4), feedback=False)


class Feedback(Paradigm):
    """Neurofeedback: the display shows the signal, and success is scored."""

    class Params(Paradigm.Params):
        duration: Duration = 120
        """How long the block lasts."""
        feedback: bool = True
        """Whether the feedback runs during this block."""
        instructions: Sentences = "The feedback follows your brain.\nTry to make your score grow."
        """Text in any script, shown before the block. Empty for none."""

    params: Params
    fills_screen = False

    def cues(self, run: Run) -> Cues:
        yield Cue(self.params.duration, "feedback", state="regulate")


class Transfer(Paradigm):
    """The participant regulates without feedback. The signal is scored, and nothing is shown."""

    class Params(Paradigm.Params):
        duration: Duration = 60
        """How long the block lasts."""
        feedback: bool = True
        """Whether the signal is scored, unseen, during this block."""
        instructions: Sentences = "Do what worked before.\nThis time there is no feedback."
        """Text in any script, shown before the block. Empty for none."""

    params: Params

    def cues(self, run: Run) -> Cues:
        yield Cue(self.params.duration, "transfer", (Cross(),), state="regulate", hidden=True)


class Break(Paradigm):
    """A pause, which shows the score so far."""

    class Params(Paradigm.Params):
        duration: Duration = 20
        """How long the block lasts."""
        text: Sentences = "Take a short break."
        """What the screen says."""
        score: bool = True
        """Whether the score is shown, once a block has been scored."""

    params: Params

    def cues(self, run: Run) -> Cues:
        score = (Score(at=(0, -0.08)),) if self.params.score else ()
        yield Cue(self.params.duration, "break", (Text(self.params.text, at=(0, 0.08)), *score))


class Train(Paradigm):
    """A calm screen while the classifier learns from earlier blocks."""

    class Params(Paradigm.Params):
        on: list[str] | None = None
        """The names of the earlier blocks to learn from. By default, all."""
        again: bool = False
        """Whether to learn again between the later blocks with feedback."""
        text: Sentences = "Relax for a moment.\nThe computer is learning from your signals."
        """What the screen says."""

    params: Params
    trains = True

    def cues(self, run: Run) -> Cues:
        yield Cue(None, "train", (Text(self.params.text),), feedback=False)
