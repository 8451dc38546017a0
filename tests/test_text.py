import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfb.base.errors import NfbError
from nfb.base.text import decode, read_text

TEXT = "name: café\nlimit: 150 µV\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_gives_the_same_text(encoding, line_end, caplog):
    assert decode(TEXT.replace("\n", line_end).encode(encoding), "mine.yaml") == TEXT
    assert ("mine.yaml:1 is not UTF-8" in caplog.text) == (encoding == "cp1252")


@given(
    st.text(st.characters(exclude_categories=["Cs", "Cc", "Cf"])),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_text_survives(text, encoding):
    assert decode(text.encode(encoding)) == text


def test_one_stray_byte_does_not_spoil_the_rest():
    assert decode("µV ".encode() + "é".encode("cp1252")) == "µV é"


def test_what_is_not_text_is_refused_by_name(tmp_path):
    for content, words in (
        (bytes(range(256)), "is not a text file"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
    ):
        (tmp_path / "odd.csv").write_bytes(content)
        with pytest.raises(NfbError, match=f"odd.csv.*{words}"):
            read_text(tmp_path / "odd.csv")
    with pytest.raises(NfbError, match="does not exist"):
        read_text(tmp_path / "absent.csv")
    with pytest.raises(NfbError, match="cannot be read"):
        read_text(tmp_path)
