"""Artifacts of known time and kind, added to simulated EEG."""

import numpy as np
import pytest
from scipy import signal

import nfb
from nfb import Flag
from nfb.acquire.channels.layout import Channel
from nfb.clean.fitting import Baseline, learn_cleaning
from tests.making import protocol, recording, simulated

SFREQ = 250
TIMES = np.arange(40 * SFREQ) / SFREQ
CHANNELS = "artifacts.judge=channels"
BY_EITHER_JUDGE = pytest.mark.parametrize("judge", [CHANNELS, "artifacts.judge=signal"])


def table_of(layout, samples, *overrides):
    loaded = protocol("blocks.0.duration=20", *overrides)
    return nfb.compute_features(loaded, recording(layout, samples))


def flagged(table, start, stop):
    return table.flags[(table.times >= start) & (table.times <= stop)]


def blinks(*onsets, volts=200e-6):
    return sum(volts * np.exp(-(((TIMES - onset) / 0.08) ** 2)) for onset in onsets)


def towards_the_eyes(layout):
    weights = {"Fp": 1.0, "AF": 0.6, "F": 0.3}
    return np.array([weights.get(name.rstrip("0123456789z"), 0.03) for name in layout.names])


@pytest.fixture
def rest():
    return simulated(40, sfreq=SFREQ)


@BY_EITHER_JUDGE
def test_clean_signal_is_hardly_ever_flagged(rest, judge):
    assert np.mean(flagged(table_of(*rest, judge), 20, 40) > 0) < 0.02


@BY_EITHER_JUDGE
def test_success_is_no_artifact(judge):
    participant = nfb.SimulatedParticipant(sfreq=SFREQ, blinks=False)
    before = participant.generate(20 * SFREQ)
    participant.react("eyes_closed")
    table = table_of(
        participant.layout, np.hstack([before, participant.generate(20 * SFREQ)]), judge
    )
    alpha = table["alpha.occipital"]
    assert alpha[table.times > 22].mean() > 4 * alpha[table.times < 20].mean()
    assert np.mean(flagged(table, 20, 40) > 0) < 0.05


def test_a_blink_flags_the_windows_that_hold_it(rest):
    layout, samples = rest
    table = table_of(layout, samples + np.outer(towards_the_eyes(layout), blinks(30)), CHANNELS)
    assert (flagged(table, 30, 30.4) & Flag.AMPLITUDE).all()
    assert not flagged(table, 29, 29.7).any()
    assert not flagged(table, 32, 33).any()


def test_the_potatoes_find_what_stays_under_the_amplitude_limit(rest):
    layout, samples = rest
    samples += np.outer(towards_the_eyes(layout), blinks(25, volts=100e-6))
    hiss = np.random.default_rng(0).normal(size=(len(samples), SFREQ))
    hiss = signal.sosfilt(signal.butter(4, 30, "high", fs=SFREQ, output="sos"), hiss)
    samples[:, 30 * SFREQ : 31 * SFREQ] += 8e-6 * hiss
    table = table_of(layout, samples, CHANNELS)
    assert (flagged(table, 25.2, 25.5) == Flag.EYES).all()
    assert (flagged(table, 30.4, 31) == Flag.MUSCLE).all()
    assert not flagged(table_of(layout, samples, "artifacts.potato=off"), 20, 40).any()


def test_an_electrode_that_dies_holds_the_feedback_back(rest):
    layout, samples = rest
    samples[5, 30 * SFREQ :] = 0
    assert (flagged(table_of(layout, samples), 31, 40) & Flag.FLAT).all()


def test_values_can_be_withheld_too(rest):
    layout, samples = rest
    samples += np.outer(towards_the_eyes(layout), blinks(30))
    table = table_of(layout, samples, "artifacts.withhold=values")
    np.testing.assert_array_equal(np.isnan(table.values[:, 0]), table.flags > 0)
    assert table.flags.any()


