"""Feedback in trials: the signal's shift from each trial's own baseline, and a hit at the end."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from nfb.arrays import Floats, Values
from nfb.clean.flags import NO_FLAG, Flag
from nfb.feedback.drift import Drift
from nfb.feedback.options import TrialOptions

OUTPUTS = SHIFT, EYES, HIT = ("trial.shift", "trial.eyes", "trial.hit")
VOID = -1
"""`trial.hit` after a trial that could not be judged; otherwise it is 1 or 0."""

_LEAST_CLEAN_SHARE = 0.5
_MISSING = np.full(2, np.nan)


class Shift:
    """Follows the signal and the vertical eye signal, which are treated alike."""

    def __init__(self, options: TrialOptions, step: float, slopes: Values) -> None:
        """`slopes` is the drift to assume until it has been measured."""
        self._options, self._drift = options, Drift(step, slopes)
        self._recent: deque[Values] = deque(maxlen=max(1, round(options.baseline / step)))
        self._zero: Values | None = None

    def begin(self) -> None:
        """Hold the last moments as the baseline, from the next step on."""
        if self._options.drift:
            self._drift.measure()
        self._zero = self._baseline()

    def end(self) -> None:
        self._zero = None

    def __call__(self, levels: Values, *, resting: bool) -> tuple[Values, Flag]:
        """Return the two shifts, and why they are too large, if they are."""
        if self._zero is None:
            shifts = levels - self._baseline() - self._drift.slopes
        else:
            self._zero = self._zero + self._drift.slopes
            shifts = levels - self._zero
        self._recent.append(levels)
        self._drift.add(levels if resting else _MISSING)
        if self._zero is not None:
            if abs(shifts[1]) > (self._options.eye_limit or math.inf):
                return shifts, Flag.EYES
            if abs(shifts[0]) > (self._options.limit or math.inf):
                return shifts, Flag.AMPLITUDE
        return shifts, NO_FLAG

    def _baseline(self) -> Values:
        """Return the mean of the last moments, moved along the drift to the newest of them."""
        recent = np.reshape(self._recent, (-1, 2))
        clean = np.isfinite(recent).all(axis=1)
        if clean.sum() <= _LEAST_CLEAN_SHARE * (self._recent.maxlen or 0):
            return _MISSING
        age = np.flatnonzero(clean[::-1]).mean()
        return recent[clean].mean(axis=0) + age * self._drift.slopes


class Trials:
    """A trial lasts while a cue is scored."""

    def __init__(self, options: TrialOptions, outputs: Sequence[str], step: float) -> None:
        self.options, self._step = options, step
        self._shift_at, self.eyes_at, self._hit_at = map(outputs.index, OUTPUTS)
        self._n_judged = max(1, round(options.judged / step))
        self._leads: deque[tuple[float, float]] = deque(maxlen=self._n_judged)
        self._aim, self._hit, self._eyes = 0, math.nan, math.nan
        self._shift = Shift(options, step, np.zeros(2))

    def over(self, signal: Values, baseline: Floats) -> tuple[Values, Shift]:
        """Return the shifts in a baseline that is cut into trials, and what to `start` with."""
        options, shifts = self.options, np.full(len(signal), np.nan)
        both, drift = (
            np.column_stack([signal, baseline[:, self.eyes_at]]),
            Drift(self._step, np.zeros(2)),
        )
        for levels in both if options.drift else ():
            drift.add(levels)
        drift.measure()
        shift, length = Shift(options, self._step, drift.slopes), 2 * self._n_judged
        first = round(options.baseline / self._step)
        for at, levels in enumerate(both):
            if at >= first and (at - first) % length == 0:
                shift.begin()
            found, flag = shift(levels, resting=False)
            shifts[at] = math.nan if flag or at < first else found[0]
        return shifts, Shift(options, self._step, drift.slopes)

    def start(self, shift: Shift) -> None:
        """Forget the levels so far, which were measured otherwise. A running trial is void."""
        self._shift = shift
        self._leads.clear()
        if self._aim:
            shift.begin()

    def turn(self, aim: int, *, paused: bool) -> bool:
        """Follow the cues, with an `aim` of 0 between trials. Return True at a hit's end."""
        if aim == self._aim:
            return False
        if self._aim:
            self._hit = VOID if paused else self._verdict()
            self._shift.end()
        is_hit = bool(self._aim) and self._hit == 1
        self._aim = aim
        if aim:
            self._hit = math.nan
            self._leads.clear()
            self._shift.begin()
        return is_hit

    def shift(self, signal: float, values: Values) -> tuple[float, Flag]:
        """Return the signal's shift, and fill the outputs. `trial.eyes` comes in as a level."""
        levels = np.array([signal, values[self.eyes_at]])
        blind = math.isnan(levels[1]) and not math.isnan(signal)
        shifts, flag = self._shift(
            levels if np.isfinite(levels).all() else _MISSING, resting=not self._aim
        )
        flag |= Flag.FLAT if blind else NO_FLAG
        own, self._eyes = math.nan if flag else shifts.item(0), shifts.item(1)
        values[[self._shift_at, self.eyes_at, self._hit_at]] = own, self._eyes, self._hit
        return own, flag

    def passes(self, lead: float) -> bool:
        """Take how far a scored step is beyond the threshold, or NaN. Return if it is enough."""
        self._leads.append((lead, abs(self._eyes)))
        return self._enough(*self._leads[-1])

    def _enough(self, lead: float, eyes: float) -> bool:
        # No correction is exact. Whichever way it errs, the eyes can then only cost reward.
        return lead > (self.options.margin or 0) + self.options.eye_share * eyes

    def _verdict(self) -> int:
        leads = np.reshape(self._leads, (-1, 2))
        clean = leads[np.isfinite(leads).all(axis=1)]
        if len(clean) <= _LEAST_CLEAN_SHARE * self._n_judged:
            return VOID
        return int(self._enough(*clean.mean(axis=0)))
