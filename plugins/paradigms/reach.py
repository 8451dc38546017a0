"""Planned reaches from a central dock, with lifts as their control."""

import math
from collections.abc import Generator
from typing import Any, Self

from pydantic import Field, model_validator

from nfb import Contrast, Duration, Paradigm, Run, Seconds
from nfb.cues import Circle, Cue, Cues, Lift, Point, Reply, Text, Tone, Touch
from nfb.drawing import AMBER, BLUE, INK, MUTED
from nfb.params import Sentences, Trials, invalid

CENTRE = (0.0, 0.0)
DOCK_RADIUS, TARGET_RADIUS = 0.05, 0.075
_HIGHEST_TARGET = 0.5 - TARGET_RADIUS
_SIDES = {"upper_right": 0, "lower_left": 180}
_HIT, _MISS = Tone(880, 0.12), Tone(220, 0.25)
_CONFIRM_SECONDS = 0.6


class Reach(Paradigm):
    """Hold the dock, see a target, and touch it once the dock vanishes; by finger or mouse.

    In a control trial the target circles the dock, so the participant only lifts and retouches.
    """

    class Params(Paradigm.Params):
        trials: Trials = 50
        """How many trials, the control ones included."""
        controls: float = Field(default=1 / 3, ge=0, le=1)
        """The share of trials that only lift and retouch."""
        hold: Duration = 0.5
        """The shortest wait on the dock before the target appears."""
        jitter: Seconds = 0.2
        """Each wait is longer by up to this."""
        plan: Duration = 0.5
        """From the target's appearance until the dock vanishes."""
        angle: float = Field(default=30, ge=0, le=90)
        """The targets' direction, in degrees from the horizontal."""
        angle_spread: float = Field(default=5, ge=0, le=45)
        """Each target's direction differs from `angle` by up to this."""
        distance: float = Field(default=0.35, ge=0.15, le=0.6)
        """From the dock to a target, as a share of the screen's height."""
        time_limit: Duration = 2
        """The longest wait for the lift, and again for the touch."""
        pause: Seconds = 1
        """How long the screen is empty after each trial."""
        early_text: Sentences = "Wait until the dot vanishes"
        """What the screen says after a lift that came too soon."""
        instructions: Sentences = (
            "Hold the dot with a finger or the mouse button.\nA ring appears. Keep holding.\n"
            "When the dot vanishes, let go and touch the ring."
        )
        """Text in any script, shown before the block. Empty for none."""

        @model_validator(mode="after")
        def _check_targets(self) -> Self:
            steepest = math.radians(min(self.angle + self.angle_spread, 90))
            if self.distance * math.sin(steepest) > _HIGHEST_TARGET:
                most = math.floor(100 * _HIGHEST_TARGET / math.sin(steepest)) / 100
                problem = f"at this angle a target would leave the screen. Give {most:g} or less."
                raise invalid((("distance",), problem))
            return self

    params: Params

    @property
    def contrast(self) -> Contrast:
        span = (0.0, self.params.plan + 0.5)
        if 0 < self.params.controls < 1:
            return Contrast("reach", span, "lift", span)
        return Contrast.around("lift" if self.params.controls else "reach", self.params.plan)

    def cues(self, run: Run) -> Cues:
        params = self.params
        n_controls = round(params.controls * params.trials)
        sides = run.balanced(list(_SIDES), params.trials - n_controls) + ["centre"] * n_controls
        run.rng.shuffle(sides)
        holds = run.jittered(params.hold, params.hold + params.jitter, params.trials)
        spreads = run.rng.uniform(-params.angle_spread, params.angle_spread, params.trials)
        for index, side in enumerate(sides):
            columns: dict[str, Any] = {"trial": index + 1, "target": side}
            target = CENTRE
            if side in _SIDES:
                columns["angle"] = angle = round(
                    _SIDES[side] + params.angle + spreads[index].item(), 1
                )
                turn = math.radians(angle)
                target = (params.distance * math.cos(turn), params.distance * math.sin(turn))
            outcome = yield from self._attempt(target, holds[index], columns)
            yield self._confirmation(outcome, target, columns)
            if params.pause:
                yield Cue(params.pause)

    def _attempt(
        self, target: Point, hold: float, columns: dict[str, Any]
    ) -> Generator[Cue, Reply | None, str]:
        dock = Circle(radius=DOCK_RADIUS, colour=BLUE)
        ring = Circle(target, TARGET_RADIUS, INK, filled=False)
        too_soon, limit = Lift(likely=()), self.params.time_limit
        kind = "lift" if target == CENTRE else "reach"
        free = Circle(radius=DOCK_RADIUS, colour=MUTED)
        yield Cue(None, show=(free,), response=Touch(CENTRE, DOCK_RADIUS))
        if (yield Cue(hold, "hold", (dock,), columns=columns, response=too_soon)):
            return "early"
        if (yield Cue(self.params.plan, kind, (dock, ring), columns=columns, response=too_soon)):
            return "early"
        lift, touch = Lift(usual_seconds=0.3), Touch(target, TARGET_RADIUS, usual_seconds=0.4)
        if not (yield Cue(limit, "go", (ring,), state="move", columns=columns, response=lift)):
            return "miss"
        reply = yield Cue(limit, "move", (ring,), state="move", columns=columns, response=touch)
        if reply is None:
            return "miss"
        return "unanswered" if reply.value is None else "hit"

    def _confirmation(self, outcome: str, target: Point, columns: dict[str, Any]) -> Cue:
        hit = outcome == "hit"
        shown: Circle | Text = Circle(target, TARGET_RADIUS, AMBER if hit else MUTED, filled=hit)
        if outcome == "early":
            shown = Text(self.params.early_text)
        seconds = _CONFIRM_SECONDS * (2 if outcome == "early" else 1)
        return Cue(seconds, outcome, (shown,), _HIT if hit else _MISS, columns=columns)
