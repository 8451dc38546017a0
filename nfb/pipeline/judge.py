"""Judges an artifact by what it does to the trained signal."""

from collections.abc import Callable

import numpy as np

from nfb.arrays import Floats, Signal, Values
from nfb.clean.flags import NO_FLAG, Flag
from nfb.clean.history import History
from nfb.clean.suspects import Suspects
from nfb.feedback.loop import Feedback
from nfb.pipeline.bank import compute
from nfb.pipeline.prepared import Prepared
from nfb.plugin.guard import Guard

_TOLERANCE = 0.5  # of an output's spread in the baseline
_SETTLING_SECONDS = 0.08  # the difference passes through zero as the phases turn


class Judge:
    """Computes the trained outputs again without the suspected artifacts, and compares.

    So an artifact counts through the spatial filter and the band of any feature, and for as long
    as that feature remembers it.
    """

    def __init__(
        self,
        prepared: Prepared,
        feedback: Feedback,
        baseline: Floats,
        measure: Callable[[Signal], Floats],
        guard: Guard,
    ) -> None:
        """`baseline` is what `measure` gives for the calibration's samples: (steps, outputs)."""
        bank, cleaning, hop = prepared.bank, prepared.cleaning, prepared.hop
        calibration = cleaning.calibration
        assert calibration is not None
        trained, self._signal = feedback.trained, feedback.signal
        self._features, self._guard = bank.giving(trained), guard
        self._columns = np.flatnonzero([name in trained for name in bank.outputs])
        self._of_sham = ~np.isin(np.array(bank.outputs)[self._columns], self._signal.inputs)
        self._length = max(feature.setup.n_samples for feature in self._features)
        self._settling = round(_SETTLING_SECONDS * calibration.sfreq / hop)
        self._steps_left, self._cause = 0, NO_FLAG

        bands = [one.band for one in self._features if one.band]
        weights = sum(one.setup.sources.channel_weights() for one in self._features)
        self._suspects = Suspects(
            prepared.layout, cleaning, bands, np.asarray(weights), self._length, hop
        )
        samples = calibration.samples - self._suspects.over(calibration.samples, cleaning.removed)
        actual, repaired = (
            np.column_stack([steps[:, self._columns], self._signal.at_each(steps)])
            for steps in (baseline, measure(samples))
        )
        # Artifacts all over the baseline must not widen what is allowed, nor may a poor repair.
        as_it_was, as_repaired = _centre_and_spread(actual), _centre_and_spread(repaired)
        self._centre, self._spread = np.where(as_repaired[1] < as_it_was[1], as_repaired, as_it_was)
        moved = self._moved(actual, repaired) & np.isfinite(actual).all(axis=1)
        self.withheld = (
            np.convolve(np.append(moved, 0), np.ones(self._settling + 1))[: len(moved)] > 0
        )
        """The steps of the baseline that an artifact moved."""

    def add(self, history: History, n_new: int, removed: Signal | None) -> None:
        self._suspects.add(history.last(self._suspects.lookback), n_new, removed)

    def verdict(self, window: Signal, values: Values) -> Flag:
        """Return the cause, if an artifact has moved the trained ones among `values`."""
        self._steps_left = max(0, self._steps_left - 1)
        artifacts = self._suspects.waveform(self._length)
        if artifacts is not None and np.isfinite(values[self._columns]).all():
            repaired, without = values.copy(), window[:, -self._length :] - artifacts
            if not compute(self._features, without, self._guard, repaired):
                # Replay drops all that a plugin gave at a step where it failed.
                values[np.isnan(repaired)] = np.nan
                return Flag.FAULT | (self._cause if self._steps_left else NO_FLAG)
            if self._moved(self._judged(values), self._judged(repaired)):
                self._steps_left, self._cause = self._settling + 1, self._suspects.cause
        return self._cause if self._steps_left else NO_FLAG

    def _judged(self, values: Values) -> Values:
        return np.append(values[self._columns], self._signal(values))

    def _moved(self, actual: Floats, repaired: Floats) -> np.ndarray:
        # A strong rhythm is allowed more, since an artifact of the same size beats against it.
        room = _TOLERANCE * np.maximum(self._spread, np.abs(actual - self._centre))
        moved = ~(np.abs(actual - repaired) <= room)
        outputs, signal = moved[..., :-1], moved[..., -1]
        # What moves both sides of a ratio alike leaves the signal as it is.
        return (outputs & (signal[..., None] | self._of_sham)).any(axis=-1)


def _centre_and_spread(steps: Floats) -> Floats:
    whole = steps[np.isfinite(steps).all(axis=1)]
    if not len(whole):
        return np.zeros((2, steps.shape[1]))
    low, centre, high = np.quantile(whole, (0.25, 0.5, 0.75), axis=0)
    return np.array([centre, (high - low) / 1.35])
