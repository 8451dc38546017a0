"""Selecting flickering targets by looking at them."""

import math
from typing import Any, Literal

from nfb import Duration, Paradigm, Run, Seconds
from nfb.cues import (
    Circle,
    Cross,
    Cue,
    Cues,
    Decision,
    Flicker,
    Point,
    Reading,
    Stimulus,
    Text,
)
from nfb.drawing import AMBER, BACKGROUND, BLUE
from nfb.params import Name, Sentences, Trials
from nfb_plugins.classifiers.canonical import USUAL_FREQUENCIES, Frequencies

_REST = "rest"
_ORBIT = 0.27
_LARGEST_SIDE = 0.17
_VERDICT_AT = (0, -0.445)
_LONGEST_WAIT_SECONDS = 1  # for a window without an artifact; later ones hold too little flicker


class Ssvep(Paradigm):
    """Squares that flicker at their own frequencies. A ring marks the one to look at.

    Each trial is labelled with its frequency, or `rest`. With `select`, the target that the signal
    points to is then shown, as a hit or a miss.
    """

    class Params(Paradigm.Params):
        frequencies: Frequencies = USUAL_FREQUENCIES
        """Of the targets in Hz, clockwise from the top."""
        rest: bool = True
        """Whether some trials ask for a look at the cross, away from all targets."""
        trials: Trials = 32
        """How many trials in all, shared evenly among the targets and rest."""
        cue: Duration = 1.5
        """How long the ring is shown before the flicker starts."""
        flicker: Duration = 4
        """How long the targets flicker."""
        pause: Seconds = 1
        """The time after each trial. It shows what was selected, for half a second at least."""
        select: Literal["model", "feature"] | None = None
        """What selects a target when the flicker ends: the classifier, or a `cca` feature."""
        feature: Name = "cca"
        """The name of that feature."""
        hit: Sentences = "Hit"
        """What the screen says if the marked target was selected."""
        miss: Sentences = "Miss"
        """What it says otherwise."""
        instructions: Sentences = (
            "Look at the middle of the yellow ring, until the flicker stops.\n"
            "Keep still, and blink between the trials."
        )
        """Text in any script, shown before the block. Empty for none."""

        @property
        def classes(self) -> list[str]:
            return [f"{hertz:g}" for hertz in self.frequencies] + [_REST] * self.rest

    params: Params

    def cues(self, run: Run) -> Cues:
        params = self.params
        still, flickering = self._targets(flickering=False), self._targets(flickering=True)
        for trial, name in enumerate(run.balanced(params.classes, params.trials), start=1):
            ring = Circle(self._places[name], 0.8 * self._side, AMBER, filled=False)
            state = _REST if name == _REST else f"flicker:{name}"
            yield Cue(params.cue, show=(ring, *still))
            yield Cue(
                params.flicker, name, (ring, *flickering), state=state, columns={"trial": trial}
            )
            if params.select:
                yield from self._selection(trial, name, (ring, *still))
            elif params.pause:
                yield Cue(params.pause, show=still)

    def shortened(self, seconds: float) -> Any:
        n_classes = len(self.params.classes)
        trials = max(1, round(self.params.trials * seconds / self.duration()))
        whole_rounds = n_classes * round(trials / n_classes)
        return self.params.model_copy(
            update={"trials": min(whole_rounds or trials, self.params.trials)}
        )

    @property
    def _places(self) -> dict[str, Point]:
        frequencies = self.params.frequencies
        angles = {
            f"{hertz:g}": math.tau * at / len(frequencies) for at, hertz in enumerate(frequencies)
        }
        places = {
            name: (_ORBIT * math.sin(at), _ORBIT * math.cos(at)) for name, at in angles.items()
        }
        return places | {_REST: (0, 0)}

    @property
    def _side(self) -> float:
        apart = 2 * _ORBIT * math.sin(math.pi / max(2, len(self.params.frequencies)))
        return min(_LARGEST_SIDE, 0.63 * apart)

    def _targets(self, flickering: bool) -> tuple[Stimulus, ...]:
        shown: list[Stimulus] = [Cross()]
        for hertz in self.params.frequencies:
            at = self._places[f"{hertz:g}"]
            shown += [Flicker(hertz * flickering, at, self._side), Circle(at, 0.006, BACKGROUND)]
        return tuple(shown)

    def _selection(self, trial: int, target: str, scene: tuple[Stimulus, ...]) -> Cues:
        params, by_model = self.params, self.params.select == "model"

        def judge(answer: str) -> dict[str, Any]:
            selected = answer if by_model else f"{float(answer):g}" if float(answer) else _REST
            return {"selected": selected, "correct": int(selected == target)}

        reply = yield Cue(
            _LONGEST_WAIT_SECONDS,
            "selection",
            scene,
            columns={"trial": trial, "target": target, "selected": None, "correct": 0},
            response=Decision() if by_model else Reading(f"{params.feature}.best"),
            judge=judge,
        )
        selected = judge(reply.value)["selected"] if reply and reply.value else None
        if selected in params.classes:
            scene = (Circle(self._places[selected], 0.75 * self._side, BLUE), *scene)
        verdict = Text(params.hit if selected == target else params.miss, _VERDICT_AT, room=0.07)
        # Asking for the target's own output has nfb check, before the session, that there is one.
        own = Reading(f"{'p' if by_model else params.feature}.{target}", ends=False)
        yield Cue(
            max(params.pause, 0.5),
            show=(*scene, verdict),
            response=own if by_model or target != _REST else None,
        )