def test_a_bad_channel_leaves_no_trace_after_the_baseline(rest, caplog):
    layout, samples = rest
    expected = table_of(layout, samples, f"clean.bad_channels=[{layout.names[-2]}]")
    samples[-2] += 1e-3 * np.random.default_rng(0).normal(size=len(TIMES))
    table = table_of(layout, samples)
    assert f"Left out: {layout.names[-2]} (noisy)" in caplog.text
    after = table.times > 20.05  # the step at which the baseline ends is computed before it
    np.testing.assert_allclose(table.values[after], expected.values[after], rtol=1e-9)


@pytest.mark.parametrize("correction", ["clean.eog=true", "clean.eog=[Fp1, Fp2]", "clean.asr=10"])
def test_a_correction_removes_most_of_a_blink(rest, correction):
    layout, clean = rest
    eyes = blinks(4, 11, 17, 25, 30, 35, volts=400e-6)
    noise = 2e-6 * np.random.default_rng(0).normal(size=len(TIMES))
    samples = np.vstack([clean + np.outer(towards_the_eyes(layout), eyes), 2 * eyes + noise])
    with_eog = nfb.Layout(SFREQ, (*layout.channels, Channel("VEOG", "VEOG", "eog", 1.0)))
    slow = ("features.alpha.band=[2, 5]", "rois.occipital=[rostralmiddlefrontal]")

    def excess(*overrides):
        table = table_of(with_eog, samples, *slow, *overrides)
        during = np.isin(np.round(table.times - 0.25, 1), [25, 30, 35])
        return table.values[during, 0].mean() / np.median(table.values[table.times > 21, 0])

    assert excess() > 30
    assert excess(correction) < excess() / 10


@pytest.mark.parametrize("subject", ["S001", "S004"])
@BY_EITHER_JUDGE
def test_real_alpha_of_closed_eyes_is_no_artifact_after_a_baseline_with_open_ones(
    data, subject, judge
):
    opened, closed = (data / f"eegmmidb/{subject}{run}.edf" for run in ("R01", "R02"))
    table = nfb.compute_features(protocol(f"calibration.file={opened}", judge), closed)
    assert np.mean(table.flags > 0) < 0.1


def test_a_stretch_of_the_baseline_in_which_the_amplifier_stood_still_is_not_learnt(rest):
    layout, samples = rest
    samples[:, 2 * SFREQ : 14 * SFREQ] = samples[:, 2 * SFREQ, None]
    loaded = protocol()
    cleaning = learn_cleaning(
        loaded.clean.model_copy(update={"find_bad_channels": False}),
        *(loaded.artifacts, layout, 10, {}, Baseline(samples[:, : 20 * SFREQ])),
    )
    assert not cleaning.calibration.usable[2 * SFREQ : 14 * SFREQ].any()
    assert cleaning.calibration.usable[15 * SFREQ :].mean() > 0.9


def test_a_dead_channel_near_the_eyes_that_is_kept_is_flagged_and_breaks_nothing(rest):
    samples = rest[1][:3] * [[0], [1], [1]]
    kept = ("sources=sensors", "rois={occipital: [Oz]}", "clean.find_bad_channels=false")
    table = table_of(nfb.Layout.of_eeg(["Fp1", "C3", "Oz"], SFREQ), samples, *kept)
    assert (flagged(table, 20, 40) & Flag.FLAT).all()


def test_asr_that_could_never_work_is_refused_before_the_baseline():
    loaded, layout = protocol("clean.asr=20"), nfb.Layout.of_eeg(["Oz"], SFREQ)
    with pytest.raises(nfb.NfbError, match="two channels"):
        nfb.Pipeline(loaded, layout)


@pytest.mark.parametrize("key", ["clean.notch", "clean.highpass", "artifacts.potato"])
def test_true_is_not_taken_for_the_number_one(key):
    with pytest.raises(nfb.NfbError, match="give a value, or off"):
        protocol(f"{key}=true")
