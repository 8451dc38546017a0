import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb.session.feature_table import compute_features
from nfb.training.train import train
from nfb.training.windows import cut_windows
from tests.training.recordings import CAP, LABELS, SENSORS, SFREQ, protocol, simulate, write


def test_simulated_imagery_is_learned_and_beats_chance(fit):
    scores = fit("classifier.permutations=19").scores
    assert (scores.trials, scores.split, len(scores.folds)) == ([24, 24], "run", 3)
    assert scores.roc_auc > 0.95
    assert scores.p_value == 0.05
    assert scores.roc_auc_interval[0] < scores.roc_auc <= scores.roc_auc_interval[1]
    assert scores.bits_per_minute == pytest.approx(30 * scores.bits_per_decision)
    assert np.sum(scores.confusion) == 48
    assert not scores.warnings


def test_the_features_are_those_of_the_live_pipeline(runs, windows, fit):
    training = fit("window=1.5", "classifier.model=lda")
    table = compute_features(training.model.protocol, runs[0])
    first = windows.files == 0
    live = table.values[np.isin(table.times, windows.ends[first] / SFREQ), :2]
    read = [training.model.front.readers[0].values(window) for window in windows.signals[first]]
    np.testing.assert_allclose(read, live, rtol=1e-10)


def test_a_window_ends_on_the_first_step_after_its_epoch(tmp_path, unseen):
    file = write(
        tmp_path / "a.fif", unseen[0], [(3.1, "left"), (6, "right"), (33.5, "left")], duration=0
    )
    assert (cut_windows(protocol(), [file]).ends / SFREQ).tolist() == [5.25, 8]
    tiled = cut_windows(protocol("classifier.window=1"), [file])
    assert (tiled.ends / SFREQ).tolist() == [4.75, 5.25, 7.5, 8]
    assert tiled.trials.tolist() == [0, 0, 1, 1]


def test_three_classes(tmp_path):
    file = write(tmp_path / "a.fif", *simulate(4, ("left", "right", "eyes_closed"), 10))
    scores = train(protocol("classifier.classes=[left, right, eyes_closed]"), [file], LABELS).scores
    assert scores.split == "stretch"
    assert scores.balanced_accuracy > 0.7


def test_a_class_that_is_a_file_is_doubted(runs):
    scores = train(protocol(), runs[:2], {"run0": "left", "run1.fif": "right"}).scores
    assert scores.split == "stretch"
    assert "coincides with a file" in scores.warnings[0]


def test_classes_that_follow_each_other_in_one_file_are_doubted(tmp_path, unseen):
    events = [(onset, "left" if onset < 17 else "right") for onset, _ in unseen[1]]
    scores = train(protocol(), [write(tmp_path / "a.fif", unseen[0], events)]).scores
    assert "coincides with a stretch of time (left, right)" in scores.warnings[0]


def test_eyes_that_give_the_class_away_do_not_count_against_a_model_that_holds_without(tmp_path):
    signal, events = simulate(5, rounds=20)
    gaze = np.random.default_rng(0).normal(size=signal.shape[1]) * 1e-5
    for onset, label in events:
        gaze[onset * SFREQ + 30 : (onset + 2) * SFREQ] += 1e-4 if label == "T1" else -1e-4
    file = write(tmp_path / "a.fif", np.vstack([signal, gaze]), events, (*CAP, "EOG1"))
    scores = train(protocol(), [file], LABELS).scores
    assert scores.eye_channels == ["EOG1", "Fp1", "Fp2"]
    assert scores.eye_roc_auc > 0.9
    assert "the score holds without them" in str(scores.gaze) and not scores.warnings


def test_a_model_that_needs_the_channels_by_the_eyes_is_told_so(tmp_path):
    signal, events = simulate(5, ("rest", "none"), rounds=20)
    for onset, label in events:
        twitch = np.random.default_rng(onset).normal(size=2 * SFREQ) * 1e-5
        signal[int(label == "rest"), onset * SFREQ : (onset + 2) * SFREQ] += twitch
    files, labels = [write(tmp_path / "a.fif", signal, events)], {"rest": "left", "none": "right"}
    on_sensors = "classifier.model={type: tangent_space, space: sensors}"
    scores = train(protocol(on_sensors), files, labels).scores
    assert scores.gaze.roc_auc_with == scores.roc_auc > 0.95 > 0.7 > scores.gaze.roc_auc_without
    assert "depends on the channels by the eyes: without Fp1, Fp2" in scores.warnings[0]
    blind = train(protocol(on_sensors, "classifier.near_eyes=false"), files, labels)
    assert blind.scores.roc_auc == scores.gaze.roc_auc_without and not blind.scores.warnings
    assert not blind.model.front.readers[0].kernel[:, :2].any()


def test_gaps_dead_channels_and_other_caps_are_done_without(tmp_path, runs, unseen):
    signal = unseen[0].copy()
    signal[CAP.index("F3")] = np.nan
    signal[:, 8 * SFREQ] = np.nan
    file = write(tmp_path / "a.fif", signal[:0:-1], unseen[1], CAP[:0:-1])
    training = train(protocol(), [runs[0], file], LABELS)
    windows = training.windows
    assert windows.layout.names == CAP[1:]
    assert np.array(CAP[1:])[~windows.good].tolist() == ["F3"]
    assert len(windows.classes) == 31
    assert training.scores.roc_auc > 0.9


def test_a_copy_of_a_run_or_another_rate_is_refused(tmp_path, runs, unseen):
    signal, events = simulate(0)
    exported = write(tmp_path / "copy.fif", signal[::-1] * (1 + 1e-6), events, CAP[::-1])
    with pytest.raises(NfbError, match="hold the same signal"):
        train(protocol(), [runs[0], exported], LABELS)
    with pytest.raises(NfbError, match="trained at one rate"):
        train(protocol(), [runs[0], write(tmp_path / "a.fif", *unseen, sfreq=100)], LABELS)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["classifier=null"], "no classifier section"),
        (["classifier.model=[]"], '"model" is missing'),
        (["classifier.classes=[left, right, feet]"], '"feet" has no usable trial'),
        (["classifier.epoch=null", "classifier.window=3"], "Give classifier.epoch"),
        (["classifier.epoch=[0, 25]"], "too few trials|no usable trial"),
        (["classifier.model={type: lda, features: [moo]}"], 'no feature or output "moo"'),
        (["classifier.model=lda", "features={}"], "names none"),
        (["classifier.model=lda", "window=2"], "is longer than"),
        (["classifier.model={type: csp, rois: [lefft]}"], 'Did you mean "left"'),
        (["classifier.model=xdawn", *SENSORS], "would blur the evoked response"),
    ],
)
def test_mistakes_are_named(runs, overrides, message):
    with pytest.raises(NfbError, match=message):
        train(protocol(*overrides), runs[:1], LABELS)
