"""Flashes for a photodiode."""

from nfb import Paradigm, Run
from nfb.cues import Cue, Cues, Text
from nfb.params import Sentences, Trials

_SETTLING_SECONDS = 1.0


class Flashes(Paradigm):
    """Lights the small patch of `screen.photodiode` about once a second, for `nfb timing`.

    The rest of the screen stays still. Uneven gaps keep the flashes apart from any other rhythm.
    """

    class Params(Paradigm.Params):
        trials: Trials = 30
        """How many flashes."""
        text: Sentences = "Measuring the screen's delay.\nKeep the photodiode on the corner patch."
        """What the screen says."""

    params: Params

    def cues(self, run: Run) -> Cues:
        words = (Text(self.params.text),)
        yield Cue(_SETTLING_SECONDS, show=words)
        for seconds in run.jittered(0.8, 1.1, self.params.trials):
            yield Cue(seconds, "flash", words)
