import mne
import numpy as np
import pytest

from nfb import NfbError, open_recording

FIRST = 1_000


def write(folder, name, events_name, events):
    signal = 1e-5 * np.random.default_rng(0).normal(size=(2, 500))
    info = mne.create_info(["O1", "O2"], 100, "eeg")
    raw = mne.io.RawArray(signal, info, first_samp=FIRST, verbose="error")
    raw.set_annotations(mne.Annotations([0.5], [0], ["7"]))
    raw.save(folder / name, verbose="error")
    rows = np.array([[FIRST + sample, 0, code] for sample, code in events])
    mne.write_events(folder / events_name, rows, verbose="error")
    return raw, rows


@pytest.mark.parametrize(
    ("name", "events_name"),
    [
        ("a_raw.fif", "a-eve.fif"),
        ("a_raw.fif", "a_raw-eve.fif"),
        ("a.1-raw.fif.gz", "a.1_eve.fif.gz"),
    ],
)
def test_events_fall_on_the_samples_that_mne_gives_them(tmp_path, name, events_name):
    raw, rows = write(tmp_path, name, events_name, [(0, 1), (50, 7), (499, 2)])
    recording = open_recording(tmp_path / name)
    assert [event.label for event in recording.events] == ["1", "7", "2"]
    epochs = mne.Epochs(raw, rows, tmin=0, tmax=0, baseline=None, verbose="error")
    at = [round(100 * event.onset) for event in recording.events]
    theirs = epochs.get_data(verbose="error")[:, :, 0].T
    np.testing.assert_allclose(recording.read(0, 500)[:, at], theirs, rtol=1e-6)


def test_events_outside_the_recording_are_left_out_with_a_warning(tmp_path, caplog):
    write(tmp_path, "a_raw.fif", "a-eve.fif", [(-1, 1), (100, 2), (500, 3)])
    assert [event.label for event in open_recording(tmp_path / "a_raw.fif").events] == ["7", "2"]
    assert "2 of the 3 events in a-eve.fif lie outside" in caplog.text


def test_the_events_of_another_recording_are_not_taken(tmp_path):
    write(tmp_path, "a-2_raw.fif", "a-eve.fif", [(100, 2)])
    assert [event.label for event in open_recording(tmp_path / "a-2_raw.fif").events] == ["7"]


def test_an_event_file_that_is_damaged_or_given_as_the_recording_is_named(tmp_path):
    write(tmp_path, "a_raw.fif", "a-eve.fif", [(100, 2)])
    with pytest.raises(NfbError, match="holds only events"):
        open_recording(tmp_path / "a-eve.fif")
    (tmp_path / "a-eve.fif").write_bytes(b"")
    with pytest.raises(NfbError, match=r"a-eve\.fif, which holds the events of a_raw\.fif"):
        open_recording(tmp_path / "a_raw.fif")
