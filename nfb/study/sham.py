"""Signals that look like the participant's own, and are not."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats, Values
from nfb.feedback.expression import Expression
from nfb.feedback.loop import LEAST_BASELINE_STEPS
from nfb.feedback.smoothing import Smoother
from nfb.feedback.substitute import Substitute

_FADE_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class Donor:
    """The feedback signal of another session."""

    signal: Values
    baseline: Values
    step: float


class Sham(ABC):
    """A stand-in signal. `next` is asked at every clean step."""

    step: float

    def connect(self, outputs: Sequence[str], step: float) -> list[str]:
        self.step = step
        return []

    @abstractmethod
    def start_from(self, own: Values, steps: Floats) -> None: ...

    @abstractmethod
    def next(self, values: Values, scoring: bool) -> float: ...


class Yoked(Sham):
    """Plays the donor's signal, moved from the donor's baseline onto the participant's."""

    def __init__(self, donor: Donor) -> None:
        self._donor = donor
        self._n_scored = 0

    def start_from(self, own: Values, steps: Floats) -> None:
        positive = bool(self._donor.signal.min() > 0)
        self._rescale = matching(self._donor.baseline, own, positive=positive)

    def next(self, values: Values, scoring: bool) -> float:
        signal = self._donor.signal
        position = self._n_scored * self.step / self._donor.step
        self._n_scored += scoring
        # Past its end the signal runs backwards, which makes no jump.
        last = len(signal) - 1
        position = last - abs(position % (2 * last) - last)
        below, above = signal.item(math.floor(position)), signal.item(math.ceil(position))
        return self._rescale(below + (above - below) * (position % 1))


class ControlSignal(Sham):
    """Another signal of the participant's own, moved onto the trained signal's baseline."""

    def __init__(self, text: str, smoothing: float) -> None:
        self._text, self._smoothing = text, smoothing

    def connect(self, outputs: Sequence[str], step: float) -> list[str]:
        self._expression = Expression(self._text, outputs)
        self._smoother = Smoother(self._smoothing, step)
        return super().connect(outputs, step) + self._expression.inputs

    def start_from(self, own: Values, steps: Floats) -> None:
        baseline = self._smoother.over(self._expression.over(steps))
        self._rescale = matching(baseline, own, positive=True)

    def next(self, values: Values, scoring: bool) -> float:
        return self._rescale(self._smoother(self._expression(values)))


class Surrogate(Sham):
    """Ever new copies of the baseline with shuffled phases: its values and rhythm, in no order."""

    def __init__(self, seed: Sequence[int]) -> None:
        self._random = np.random.RandomState(seed)

    def start_from(self, own: Values, steps: Floats) -> None:
        self._sorted = np.sort(own)
        ranks = np.argsort(np.argsort(own))
        self._amplitudes = np.abs(np.fft.rfft(ranks - ranks.mean()))
        self._waiting: list[float] = []
        self._last = float(own[-1])

    def next(self, values: Values, scoring: bool) -> float:
        if not self._waiting:
            phases = np.exp(2j * np.pi * self._random.random_sample(len(self._amplitudes)))
            shuffled = np.fft.irfft(self._amplitudes * phases, len(self._sorted))
            copy = self._sorted[np.argsort(np.argsort(shuffled))]
            # A copy is circular, so it can start where the last one left off.
            self._waiting = np.roll(copy, -int(np.abs(copy - self._last).argmin()))[::-1].tolist()
        self._last = self._waiting.pop()
        return self._last


class Blind(Substitute):
    """Works out the sham in both arms, so that neither an error nor the timing tells them apart."""

    def __init__(self, sham: Sham, is_sham: bool) -> None:
        self._sham, self._is_sham = sham, is_sham
        self._ready = False
        self._share = 0.0

    def connect(self, outputs: Sequence[str], step: float) -> list[str]:
        self._fade = step / _FADE_SECONDS
        return self._sham.connect(outputs, step)

    def start_from(self, own: Values, steps: Floats) -> None:
        self._ready = len(own) >= LEAST_BASELINE_STEPS
        if self._ready:
            self._sham.start_from(own, steps)

    def signal(self, sample: int, own: float, values: Values, scoring: bool) -> float:
        if not self._ready:
            return math.nan if scoring else own
        sham = self._sham.next(values, scoring)
        # Outside the feedback the signal is the participant's own; a fade hides the change.
        self._share = min(max(self._share + (self._fade if scoring else -self._fade), 0.0), 1.0)
        if math.isnan(sham):
            return math.nan
        return own + self._share * (sham - own) if self._is_sham else own


def matching(source: Values, target: Values, *, positive: bool) -> Callable[[float], float]:
    """Return the rising map that gives `source` the centre and spread of `target`.

    It works on logarithms where all values are positive, as powers are, so that they stay so.
    """
    if not len(source):
        return lambda _: math.nan
    if positive and source.min() > 0 and target.min() > 0:
        on_logs = matching(np.log(source), np.log(target), positive=False)
        return lambda value: math.exp(min(on_logs(math.log(value)), 700)) if value > 0 else math.nan
    gain = float(target.std() / (source.std() or 1.0))
    source_centre, target_centre = float(source.mean()), float(target.mean())
    return lambda value: target_centre + gain * (value - source_centre)
