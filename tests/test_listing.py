"""What macOS and Windows leave in a folder is never taken for a user's file."""

import shutil
from pathlib import Path

import pytest

import nfb
from nfb.analysis.people import _recordings
from nfb.base.listing import listed
from nfb.plugin.registry import Registry
from nfb.record.recorder import check_unused
from nfb.report.session_folders import find_sessions

pytestmark = pytest.mark.windows

SESSION = Path(__file__).parent / "fixtures" / "session-2"


def litter(folder, *names):
    for name in (".DS_Store", "Thumbs.db", "desktop.ini", *names):
        (folder / name).write_bytes(b"\0\5\26\7")


def test_only_litter_is_left_out_and_only_below_the_folder(tmp_path):
    folder = tmp_path / "__MACOSX"
    folder.mkdir()
    litter(folder, "._a.label", "a.label", ".git")
    assert [path.name for path in listed(folder)] == [".git", "a.label"]
    assert listed(folder / "absent") == []


def test_a_folder_that_was_only_looked_at_counts_as_empty(tmp_path):
    litter(tmp_path)
    check_unused(tmp_path)
    litter(tmp_path, "notes.txt")
    with pytest.raises(nfb.NfbError, match="never overwrites"):
        check_unused(tmp_path)


def test_sessions_in_the_bin_of_a_stick_are_not_found(tmp_path):
    for place in ("s1/a", ".Trashes/501/b", "$RECYCLE.BIN/S-1-5/c"):
        shutil.copytree(SESSION, tmp_path / place)
    assert find_sessions([tmp_path])[0] == list(_recordings(tmp_path, None)) == [tmp_path / "s1/a"]


def test_litter_is_no_broken_plugin_and_no_protocol_to_suggest(tmp_path):
    litter(tmp_path, "._mine.py", "._mine.yaml")
    assert not Registry([tmp_path]).broken_files
    with pytest.raises(nfb.NfbError, match="neither a file") as refusal:
        nfb.load_protocol(tmp_path / "mine")
    assert "._mine" not in str(refusal.value)
