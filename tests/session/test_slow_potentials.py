"""The shipped protocol `slow-potentials`, from the electrodes to the report."""

from collections import Counter

import numpy as np
import pytest

from benchmarks.slow_potentials import UNGUARDED, OnlyTheEyes, protocol, simulated_trials
from nfb import (
    Layout,
    NfbError,
    SessionFolder,
    SimulatedParticipant,
    load_protocol,
    open_recording,
    replay,
)
from nfb.acquire.channels.layout import Channel
from nfb.clean.coupling import is_highpassed
from nfb.clean.fitting import Baseline
from nfb.pipeline.prepared import prepare
from nfb.report.session.learning import session_verdict
from nfb.report.session.report import session_page
from nfb.report.session.session_data import SessionData
from nfb.report.session.shifts import difference, trials_of
from nfb.report.session.trained_signal import trained_signal
from nfb.session.observer import Control
from nfb.session.preview import preview
from nfb.session.run import run_session
from nfb.session.simulation import participant_for
from nfb.simulate.feed import SimulatedFeed
from nfb.stimulus.plan import StagePlan
from nfb.study.folder import Study
from nfb.study.visit import Visit
from tests.making import Script, run_simulated
from tests.stimulus.rig import play

FEW = ("input.channels=[Fp1, Fp2, Fz, Cz, M1, M2]", "input.sfreq=128")
FOUR_BLOCKS = "blocks=[{type: rest}, {type: slow_potentials, trials: 16, repeat: 4}]"


def shipped(*overrides):
    return load_protocol("slow-potentials", overrides=["seed=1", *overrides])


def test_a_block_has_both_directions_evenly_and_a_quarter_transfer():
    rows = play(StagePlan(tuple(shipped().course()), seed=4), block=1)
    kinds = Counter((row.trial_type, row.columns["transfer"]) for row in rows)
    assert kinds == {
        (kind, at): (12, 4)[at] for kind in ("negativity", "positivity") for at in (0, 1)
    }
    assert rows[0].columns["transfer"] == 0


def test_the_participant_learns_and_the_report_shows_it(tmp_path):
    finished = run_simulated(tmp_path, shipped(*FEW, "step=0.125", FOUR_BLOCKS))
    session, data = SessionFolder(tmp_path), SessionData(tmp_path)
    assert np.abs(session.read(0, 1)).max() > 10_000  # µV
    trials, shown = trials_of(data), Counter(event.label for event in session.events)
    assert len(trials) == 64 and sum(one.transfer for one in trials) == 16
    assert sum(one.result == 1 for one in trials) == shown["hit"] == finished.score
    assert shown["hit"] + shown["miss"] == 64
    # The full shift is 14.7 µV against the mastoids, each way.
    assert difference(trials[:16]).value == pytest.approx(0.1 * 29.4, abs=3)
    assert difference(trials[-16:]).value == pytest.approx(29.4, abs=3)
    assert trained_signal(data).overall.points == finished.score
    page = session_page(data).render()
    assert "Learning is shown" in page and "Transfer: positivity less negativity" in page
    assert "The eyes moved" not in page and "high-pass" not in page
    assert replay(tmp_path).verdict == "exact"


def test_the_eyes_earn_hits_only_without_the_correction():
    def hits(degrees, *overrides):
        trials = simulated_trials(protocol(24, 1, *FEW, *overrides), degrees)
        return sum(one.result == 1 for one in trials)

    assert hits(5) <= hits(0) < 6
    assert hits(5, *UNGUARDED) >= 18


def test_eyes_that_follow_the_cue_more_and_more_are_not_taken_for_learning(tmp_path):
    class MoreAndMore(OnlyTheEyes):
        def cue(self, cue):
            self.degrees += 3 * (cue is None)
            super().cue(cue)

    loaded = shipped(*FEW, "step=0.125", FOUR_BLOCKS)
    participant = participant_for(loaded)
    feed, acting = SimulatedFeed(participant, False), MoreAndMore(participant, -2)
    run_session(loaded, feed, "s", out=tmp_path, observers=[acting])
    data = SessionData(tmp_path)
    assert difference(trials_of(data)).interval()[0] > 5
    assert not session_verdict(trained_signal(data), blinded=False).shown
    assert "The eyes moved with the cue" in session_page(data).render()


def test_a_pause_voids_its_trial_and_the_session_replays(tmp_path):
    operator = Script((70, Control("pause")), (73, Control("start")))
    run_simulated(tmp_path, protocol(2, 1, *FEW), observers=[operator])
    shown = [one.label for one in SessionFolder(tmp_path).events if "trial" in one.columns]
    assert shown[1::2] == ["void", "hit"]
    assert replay(tmp_path).verdict == "exact"


