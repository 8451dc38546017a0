"""Feedback in trials, on signals whose shifts are known."""

import math

import numpy as np
import pytest

from nfb.clean.flags import NO_FLAG, Flag
from nfb.feedback.loop import Feedback
from nfb.feedback.options import SignalOptions, TrialOptions
from nfb.feedback.trials import OUTPUTS, VOID, Trials
from nfb.plugin.choice import choose
from nfb.plugin.guard import Guard

STEP, NAMES = 0.1, ["scp.Cz", *OUTPUTS]


class Rig:
    """An electrode at 30 mV that drifts. All other figures are in µV."""

    def __init__(self, slope=0.0, **options):
        rule = choose("rewards", {"type": "threshold", "value": 0})
        trials = Trials(TrialOptions(**options), NAMES, STEP)
        signal = SignalOptions(signal="scp.Cz")
        self.loop = Feedback(signal, rule, NAMES, (), STEP, Guard(), trials=trials)
        self.drift, self.offset, self.count = slope, 30_000, 0
        self.play(20)

    def play(self, seconds, aim=0, shift=0.0, eyes=0.0, flags=NO_FLAG, scoring=None):
        self.loop.scoring, self.loop.aim = bool(aim) if scoring is None else scoring, aim
        for _ in range(round(seconds / STEP)):
            self.count += 1
            level = self.offset + self.drift * self.count * STEP
            self.values = 1e-6 * np.array([level + shift, math.nan, eyes - level, math.nan])
            self.outcome, self.flags = self.loop.step(self.count, self.values, flags)
        return 1e6 * self.outcome.signal

    def result(self):
        self.play(5)
        return self.values[-1]

    def trial(self, aim, shift, eyes=0.0):
        self.play(8, aim, shift, eyes)
        return self.result()


@pytest.mark.parametrize("drift", [0, 15, -4])
def test_the_shift_is_measured_from_the_trials_baseline_whatever_the_offset_and_drift(drift):
    rig = Rig(drift)
    for shift in (10, -7, -7, -7, -7, -7, 0):
        assert rig.play(8, -1, shift) == pytest.approx(shift, abs=1e-3)
        rig.result()


def test_the_drift_stays_in_if_asked():
    assert Rig(2, drift=False).play(8, 1) == pytest.approx(2 * 8.95)


def test_an_electrode_that_pops_between_trials_is_not_taken_for_drift():
    rig = Rig(3)
    rig.play(20)
    rig.offset += 800
    rig.play(20)
    assert rig.play(8, 1, 5) == pytest.approx(5, abs=1e-3)


def test_a_hit_takes_the_cued_direction_and_the_margin_and_is_the_only_point():
    rig = Rig()
    results = [rig.trial(aim, shift) for aim, shift in ((1, 3), (-1, -3), (1, -9), (-1, -1.5))]
    assert (results, rig.loop.score) == ([1, 1, 0, 0], 2)


def test_only_the_end_of_a_trial_is_judged():
    rig = Rig()
    rig.play(4, 1, 50)
    assert rig.outcome.shown.rewarded and math.isnan(rig.values[-1])
    rig.play(4, 1, -1)
    assert rig.result() == 0


@pytest.mark.parametrize("leak", [-0.24, -0.1, 0.1, 0.24])
@pytest.mark.parametrize("eyes", [-90, -20, 20, 90])
def test_what_a_correction_leaves_of_the_eyes_earns_nothing(leak, eyes):
    rig = Rig()
    for aim in (1, -1):
        rig.play(8, aim, leak * eyes, eyes)
        assert not rig.outcome.shown.rewarded
        assert rig.result() == 0


def test_trials_with_too_little_clean_signal_are_void():
    rig = Rig()
    rig.play(8, 1, 60, 150)
    assert (rig.flags, rig.result()) == (Flag.EYES, VOID)
    rig.play(8, 1, 150)
    assert (rig.flags, rig.result()) == (Flag.AMPLITUDE, VOID)
    rig.play(8, 1, 10, math.nan)
    assert (rig.flags, rig.result()) == (Flag.FLAT, VOID)
    rig.play(1.5, flags=Flag.GAP)
    assert rig.trial(1, 10) == VOID
    rig.play(7, 1, 10)
    rig.play(3, 1, scoring=False)  # the operator's pause
    assert (rig.trial(0, 0), rig.loop.score) == (VOID, 0)
    assert rig.trial(1, 10) == 1
