"""Trials of cued negativity and positivity."""

from typing import Any

from pydantic import Field

from nfb import Duration, Paradigm, Run, Seconds
from nfb.cues import Circle, Cross, Cue, Cues, Reading, Score, Stimulus, Text
from nfb.drawing import AMBER, BACKGROUND, MUTED
from nfb.params import Sentences, Trials

_AIMS = {"negativity": -1, "positivity": 1}
_OUTCOMES = {1: "hit", 0: "miss"}
_BRISK_SECONDS = {"rest": 0.5, "jitter": 0.0, "task": 6.0, "result": 1.0}
_BEHIND_THE_WORD = Circle(radius=0.07, colour=BACKGROUND)
_RING = Circle(radius=0.2, colour=AMBER), Circle(radius=0.16, colour=BACKGROUND)
_INSTRUCTIONS = (
    "Make the disc smaller or larger,\nas the word asks.\n"
    "If there is no disc, do the same.\n"
    "Keep your eyes on the middle."
)


class SlowPotentials(Paradigm):
    """Trials of slow cortical potentials: a baseline, a cued shift, and whether that was a hit.

    All is shown in the middle, so that the eyes can stay still. It takes `feedback.trials`.
    """

    class Params(Paradigm.Params):
        trials: Trials = 32
        """How many trials in all, half of each direction."""
        transfer: float = Field(default=0.25, ge=0, le=1)
        """The share of the trials that show only the cue and the result."""
        rest: Seconds = 1
        """The shortest rest before each trial."""
        jitter: Seconds = 1
        """Each rest is longer by up to this."""
        fixation: Duration = 2
        """How long the cross is shown before each cue. The trial's baseline is taken then."""
        task: Duration = 8
        """How long the shift is to be held."""
        result: Duration = 1.5
        """How long the result is shown."""
        negativity: Sentences = "Smaller"
        """The cue for a negative shift."""
        positivity: Sentences = "Larger"
        """The cue for a positive shift."""
        void: Sentences = "Keep still"
        """What is shown after a trial that artifacts have spoiled."""
        feedback: bool = True
        """Whether the signal is scored during this block."""
        instructions: Sentences = _INSTRUCTIONS
        """Text in any script, shown before the block. Empty for none."""

    params: Params
    fills_screen = False

    def cues(self, run: Run) -> Cues:
        params = self.params
        rests = run.jittered(params.rest, params.rest + params.jitter, params.trials)
        for trial, ((kind, hidden), rest) in enumerate(
            zip(self._order(run), rests, strict=True), 1
        ):
            yield Cue(rest, show=(Cross(0.03, MUTED),), feedback=False)
            yield Cue(params.fixation, show=(Cross(),), feedback=False)
            yield Cue(
                params.task,
                kind,
                (_BEHIND_THE_WORD, Text(getattr(params, kind), height=0.03)),
                state=kind,
                columns={"trial": trial, "transfer": int(hidden)},
                hidden=hidden,
                aim=_AIMS[kind],
            )
            yield from self._result(trial)

    def shortened(self, seconds: float) -> Any:
        params = super().shortened(seconds)
        if params.trials >= min(2, self.params.trials):
            return params
        # One brisk trial of each direction shows more than a single one at leisure.
        brisk = {key: min(getattr(params, key), most) for key, most in _BRISK_SECONDS.items()}
        return params.model_copy(update={"trials": 2, **brisk})

    def _order(self, run: Run) -> list[tuple[str, bool]]:
        """What rounding leaves of the share of transfer trials is carried to the next block."""
        count, kinds = self.params.trials, list(_AIMS)
        due = sum(one.transfer * one.trials for one in run.earlier)
        n_hidden = min(round(due + self.params.transfer * count) - round(due), count)
        first = run.seed + round(due)
        trials = [(kinds[(first + at) % 2], at < n_hidden) for at in range(count)]
        order = [trials[at] for at in run.rng.permutation(count)]
        # Nobody can transfer what they have not yet been shown.
        order.insert(0, order.pop(next((at for at, one in enumerate(order) if not one[1]), 0)))
        return order

    def _result(self, trial: int) -> Cues:
        params = self.params
        asked = Reading("trial.hit") if params.feedback else None
        reply = yield Cue(params.result, response=asked, feedback=False)
        if reply and reply.value is not None:
            outcome, score = _OUTCOMES.get(round(float(reply.value)), "void"), Score(height=0.05)
            signs: dict[str, tuple[Stimulus, ...]] = {
                "hit": (*_RING, score),
                "miss": (score,),
                "void": (Text(params.void),),
            }
            left = max(0.0, params.result - reply.seconds)
            yield Cue(left, outcome, signs[outcome], columns={"trial": trial}, feedback=False)
