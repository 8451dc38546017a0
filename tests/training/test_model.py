import numpy as np
import pytest

from nfb.acquire.channels.layout import Layout
from nfb.base.errors import NfbError
from nfb.pipeline.actions import Gap, MarkChannel
from nfb.pipeline.pipeline import Pipeline
from nfb.record.open import open_recording
from nfb.training.evaluate import evaluate
from nfb.training.model_file import load_model
from nfb.training.train import train
from tests.training.recordings import CAP, LABELS, SENSORS, SFREQ, protocol, write

MEMORY = ("classifier.smoothing=0.5", "classifier.dwell=0.5", "classifier.recentre=20")


def started(model, *overrides, names=CAP, sfreq=SFREQ):
    running = protocol("features={}", *overrides)
    pipeline = Pipeline(running, Layout.of_eeg(names, sfreq))
    pipeline.use_model(model.used_by(running))
    return pipeline


def outputs(pipeline, signal, chunk=10_000):
    starts = range(0, signal.shape[1], chunk)
    return np.array(
        [one.values for at in starts for one in pipeline.push(signal[:, at : at + chunk])]
    )


def test_outputs_with_memory_do_not_depend_on_the_chunks(model, unseen):
    whole, in_bits = (outputs(started(model, *MEMORY), unseen[0], size) for size in (10_000, 37))
    np.testing.assert_array_equal(whole, in_bits)
    assert whole[:, 2:].any(axis=0).all()


@pytest.mark.parametrize("overrides", [(), MEMORY])
def test_evaluate_gives_the_pipelines_own_steps(model, runs, overrides):
    running = protocol(*overrides)
    rows = evaluate(model, runs[:1], LABELS, protocol=running).rows
    pipeline = Pipeline(running, Layout.of_eeg(CAP, SFREQ))
    pipeline.use_model(model.used_by(running))
    steps = {step.time: step for step in pipeline.push(open_recording(runs[0]).signal())}
    assert [row.time - row.onset for row in rows] == [2] * 16
    for row in rows:
        np.testing.assert_array_equal(row.values, steps[row.time].values[2:])


def test_channels_and_classes_are_matched_by_name(model, unseen):
    usual = outputs(started(model), unseen[0])
    turned = started(model, "classifier.classes=[right, left]", names=("O1", *CAP[::-1]))
    signal = np.vstack([unseen[0][:1], unseen[0][::-1]])
    np.testing.assert_allclose(outputs(turned, signal)[:, ::-1], usual, atol=1e-9)


def test_a_lost_channel_is_estimated_from_the_rest(model, unseen, caplog):
    usual, lost = outputs(started(model), unseen[0]), CAP.index("F3")
    missing = started(model, names=tuple(name for name in CAP if name != "F3"))
    estimated = outputs(missing, np.delete(unseen[0], lost, axis=0))
    assert "estimates these missing or bad channels from the rest: F3" in caplog.text
    assert np.mean(estimated.argmax(axis=1) == usual.argmax(axis=1)) > 0.9
    marked, wild = started(model), unseen[0].copy()
    marked.apply(MarkChannel("F3", True))
    wild[lost] *= 1000
    np.testing.assert_allclose(outputs(marked, wild), estimated, atol=1e-9)


def test_evaluate_does_without_a_channel_that_the_file_marks_as_bad(model, unseen, tmp_path):
    wild = unseen[0] * np.where(np.array(CAP) == "F3", 20, 1)[:, None]
    first, second = (
        [row.values for row in evaluate(model, [write(path, one, unseen[1], bads=["F3"])]).rows]
        for path, one in ((tmp_path / "a.fif", unseen[0]), (tmp_path / "b.fif", wild))
    )
    np.testing.assert_allclose(first, second, atol=1e-9, equal_nan=False)


def test_evaluate_tells_of_windows_that_the_model_was_trained_on(
    model, runs, unseen, tmp_path, caplog
):
    model.save(tmp_path / "a.model")
    files = [runs[1], write(tmp_path / "new.fif", *unseen)]
    assert evaluate(load_model(tmp_path / "a.model"), files).scores()["trained_on"] == 16
    assert "trained on 16 of these 32 windows" in caplog.text


def test_in_a_real_recording_an_estimated_channel_is_better_than_a_silent_one(data):
    training = train(protocol(), [data / "eegmmidb" / "S002R04.edf"], LABELS)
    model, windows = training.model, training.windows
    kept = np.array(windows.layout.names) != "C3"
    predictor = model.predictor(windows.layout, kept, hop=40)
    usual = np.array([model.probabilities(window) for window in windows.signals])
    estimated = [predictor.predict(window) for window in windows.signals]
    silent = [model.probabilities(window * kept[:, None]) for window in windows.signals]
    assert np.abs(estimated - usual).mean() < np.abs(silent - usual).mean() / 2


def test_channels_that_cannot_be_done_without_are_refused(model, fit):
    with pytest.raises(NfbError, match=r"cannot do without .*: Fp1, Fp2, F3"):
        started(model, names=CAP[3:])
    on_sensors = fit(
        *SENSORS, "classifier.model={type: mdm, rois: [C3, Cz, C4, CP3, CP4, P3]}"
    ).model
    with pytest.raises(NfbError, match=r"cannot do without .*: C3\."):
        started(on_sensors, names=CAP[5:11])
    started(on_sensors, names=CAP[4:10])


def test_a_gap_or_a_flat_signal_gives_no_probability(model, unseen):
    pipeline = started(model, *MEMORY)
    assert np.isnan(outputs(pipeline, np.zeros((len(CAP), 300)))).all()
    outputs(pipeline, unseen[0][:, :500])
    pipeline.apply(Gap(1.0))
    after = outputs(pipeline, unseen[0][:, 500:1000])
    assert np.isnan(after[0]).all()
    assert np.isfinite(after[-1]).all()


def test_recentring_follows_a_new_days_gains(model, unseen, tmp_path):
    signal = np.tile(unseen[0], 2) * np.where(np.isin(CAP, ["C3", "CP3"]), 3, 1)[:, None]
    later = [(onset + unseen[0].shape[1] / SFREQ, label) for onset, label in unseen[1]]
    file = write(tmp_path / "a.fif", signal, later)
    fixed, following = (
        evaluate(
            model, [file], LABELS, protocol=protocol(f"classifier.recentre={seconds}")
        ).scores()
        for seconds in ("null", 15)
    )
    assert fixed["balanced_accuracy"] < 0.7 < 0.85 < following["balanced_accuracy"]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("classifier=null", r"Give it classifier: \{classes: \[left, right\], window: 1.5\}"),
        ("classifier.classes=[up, down]", "has the classes up, down"),
        ("classifier.window=1", "reads windows of 1.5 s, not 1 s"),
        ("clean.highpass=4", r"clean.highpass: the model was trained with highpass: 1"),
    ],
)
def test_a_protocol_that_does_not_suit_is_refused(model, override, message):
    with pytest.raises(NfbError, match=message):
        model.used_by(protocol(override))


def test_another_rate_is_refused_and_another_notch_is_said(model, caplog):
    with pytest.raises(NfbError, match="trained at 128 Hz, and the input is at 256 Hz"):
        started(model, sfreq=256)
    started(model, "clean.notch=50")
    assert "The cleaning differs" in caplog.text
