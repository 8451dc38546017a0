import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st

import nfb
from nfb.acquire.channels.layout import Channel
from nfb.acquire.feed import Chunk
from nfb.record.recorder import Recorder
from nfb.session.replay import replay
from tests.making import protocol, recording, run_on, simulated

LAYOUT, VOLTS = simulated(12)
SHORT = ("blocks.0.duration=4", "blocks.1.duration=8")


def as_counts(dtype):
    channels = [Channel(f"<{name}>&\x01", name, "eeg", 1e-7) for name in LAYOUT.names]
    return nfb.Layout(LAYOUT.sfreq, tuple(channels)), np.round(VOLTS / 1e-7).astype(dtype)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("session")
    events = (nfb.Event(5.0, 0.5, "tab\tand <b>"),)
    run_on(folder, protocol(*SHORT), recording(*as_counts("int16"), events=events, gaps=(1_500,)))
    return nfb.SessionFolder(folder)


def test_pyxdf_reads_what_was_received_and_computed(session, caplog):
    streams = {
        one["info"]["type"][0]: one for one in pyxdf.load_xdf(session.path / "session.xdf")[0]
    }
    assert not [record for record in caplog.records if record.levelname in ("WARNING", "ERROR")]
    eeg = streams["EEG"]
    assert eeg["time_series"].dtype == np.int16
    np.testing.assert_array_equal(eeg["time_series"].T, as_counts("int16")[1])
    first = eeg["info"]["desc"][0]["channels"][0]["channel"][0]
    assert (first["label"], first["label_as_sent"]) == (["Fp1"], ["<Fp1>& "])
    np.testing.assert_array_equal(streams["Features"]["time_series"][:, 1:], session.values())
    markers = dict(
        zip(
            np.ravel(streams["Markers"]["time_series"]),
            streams["Markers"]["time_stamps"],
            strict=True,
        )
    )
    assert markers["tab\tand <b>"] - eeg["time_stamps"][0] == pytest.approx(5)
    assert markers["training"] - eeg["time_stamps"][0] == pytest.approx(4)


@pytest.mark.windows
def test_each_footer_tells_of_its_stream_and_an_empty_one_of_the_start(tmp_path):
    feed = SimpleNamespace(name="amp", layout=LAYOUT, dtype=VOLTS.dtype, simulated=True)
    recorder = Recorder(tmp_path, feed, ["a"], "", {}, further={"silent": feed})
    recorder.start()
    stamps = 500 + np.arange(401) / 200.5
    recorder.add_chunk(Chunk(VOLTS[:, :401], stamps, stamps[-1] + 7, clock_offset=7.0))
    for stamp in (508.0, 508.5):
        recorder.add_marker(stamp, "cue")
    recorder.close({})
    streams, _ = pyxdf.load_xdf(tmp_path / "session.xdf", synchronize_clocks=False)
    keys = ("first_timestamp", "last_timestamp", "sample_count", "measured_srate")
    footers = {
        one["info"]["type"][0]: [float(one["footer"]["info"][key][0]) for key in keys]
        for one in streams
    }
    assert footers.pop("EEG") == pytest.approx([500, stamps[-1], 401, 200.5])
    assert footers.pop("Markers") == [508, 508.5, 2, 0]
    empty = ("Further", "Features", "Feedback", "Display", "Log")
    assert footers == {kind: [507, 507, 0, 0] for kind in empty}


def test_the_xdf_file_alone_opens_with_the_right_unit(session, tmp_path):
    alone = nfb.open_recording(shutil.copy(session.path / "session.xdf", tmp_path / "copy.xdf"))
    np.testing.assert_allclose(alone.signal(), VOLTS, atol=1e-7)


def test_a_session_stands_in_for_a_file(session):
    opened = nfb.open_recording(session.path)
    assert (opened.layout.names, opened.gaps, opened.simulated) == (LAYOUT.names, (1_500,), True)
    assert {"baseline", "training", "gap", "tab and <b>"} <= {
        event.label for event in opened.events
    }
    np.testing.assert_array_equal(
        nfb.compute_features(protocol(*SHORT), opened).values, session.values()
    )


@given(start=st.integers(0, 2_400), length=st.integers(0, 2_400))
def test_any_stretch_reads_back(session, start, length):
    stop = min(start + length, 2_400)
    np.testing.assert_array_equal(session.read(start, stop), as_counts("int16")[1][:, start:stop])


@given(share=st.floats(0, 1))
def test_a_file_cut_anywhere_replays_as_far_as_it_goes(session, tmp_path_factory, share):
    folder = shutil.copytree(session.path, tmp_path_factory.mktemp("cut") / "session")
    content = (folder / "session.xdf").read_bytes()
    (folder / "session.xdf").write_bytes(content[: round(share * len(content))])
    info = {key: value for key, value in session.info.items() if key != "checksums"}
    (folder / "session.json").write_text(json.dumps(info))
    replayed = replay(folder)
    assert (replayed.difference, replayed.interrupted) == (None, True)


def test_what_is_no_session_or_a_newer_one_is_refused(session, tmp_path):
    with pytest.raises(nfb.NfbError, match=r"has no session\.json"):
        nfb.SessionFolder(tmp_path)
    folder = shutil.copytree(session.path, tmp_path / "newer")
    (folder / "session.json").write_text(json.dumps(session.info | {"format": 99}))
    with pytest.raises(nfb.NfbError, match="newer nfb"):
        nfb.SessionFolder(folder)
