import json

import pytest

from nfb.acquire.channels.layout import Layout
from nfb.analysis.people import find_people
from nfb.base.errors import NfbError
from nfb.protocol.analysis import PeopleOptions
from nfb.record.format import EVENTS, INFO, PROTOCOL, XDF


@pytest.fixture
def make(tmp_path):
    def touch(*names):
        for name in names:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).touch()
        return [tmp_path / name for name in names]

    return touch


def grouping(paths, **options):
    return {each.name: len(each.files) for each in find_people(paths, PeopleOptions(**options))}


def test_plain_files_go_by_their_first_word_and_number(make):
    files = make(
        *("S001R04.edf", "S001R08.edf", "S002R04.edf", "Subject00_1.edf", "p_07_rest.bdf"),
        *("anna_run1.edf", "anna_run2.edf", "Zoë-a.edf", "sub-ab1x_task-a_eeg.edf", "12_b.edf"),
    )
    assert grouping(files + files[:1]) == {
        "S001": 2,
        "S002": 1,
        "Subject00": 1,
        "p_07": 1,
        "anna": 2,
        "Zoë": 1,
        "sub-ab1x": 1,
        "12": 1,
    }


def test_equal_names_in_different_folders_need_a_pattern(make):
    files = make("ann/run1.edf", "ann/run2.edf", "bob/run1.edf")
    with pytest.raises(NfbError, match="--people"):
        grouping(files)
    assert grouping(files, pattern="{person}/*.EDF") == {"ann": 2, "bob": 1}
    with pytest.raises(NfbError, match=r"run2\.edf does not fit"):
        grouping(files, pattern="{person}/run1.edf")


def test_a_bids_tree_gives_its_subjects_tasks_and_electrodes(make, tmp_path, caplog):
    make(
        *(f"sub-01/ses-a/eeg/sub-01_ses-a_task-{task}_eeg.vhdr" for task in ("go", "rest")),
        "sub-01/ses-a/eeg/sub-01_ses-a_task-go_eeg.eeg",
        "sub-01/ses-a/eeg/sub-01_ses-a_space-CapTrak_electrodes.tsv",
        "sub-02/eeg/sub-02_task-go_eeg.edf",
        "derivatives/x/sub-02/eeg/sub-02_task-go_eeg.edf",
    )
    assert grouping([tmp_path]) == {"sub-01": 2, "sub-02": 1}
    assert "the tasks go, rest" in caplog.text
    first, second = find_people([tmp_path], PeopleOptions(task="go"))
    assert [len(first.files), first.electrodes.suffix, second.electrodes] == [1, ".tsv", None]
    assert grouping([tmp_path / "sub-02"]) == {"sub-02": 1}
    with pytest.raises(NfbError, match='Did you mean "rest"'):
        grouping([tmp_path], task="rst")


def test_electrodes_come_from_a_folder_or_a_list(make, tmp_path, caplog):
    files = make("p1.edf", "p10.edf", "p2.edf")
    first, tenth = make("caps/p1_cap.elc", "caps/P10.sfp")
    found = find_people(files, PeopleOptions(electrodes=tmp_path / "caps"))
    assert [each.electrodes for each in found] == [first, None, tenth]
    assert "p2 has no file" in caplog.text
    assert find_people(files, PeopleOptions(electrodes={"p2": first}))[1].electrodes == first


def test_a_session_is_of_its_subject(make, tmp_path):
    layout = Layout.of_eeg(["Cz"], 100).to_json()
    for folder, subject in (("monday", "ann"), ("week/tuesday", "ann"), ("friday", "bob")):
        info, *_ = make(*(f"{folder}/{name}" for name in (INFO, XDF, PROTOCOL, EVENTS)))
        info.write_text(
            json.dumps({"format": 1, "layout": layout, "outputs": [], "subject": subject})
        )
    assert grouping([tmp_path, tmp_path / "monday" / XDF]) == {"ann": 2, "bob": 1}


def test_what_holds_no_recording_is_refused(tmp_path):
    with pytest.raises(NfbError, match="no sessions and no BIDS"):
        grouping([tmp_path])
    with pytest.raises(NfbError, match="does not exist"):
        grouping([tmp_path / "S0*.edf"])
