"""The visual oddball task, which evokes the P300."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from nfb import Contrast, Duration, Paradigm, Run, Seconds
from nfb.cues import Circle, Cross, Cue, Cues
from nfb.drawing import AMBER, BLUE
from nfb.params import Sentences, Trials, invalid

_MARGIN_SECONDS = 1.0  # so that the first and the last epoch lie within the block
_RADIUS = 0.12
_P300 = (0.25, 0.5)


class Oddball(Paradigm):
    """Frequent blue rings, the `standard`, and rare amber discs, the `target`, to be counted."""

    class Params(Paradigm.Params):
        trials: Trials = 200
        """How many stimuli in all."""
        targets: float = Field(default=0.2, gt=0, le=0.5)
        """The share of targets. None comes first, or straight after another."""
        shown: Duration = 0.2
        """How long each stimulus is shown."""
        blank: Seconds = 0.3
        """The shortest time from one stimulus's end to the next."""
        jitter: Seconds = 0.2
        """Each blank is longer by up to this."""
        instructions: Sentences = (
            "Count the filled discs in silence, and ignore the rings.\n"
            "Keep your eyes on the cross, and blink little."
        )
        """Text in any script, shown before the block. Empty for none."""

        @model_validator(mode="after")
        def _has_both(self) -> Self:
            if self.trials < 2:
                raise invalid((("trials",), "it takes two, for a standard and a target."))
            return self

    params: Params

    @property
    def contrast(self) -> Contrast:
        return Contrast("target", _P300, "standard", _P300)

    def cues(self, run: Run) -> Cues:
        params, cross = self.params, Cross(0.03)
        signs = {
            "standard": Circle(radius=_RADIUS, colour=BLUE, filled=False),
            "target": Circle(radius=_RADIUS, colour=AMBER),
        }
        blanks = run.jittered(params.blank, params.blank + params.jitter, params.trials)
        yield Cue(_MARGIN_SECONDS, show=(cross,))
        for trial, (kind, blank) in enumerate(zip(self._order(run.rng), blanks, strict=True), 1):
            show = (signs[kind], cross)
            yield Cue(params.shown, kind, show, state=kind, columns={"trial": trial})
            if blank:
                yield Cue(blank, show=(cross,))
        yield Cue(_MARGIN_SECONDS, show=(cross,))

    def _order(self, rng: np.random.Generator) -> list[str]:
        trials = self.params.trials
        n_targets = min(max(round(trials * self.params.targets), 1), trials // 2)
        followed = rng.permutation(trials - n_targets) < n_targets
        return [kind for one in followed for kind in ("standard", "target")[: 1 + one]]
