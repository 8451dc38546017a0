import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfb.acquire.channels.declared import Declared
from nfb.acquire.lsl.header import StreamHeader
from nfb.acquire.triggers import CodeChanges, MarkerDecoder


@pytest.mark.parametrize(
    ("line", "events"),
    [
        ([0, 3, 3, 0, 3, 1, 0], [(1, "3"), (4, "3"), (5, "1")]),
        ([255, 254, 254, 255, 254], [(3, "255")]),
        ([1, 1, 2, 2, 1], [(2, "2"), (4, "1")]),
        ([0, np.nan, 0, 2.0], [(3, "2")]),
    ],
)
def test_events_are_changes_away_from_rest(line, events):
    assert CodeChanges()(np.array(line)) == events


@given(st.lists(st.sampled_from([0, 1, 2, 254, 255]), min_size=1), st.integers(1, 5))
def test_chunking_changes_nothing(line, size):
    changes, line = CodeChanges(), np.array(line)
    in_chunks = [
        (start + index, label)
        for start in range(0, len(line), size)
        for index, label in changes(line[start : start + size])
    ]
    assert in_chunks == CodeChanges()(line)


def decoder_of(rate=0, labels=("",), number_format="double64", encoding=None):
    listed = tuple(map(Declared, labels))
    header = StreamHeader(
        "cues", "Markers", len(labels), rate, number_format, *"   ", listed, False
    )
    return MarkerDecoder(header, encoding)


def decoded(decoder, values, stamps, size):
    values, stamps = np.atleast_2d(values), np.array(stamps, dtype=float)
    chunks = [slice(start, start + size) for start in range(0, len(stamps), size)]
    events = [event for chunk in chunks for event in decoder(values[:, chunk], stamps[chunk])]
    return events + decoder.release()


EMOTIV = [[1.7e9 + 0.25], [11], [1.7e9 + 0.251]]


@pytest.mark.parametrize(
    ("labels", "values", "label"),
    [
        (["MarkerTime", "MarkerValue", "CurrentTime"], EMOTIV, "11"),
        (["", "", ""], EMOTIV, "11"),
        (["MarkerIndex", "MarkerValue"], [[4], [11]], "11"),
        (["Timestamp", "row", "column"], [[52.5], [3], [0]], "3,0"),
        ([""], [[1_700_000_000]], "1700000000"),
    ],
)
@pytest.mark.parametrize("rate", [0, 250])
def test_a_marker_is_labelled_by_its_value_alone(labels, values, label, rate):
    label = label.removesuffix(",0") if rate else label
    assert decoded(decoder_of(rate, labels), values, [5], 1) == [(5, label)]


def test_the_words_of_a_marker_stay_together():
    decoder = decoder_of(100, ["type", "value", "time"], "string")
    values = np.array([["cue"], ["left"], ["12.5"]], dtype=object)
    assert decoder(values, np.array([5.0])) == [(5, "cue,left")]


@pytest.mark.parametrize("size", [1, 3, 100])
@pytest.mark.parametrize(("rate", "step"), [(250, 1), (250, 0.1), (1, 0.3), (10, 2), (1000, 30)])
def test_a_stream_that_does_not_keep_its_rate_gives_every_marker(size, rate, step):
    codes = [1, 1, 2, 2, 1, 3, 3, 1] * 3
    stamps = 100 + step * np.arange(len(codes))
    expected = list(zip(stamps, map(str, codes), strict=True))
    assert decoded(decoder_of(rate), codes, stamps, size) == expected


@pytest.mark.parametrize("size", [1, 7, 1000])
@pytest.mark.parametrize("rest", [0, 248])
@pytest.mark.parametrize(("rate", "burst"), [(250, 1), (250, 6), (250, 32), (10, 1), (1, 1)])
def test_a_line_that_keeps_its_rate_gives_its_changes_even_across_a_stall(size, rest, rate, burst):
    line = np.full(300, rest)
    line[40:100] += 1
    line[150:220] += 2
    stamps = np.arange(300) // burst * burst / rate + 5.0 * (np.arange(300) >= 192)
    expected = [(stamps[40], str(rest + 1)), (stamps[150], str(rest + 2))]
    assert decoded(decoder_of(rate), line, stamps, size) == expected


def test_the_first_marker_waits_only_for_a_silence_and_the_next_for_nothing():
    decoder, seven = decoder_of(250), np.array([[7]])
    assert decoder(seven, np.array([1.0])) + decoder.release(0.05) == []
    assert decoder.release(0.25) == [(1, "7")]
    assert decoder(seven, np.array([2.0])) == [(2, "7")]


@pytest.mark.parametrize(("encoding", "label"), [("gbk", "左"), (None, r"\xd7\xf3")])
def test_a_marker_that_is_not_utf8_keeps_its_letters(encoding, label):
    values = np.array([["左".encode("gbk"), "右".encode()]], dtype=object)
    decoder = decoder_of(number_format="string", encoding=encoding)
    assert decoder(values, np.array([1.0, 2.0])) == [(1, label), (2, "右")]


def test_a_pulse_that_is_sent_alone_is_one_marker():
    stamps = [1, 1.01, 1.02, 1.03, 4, 4.01, 4.02]
    assert decoded(decoder_of(100), [0, 9, 9, 0, 9, 9, 0], stamps, 2) == [(1.01, "9"), (4, "9")]
