"""Puts a sham in the place of the participant's own signal, in one arm of a study."""

import math
from collections.abc import Sequence
from dataclasses import replace

from nfb.arrays import Floats, Values
from nfb.feedback.expression import Expression
from nfb.feedback.loop import LEAST_BASELINE_STEPS
from nfb.feedback.smoothing import Smoother
from nfb.feedback.substitute import Substitute
from nfb.plugin.choice import Choice
from nfb.plugin.guard import preparing
from nfb.study.interface import Sham, ShamSetup

_FADE_SECONDS = 0.5


class Blind(Substitute):
    """Works out the sham in both arms, so that neither an error nor the timing tells them apart."""

    def __init__(
        self,
        sham: Choice[Sham],
        setup: ShamSetup,
        control: str | None,
        smoothing: float,
        is_sham: bool,
    ) -> None:
        self._name, self._sham, self._setup = sham.name, sham.create(), setup
        self._control_text, self._smoothing, self._is_sham = control, smoothing, is_sham
        self._ready = False
        self._share = 0.0

    def connect(self, outputs: Sequence[str], step: float) -> list[str]:
        self._fade = step / _FADE_SECONDS
        self._control = Expression(self._control_text, outputs) if self._control_text else None
        self._smoother = Smoother(self._smoothing, step)
        with preparing(self._name):
            self._sham.prepare(replace(self._setup, step=step))
        return self._control.inputs if self._control else []

    def start_from(self, own: Values, steps: Floats) -> None:
        self._ready = len(own) >= LEAST_BASELINE_STEPS
        if self._ready:
            control = self._smoother.over(self._control.over(steps)) if self._control else own[:0]
            with preparing(self._name):
                self._sham.start_from(own.copy(), control)

    def signal(self, sample: int, own: float, values: Values, scoring: bool) -> float:
        if not self._ready:
            return math.nan if scoring else own
        control = self._smoother(self._control(values)) if self._control else math.nan
        sham = float(self._sham.next(control, scoring))
        # Outside the feedback the signal is the participant's own; a fade hides the change.
        self._share = min(max(self._share + (self._fade if scoring else -self._fade), 0.0), 1.0)
        if math.isnan(sham):
            return math.nan
        return own + self._share * (sham - own) if self._is_sham else own
