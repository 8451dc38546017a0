"""Eyes open and closed, in turn."""

from typing import Any

from nfb import Contrast, Duration, Paradigm, Run
from nfb.cues import Cross, Cue, Cues, Text, Tone
from nfb.params import Sentences, Trials

OPEN, CLOSE = Tone(880, 0.3), Tone(330, 0.5)
_SETTLING_SHARE = 0.1


class Eyes(Paradigm):
    """Eyes open, then closed, several times. A low tone says close, and a high one open."""

    class Params(Paradigm.Params):
        trials: Trials = 3
        """How many times the eyes are opened and closed."""
        each: Duration = 30
        """How long the eyes stay open, and how long closed."""
        close_text: Sentences = "Close your eyes"
        """What the screen says while the eyes should be closed."""
        instructions: Sentences = (
            "At the high tone, open your eyes and look at the cross.\n"
            "At the low tone, close them and stay relaxed."
        )
        """Text in any script, shown before the block. Empty for none."""

    params: Params

    @property
    def contrast(self) -> Contrast:
        span = (_SETTLING_SHARE * self.params.each, self.params.each)
        return Contrast("eyes_closed", span, "eyes_open", span)

    def cues(self, run: Run) -> Cues:
        each, words = self.params.each, (Text(self.params.close_text),)
        for trial in range(1, self.params.trials + 1):
            yield Cue(each, "eyes_open", (Cross(),), OPEN, "eyes_open", {"trial": trial})
            yield Cue(each, "eyes_closed", words, CLOSE, "eyes_closed", {"trial": trial})
        yield Cue(OPEN.seconds, show=(Cross(),), sound=OPEN, feedback=False)

    def shortened(self, seconds: float) -> Any:
        trials = min(self.params.trials, 2)
        each = min(self.params.each, seconds / (2 * trials))
        shorter = self.params.model_copy(update={"trials": trials, "each": each})
        return shorter if self.duration() > seconds else self.params
