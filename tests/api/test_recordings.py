"""An `mne.io.Raw`, a name or one folder serves wherever a file, a protocol or a list does."""

import mne
import numpy as np
import pytest

import nfb
from tests.analysis.small_study import QUICK, write_people


@pytest.mark.parametrize("name", ["eegmmidb/S001R04.edf", "eegmat/Subject00_1.edf"])
def test_a_raw_reads_as_its_file_does(data, name):
    raw = mne.io.read_raw(data / name, verbose="error")
    found, expected = nfb.open_recording(raw), nfb.open_recording(data / name)
    assert (found.layout.names, found.events) == (expected.layout.names, expected.events)
    np.testing.assert_allclose(found.signal(0, 500), expected.signal(0, 500), rtol=1e-12)


def test_what_was_done_to_a_raw_in_mne_counts(data):
    raw = mne.io.read_raw(data / "eegmmidb/S001R04.edf", verbose="error").crop(10, 30)
    raw.info["bads"] = ["Cz.."]
    raw.set_channel_types({"Fpz.": "eog"})
    found, whole = nfb.open_recording(raw), nfb.open_recording(data / "eegmmidb/S001R04.edf")
    assert (found.bads, "Fpz" in found.layout.names) == (("Cz",), False)
    later = next(event for event in whole.events if event.onset > 10)
    assert (found.events[1].onset, found.events[1].label) == (
        pytest.approx(later.onset - 10),
        later.label,
    )
    assert nfb.compute_features("smr", raw).times[-1] == pytest.approx(20, abs=0.02)


def test_microvolts_that_are_given_as_volts_are_not_taken_silently(caplog):
    samples = 20 * np.random.default_rng(0).normal(size=(2, 2_000))
    raw = mne.io.RawArray(samples, mne.create_info(["O1", "O2"], 200, "eeg"), verbose="error")
    assert nfb.open_recording(raw).signal().std() == pytest.approx(20e-6, rel=0.05)
    assert "µV" in caplog.text


def test_raws_are_analysed_as_their_files_are_and_need_a_name(tmp_path):
    files = write_people(tmp_path, 2, "biosemi16", n_trials=12)
    read = [mne.io.read_raw(file, verbose="error") for file in files]
    raws = [
        mne.io.RawArray(one.get_data(), one.info, verbose="error").set_annotations(one.annotations)
        for one in read
    ]
    flags = {"labels": {"task": "task", "rest": "rest"}, "set": QUICK, "jobs": 1, "report": False}
    with pytest.raises(nfb.NfbError, match="recording 1 has no file"):
        nfb.analyze("group-sddtf", raws, out=tmp_path / "a", **flags)
    raws[0].info["subject_info"] = {"his_id": "one"}
    found = nfb.analyze("group-sddtf", [raws[0], read[1]], out=tmp_path / "a", **flags)
    expected = nfb.analyze("group-sddtf", files, out=tmp_path / "b", **flags)
    assert set(found.info["people"]) == {"sub-one", "p2"}
    np.testing.assert_allclose(
        *(one.table("flow").select_dtypes(float) for one in (found, expected)), rtol=1e-5
    )


def test_one_folder_or_override_needs_no_list_and_a_loaded_protocol_can_be_changed(tmp_path):
    loaded = nfb.load_protocol("smr", overrides="seed=3", plugins=tmp_path)
    changed = nfb.load_protocol(loaded, overrides="step=0.1")
    assert (changed.seed, changed.step, changed.name) == (3, 0.1, "smr")
    assert changed.sources.registry.folders == (tmp_path,)
    flags = {"simulate": True, "fast": True, "duration": 2, "report": False}
    session = nfb.Session(changed, subject="s1", out=tmp_path / "s", **flags).run()
    assert nfb.write_report(str(session.folder)) == tmp_path / "s" / "report.html"
