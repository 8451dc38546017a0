from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb.head.cache import cached
from nfb.head.store import read_head, write_head

FIXTURE = Path(__file__).parent.parent / "fixtures" / "head-1.npz"


def test_a_file_of_format_1_opens():
    head = read_head(FIXTURE)
    assert (head.name, head.modality, head.channels) == ("six sources", "EEG", ("C3", "C4"))
    assert head.source_names == ("lh0", "lh1", "lh2", "rh0", "rh1", "rh2")
    assert np.array_equal(head.lead_field, np.arange(36).reshape(2, 6, 3))
    assert head.parcels["cuneus-rh"].tolist() == [3, 5]
    assert head.areas["V1-lh"].tolist() == [1]


def test_a_head_is_read_as_it_was_written(head, tmp_path):
    written = replace(head.pick(["Cz", "O1"]), areas={}, modality="MEG")
    write_head(written, tmp_path / "head.npz")
    found = read_head(tmp_path / "head.npz")
    for field in fields(written):
        np.testing.assert_equal(getattr(found, field.name), getattr(written, field.name))
    assert [path.name for path in tmp_path.iterdir()] == ["head.npz"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"head_format": 2}, "newer nfb"),
        ({"name": np.array([{}], dtype=object)}, "not a head file"),
        ({"channels": ["C3"]}, "not a head file"),
    ],
)
def test_a_newer_pickled_or_inconsistent_file_is_refused(tmp_path, change, words):
    with np.load(FIXTURE) as stored:
        np.savez(tmp_path / "head.npz", **dict(stored) | change)
    with pytest.raises(NfbError, match=words):
        read_head(tmp_path / "head.npz")


@pytest.mark.parametrize("content", [b"", b"name x y z", FIXTURE.read_bytes()[:900]], ids=len)
def test_another_or_a_cut_file_is_refused(tmp_path, content):
    (tmp_path / "head.npz").write_bytes(content)
    with pytest.raises(NfbError, match="not a head file"):
        read_head(tmp_path / "head.npz")


def test_a_damaged_or_unwritable_cache_costs_only_time(tmp_path, caplog):
    (tmp_path / "head.npz").write_text("damaged")
    for path in (tmp_path / "head.npz", tmp_path / "head.npz" / "below-a-file.npz"):
        assert cached(path, read_head, lambda: read_head(FIXTURE), write_head).name == "six sources"
    assert "is damaged" in caplog.text
    assert "Could not cache" in caplog.text
    assert read_head(tmp_path / "head.npz").name == "six sources"