def test_in_a_study_the_sham_decides_the_hits_and_the_shifts_wait_for_unblinding(tmp_path):
    folder, loaded = Study.create(tmp_path / "study", 2, "surrogate").folder, protocol(12, 1, *FEW)
    for subject in ("a", "b"):
        visit = Visit(Study(folder), subject)
        run_simulated(tmp_path / subject, loaded, subject=subject, visit=visit)
        assert replay(tmp_path / subject).matches
        assert "negativity, µV" not in session_page(SessionData(tmp_path / subject)).render()
    Study(folder).unblind()
    arms = {data.arm: data for data in (SessionData(tmp_path / subject) for subject in "ab")}
    hits = {arm: sum(one.result == 1 for one in trials_of(data)) for arm, data in arms.items()}
    assert hits["real"] >= 11 and hits["sham"] <= 6
    for data in arms.values():
        assert difference(trials_of(data)).value == pytest.approx(29.4, abs=4)
        assert trained_signal(data).overall.change.value > 1


@pytest.mark.parametrize(
    ("channels", "reference", "warned"),
    [
        ("Fp1 Cz A1 A2 M1 M2", ["M1", "M2"], False),
        ("Fp1 Cz M1 TP9 TP10", ["TP9", "TP10"], False),
        ("Fp1 Cz A2 T7 T8", ["A2"], False),
        ("Fp1 Cz T7 T8 T9 T10", ["T9", "T10"], True),
    ],
)
def test_the_reference_is_the_mastoids_or_is_named(channels, reference, warned, caplog):
    prepared = prepare(shipped(), Layout.of_eeg(channels.split(), 128))
    (kernel,) = prepared.operator.sources.signal_kernel
    expected = [(name == "Cz") - (name in reference) / len(reference) for name in channels.split()]
    assert kernel == pytest.approx(expected)
    assert (" and ".join(reference) in caplog.text) == warned


@pytest.mark.parametrize(
    ("override", "message"),
    [
        (
            "input.channels=[Fp1, Cz, Pz]",
            "clean.reference: the input has no electrodes on the mast",
        ),
        ("input.channels=[Cz, M1, M2]", "clean.eog: nothing shows the eyes"),
        ("clean.highpass=0.1", "would remove the slow shifts"),
        ("features.scp={type: band_power, band: [8, 13]}", "a signal in volts"),
        ("blocks.1.task=3", "shorter than feedback.trials.judged"),
        ("feedback.trials.baseline=6", "less than feedback.trials.baseline"),
        ("blocks=[{type: slow_potentials}]", "needs a baseline"),
    ],
)
def test_what_cannot_work_is_refused_before_the_session(override, message):
    with pytest.raises(NfbError, match=message):
        preview(shipped(override))


def with_eog(blinking):
    """Cz against the amplifier's own reference, with 12% of the vertical EOG, and much drift."""
    times, random = np.arange(30 * 128) / 128, np.random.default_rng(0)
    blinks = blinking * 300e-6 * np.sin(np.pi * np.clip(times % 4 / 0.3, 0, 1)) ** 2
    sideways = 500e-6 * (times % 6 > 3)
    samples = np.array([0.12 * blinks, sideways, blinks]) + random.normal(0, 5e-6, (3, len(times)))
    samples += np.array([[0.04], [0.01], [-0.03]]) + np.outer([2e-5, 0, 3e-5], times)
    kinds = {"Cz": "eeg", "HEOG": "eog", "VEOG": "eog"}
    layout = Layout(128, tuple(Channel(name, name, kind, 1.0) for name, kind in kinds.items()))
    return prepare(shipped("clean.reference=none"), layout, Baseline(samples))


def test_the_vertical_eog_is_found_and_fitted_despite_offsets_and_drift():
    (weights,) = with_eog(True).cleaning.eyes(np.eye(3))
    assert weights == pytest.approx([1, 0, -0.12], abs=0.01)
    with pytest.raises(NfbError, match="the EOG shows no blink"):
        with_eog(False)


def test_a_high_passed_input_is_warned_of(data, caplog):
    def baseline(path):
        recording = open_recording(data / path)
        return recording.layout, recording.signal(0, round(60 * recording.layout.sfreq))

    layout, samples = baseline("eegmat/Subject00_1.edf")
    prepare(shipped(), layout, Baseline(samples)).announce()
    assert "seems to be high-pass filtered" in caplog.text
    layout, samples = baseline("formats/Newtest17-256.bdf")  # BioSemi, which is DC-coupled
    assert not is_highpassed(samples, layout.sfreq)


def test_drift_and_slow_states_leave_the_rest_of_a_seeds_signal_as_it_is():
    plain, other = (SimulatedParticipant(seed=2, drift=drift) for drift in (False, True))
    other.react("negativity")
    added = other.generate(2560) - plain.generate(2560)
    assert np.abs(np.diff(added, 2)).max() < 1e-9 < 1e-2 < np.abs(added).max()
