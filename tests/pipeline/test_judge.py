"""An artifact is withheld while it moves the trained signal, and never earns reward."""

import numpy as np
import pytest

import nfb
from benchmarks import fidelity, planted
from nfb import Flag
from nfb.clean.fitting import Baseline
from nfb.clean.flags import ARTIFACTS
from nfb.session.journal import step_row
from tests.making import protocol, simulated, values_of

SFREQ = 200
FAST = ("features.alpha.method=fast", "window=1", "step=0.02")
FRONTAL_THETA = ("rois.occipital=[superiorfrontal]", "features.alpha.band=[4, 7]")
LAYOUT, REST = simulated(40, sfreq=SFREQ)


def spoiled(make, *onsets, size=1.0):
    return planted.with_artifacts(make, LAYOUT.names, SFREQ, REST, onsets, size)


def calibrated(samples, *overrides, layout=LAYOUT):
    baseline = Baseline(samples[:, : 30 * SFREQ])
    return nfb.Pipeline(protocol(*FAST, *overrides), layout, baseline=baseline)


def withheld(samples, *overrides, layout=LAYOUT, flag=ARTIFACTS):
    """Return the times of the flagged steps around an artifact at 35 s, counted from it."""
    steps = calibrated(samples, *overrides, layout=layout).push(samples[:, 32 * SFREQ :])
    return np.array([step.time - 3 for step in steps if step.flags & flag])


def test_a_blink_is_withheld_where_it_moves_the_signal_and_not_elsewhere():
    samples = spoiled(planted.blink, 35)
    assert len(withheld(samples)) == 0
    assert len(withheld(samples, "artifacts.judge=channels")) > 50
    frontal = withheld(samples, *FRONTAL_THETA)
    assert len(withheld(samples, *FRONTAL_THETA, flag=Flag.EYES)) > 0.8 * len(frontal)
    assert 0 < frontal[0] < 0.15
    assert 0.3 < frontal[-1] < 1


def test_a_pop_is_withheld_at_once_and_for_as_long_as_the_feature_remembers_it():
    samples = spoiled(planted.pop, 35, size=2)
    quick, slow = withheld(samples), withheld(samples, "features.alpha.method=fourier")
    assert 0 < quick[0] <= 0.04
    assert len(quick) * 0.02 < 0.75 < len(slow) * 0.02 < 1.2


def test_a_clenched_jaw_is_withheld_in_beta():
    beta = ("rois.occipital=[precentral]", "features.alpha.band=[15, 25]")
    times = withheld(spoiled(planted.clench, 35), *beta, flag=Flag.MUSCLE | Flag.AMPLITUDE)
    assert np.isin(np.arange(10, 45), np.round(times / 0.02)).mean() > 0.9
    assert times[-1] < 1.5


def test_with_four_channels_only_a_pop_in_the_trained_one_counts():
    names = ["Fp1", "C3", "O1", "O2"]
    few = {"layout": nfb.Layout.of_eeg(names, SFREQ)}
    samples = REST[[LAYOUT.names.index(name) for name in names]]
    samples[2, 35 * SFREQ : 36 * SFREQ] += 300e-6 * np.exp(-np.arange(SFREQ) / 30)
    assert 0 < withheld(samples, "sources=sensors", "rois={occipital: [O1]}", **few)[0] <= 0.04
    assert len(withheld(samples, "sources=sensors", "rois={occipital: [C3]}", **few)) == 0


def test_any_chunking_gives_the_same_bits():
    samples = spoiled(planted.blink, 5, 12, 21, 33) + spoiled(planted.pop, 35) - REST

    def rows(size):
        pipeline = calibrated(samples, *FRONTAL_THETA, "clean.blinks=true")
        starts = range(32 * SFREQ, 36 * SFREQ, size)
        steps = [one for at in starts for one in pipeline.push(samples[:, at : at + size])]
        assert pipeline.judge and pipeline.prepared.cleaning.eyes
        return np.hstack([values_of(steps), [step_row(step) for step in steps]])

    np.testing.assert_array_equal(rows(5), rows(800))


@pytest.mark.parametrize(
    "override", ["artifacts.amplitude=100 uV", "clean.highpass=off", "revision=1"]
)
def test_the_channels_are_judged_where_a_protocol_needs_or_tunes_that(override):
    assert calibrated(REST).judge
    assert calibrated(REST, override).judge is None


def test_judging_the_signal_without_a_high_pass_is_refused():
    with pytest.raises(nfb.NfbError, match="judge: this takes a high-pass"):
        calibrated(REST, "artifacts.judge=signal", "clean.highpass=off")


def test_blinks_are_taken_out_and_the_frontal_rhythm_stays():
    samples = spoiled(planted.blink, 4, 11, 17, 25, 35)

    def theta(signal, *overrides):
        pipeline = calibrated(samples, *FRONTAL_THETA, *overrides)
        return values_of(pipeline.push(signal[:, 32 * SFREQ :]))[:, 0]

    truth, left_in, corrected = theta(REST), theta(samples), theta(samples, "clean.blinks=true")
    assert np.abs(corrected - truth).max() < np.abs(left_in - truth).max() / 10
    assert np.corrcoef(corrected, truth)[0, 1] > 0.95


def test_a_baseline_without_blinks_corrects_nothing_and_says_so(caplog):
    caplog.set_level("INFO")
    prepared = calibrated(spoiled(planted.pop, 5, 15), "clean.blinks=true").prepared
    prepared.announce()
    assert prepared.cleaning.eyes is None
    assert "Blinks are not corrected: the baseline holds too few" in caplog.text


@pytest.mark.parametrize("name", fidelity.ARTIFACT_OF)
def test_an_artifact_added_to_real_eeg_earns_less_reward(data, name):
    found = fidelity.artifact_figures(name, data / "eegmmidb/S002R04.edf", sizes=[1])
    assert found["x 1"] < found["without"]
