import json
from dataclasses import replace

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

from nfb.acquire.channels.layout import Channel, Layout
from nfb.acquire.files.contents import reader_of
from nfb.acquire.files.formats import open_file
from nfb.acquire.recording import Event, Recording
from nfb.base.errors import NfbError
from nfb.record.export import export_bids, export_fif

RAW = np.random.default_rng(0).normal(0, 20, (5, 1000)).astype("float32")
RAW[4] = np.arange(1000) == 250
KINDS = {"FC5": "eeg", "Oz": "eeg", "VEOG": "eog", "AccX": "other", "TRG": "trigger"}
RECORDING = Recording(
    "made",
    Layout(250.0, tuple(Channel(n, n, k, 1e-6 if k[0] == "e" else 1.0) for n, k in KINDS.items())),
    1000,
    reader_of(RAW),
    (
        Event(0.0, 4.0, "rest"),
        Event(1.0, 0.0, "1"),
        Event(2.0, 9.0, "left/hand:\tcafé\n", {"answer": "a\tb", "rt": 0.25}),
    ),
    gaps=(600,),
    simulated=True,
    bads=("Oz",),
)


def to_fif(recording, folder):
    return export_fif(recording, folder / "new" / "mine.fif")


def to_bids(recording, folder):
    return export_bids(recording, folder / "bids", subject="s1", task="alpha")


@pytest.mark.parametrize("export", [to_fif, to_bids])
@pytest.mark.parametrize("simulated", [True, False])
def test_an_export_opens_as_what_it_was(tmp_path, export, simulated):
    back = open_file(export(replace(RECORDING, simulated=simulated), tmp_path))
    assert {channel.name: channel.kind for channel in back.layout.channels} == KINDS
    np.testing.assert_allclose(back.signal(), RECORDING.signal(), rtol=1e-6)
    assert [(event.onset, event.duration, event.label) for event in back.events] == [
        (0, 4, "rest"),
        (1, 0, "1"),
        (2, 2, "left/hand: café"),
    ]
    assert (back.gaps, back.bads, back.simulated) == ((600,), ("Oz",), simulated)


@pytest.mark.parametrize("export", [to_fif, to_bids])
def test_markers_outside_the_signal_are_not_piled_on_its_edges(tmp_path, export, caplog):
    times = [(-2, 0), (-1, 1.5), (-0.001, 0), (4, 0), (4.1, 0), (9, 1)]
    events = tuple(Event(*when, label) for when, label in zip(times, "abcdef", strict=True))
    back = open_file(export(replace(RECORDING, events=events), tmp_path))
    kept = {event.label: (round(event.onset, 4), event.duration) for event in back.events}
    assert kept == {"b": (0, 0.5), "c": (0, 0), "1": (1, 0), "d": (3.996, 0)}
    assert "3 of its 6 events before or after the signal" in caplog.text


@pytest.mark.parametrize("export", [to_fif, to_bids])
def test_nothing_is_overwritten(tmp_path, export):
    export(RECORDING, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    with pytest.raises(NfbError, match="never overwritten"):
        export(replace(RECORDING, events=()), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_a_dataset_grows_and_keeps_the_events_own_columns(tmp_path):
    first = export_bids(RECORDING, tmp_path, subject="s1", task="alpha", run=1)
    (tmp_path / "README").write_text("Ours.")
    export_bids(replace(RECORDING, events=(), gaps=()), tmp_path, subject="s1", task="alpha", run=2)
    export_bids(RECORDING, tmp_path, subject="sub-s2", task="alpha", session="01")
    assert mne_bids.get_entity_vals(tmp_path, "subject") == ["s1", "s2"]
    assert (tmp_path / "README").read_text() == "Ours."
    events = pd.read_csv(str(first).replace("eeg.vhdr", "events.tsv"), sep="\t")
    assert events.loc[2, ["answer", "rt"]].tolist() == ["a b", 0.25]


@pytest.mark.parametrize(("known", "written"), [("", "n/a"), ("Emotiv", "Emotiv")])
def test_the_manufacturer_is_not_that_of_the_file_format(tmp_path, known, written):
    path = to_bids(replace(RECORDING, manufacturer=known), tmp_path)
    assert json.loads(path.with_suffix(".json").read_text("utf-8"))["Manufacturer"] == written


def test_an_event_has_one_code_in_the_whole_dataset(tmp_path):
    subjects = [
        ["right", "7", "влево"],
        ["10001", "left", "right", "0"],
        ["2", "7", "влево", "left"],
    ]
    pairs = set()
    for number, labels in enumerate(subjects):
        events = tuple(Event(0.5 * n, 0.0, label) for n, label in enumerate(labels))
        recording = replace(RECORDING, events=events, gaps=())
        path = export_bids(recording, tmp_path, subject=f"s{number}", task="alpha", session="1")
        table = pd.read_csv(str(path).replace("eeg.vhdr", "events.tsv"), sep="\t", dtype=str)
        pairs |= set(zip(table["trial_type"], table["value"], strict=True))
    codes = dict(pairs)
    assert len(pairs) == len(codes) == len(set(codes.values())) == 7
    assert [codes[label] for label in "027"] == ["0", "2", "7"]


@pytest.mark.parametrize("subject", ["../s1", "s_1", ""])
def test_a_subject_that_bids_forbids_is_refused(tmp_path, subject):
    with pytest.raises(NfbError, match="only letters and digits"):
        export_bids(RECORDING, tmp_path / "bids", subject=subject, task="alpha")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("export", [to_fif, to_bids])
@pytest.mark.parametrize("name", ["kit_meg_raw.fif", "Newtest17-256.bdf", "test.vhdr", "muse.xdf"])
def test_real_recordings_survive(data, tmp_path, export, name):
    recording = open_file(data / "formats" / name)
    back = open_file(path := export(recording, tmp_path))
    assert back.layout.names == recording.layout.names
    np.testing.assert_allclose(back.signal(), recording.signal(), rtol=1e-6)
    assert [event.label for event in back.events] == [event.label for event in recording.events]
    if recording.layout.modality == "MEG":
        written = mne.io.read_info(path, verbose="error")["chs"][0]["loc"]
        np.testing.assert_array_equal(written, recording.mne_info["chs"][0]["loc"])
