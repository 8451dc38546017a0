import mne
import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb.training.evaluate import evaluate
from nfb.training.labels import with_labels
from nfb.training.windows import cut_windows
from tests.training.recordings import CAP, LABELS, SENSORS, SFREQ, protocol, simulate, write


def cut(*files):
    return cut_windows(with_labels(protocol(*SENSORS), LABELS, new_classes=True), files)


def cropped(path, start, stop=None):
    return mne.io.read_raw(path, preload=True, verbose="error").crop(start, stop)


@pytest.mark.parametrize("ending", [".edf", ".vhdr", ".set"])
def test_a_cropped_copy_in_another_format_with_fewer_channels_is_refused(runs, tmp_path, ending):
    copy = cropped(runs[0], 6.1, 26.1 - 1 / SFREQ).pick(["P4", "C3", "Cz", "F3"])
    copy = mne.io.RawArray(copy.get_data(), copy.info, verbose="error").set_annotations(
        mne.Annotations([1.3, 5.3, 9.3], 2, ["T1", "T2", "T1"])
    )
    copy.export(tmp_path / f"copy{ending}", verbose="error")
    with pytest.raises(NfbError, match=rf"copy{ending} at 2\.0 s hold the same signal"):
        cut(runs[1], runs[0], tmp_path / f"copy{ending}")


@pytest.mark.parametrize(
    "change",
    [
        lambda raw: raw.pick(["C3"]),
        lambda raw: raw.set_eeg_reference(["Cz"], verbose="error"),
        lambda raw: raw.apply_function(lambda volts: volts.round(6) + 0.01),
        lambda raw: mne.concatenate_raws([raw.copy().crop(at, at + 5) for at in (20, 3.3, 11)]),
    ],
    ids=["one channel", "another reference", "whole microvolts", "spliced"],
)
def test_a_copy_is_refused_whatever_else_was_done_to_it(runs, change):
    with pytest.raises(NfbError, match="hold the same signal"):
        cut(runs[0], change(cropped(runs[0], 2.1)))


def test_two_parts_of_a_recording_are_refused_only_if_their_windows_meet(runs):
    first = cropped(runs[0], 0, 17.4)
    assert set(cut(first, cropped(runs[0], 16.7)).files) == {0, 1}
    with pytest.raises(NfbError, match="hold the same signal"):
        cut(first, cropped(runs[0], 14.9))


def test_a_filtered_copy_is_warned_of(runs, caplog):
    cut(runs[0], cropped(runs[0], 2.1).filter(8, None, verbose="error"))
    assert "seem to be made from one recording" in caplog.text


@pytest.mark.parametrize("frequency", [10, 50])
def test_recordings_that_share_a_huge_rhythm_are_no_copies(tmp_path, caplog, frequency):
    files = []
    for seed in range(2):
        signal, events = simulate(seed)
        rhythm = np.sin(2 * np.pi * frequency * np.arange(signal.shape[1]) / SFREQ + 1)
        hum = 1e-3 * np.outer(np.arange(len(CAP)), rhythm)
        files.append(write(tmp_path / f"{seed}.fif", signal + hum, events))
    assert set(cut(*files).files) == {0, 1}
    assert "one recording" not in caplog.text


def test_real_runs_are_told_from_their_copies(data, caplog):
    runs = [data / "eegmmidb" / f"S001R{run:02}.edf" for run in (4, 8)]
    assert set(cut(*runs).files) == {0, 1}
    assert "one recording" not in caplog.text
    with pytest.raises(NfbError, match=r"S001R08.edf at 10\d\.\d s"):
        cut(*runs, cropped(runs[1], 100.03))


def test_evaluate_knows_the_windows_of_a_cropped_copy(model, runs):
    scores = evaluate(model, [cropped(runs[0], 8.9)]).scores()
    assert scores["trained_on"] == scores["rows"] == 13
