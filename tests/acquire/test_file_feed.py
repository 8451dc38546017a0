import numpy as np
import pylsl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfb.acquire.channels.layout import Layout
from nfb.acquire.file_feed import FileFeed
from nfb.acquire.files.contents import reader_of
from nfb.acquire.recording import Event, Recording

SFREQ = 1000
SAMPLES = np.arange(800, dtype=np.int16).reshape(2, 400)
MARKED = {0: "first", 123: "middle", 200: "after the gap", 399: "last"}
RECORDING = Recording(
    "made",
    Layout.of_eeg(["C3", "C4"], SFREQ),
    400,
    reader_of(SAMPLES),
    tuple(Event(sample / SFREQ, 0.0, label) for sample, label in MARKED.items()),
    gaps=(200,),
    gap_seconds=(2.5,),
)


def assert_delivers_all(feed):
    chunks, markers, gaps, count = [], {}, {}, 0
    while not feed.finished:
        if (chunk := feed.pull(0.05)) is None:
            continue
        gaps |= {count: chunk.gap} if chunk.gap else {}
        count += chunk.samples.shape[1]
        for marker in chunk.markers:
            markers[round(count - 1 + (marker.time - chunk.end_time) * SFREQ, 4)] = marker.label
        assert not feed.paced or chunk.end_time <= pylsl.local_clock() + 1e-6
        chunks.append(chunk)
    np.testing.assert_array_equal(np.hstack([chunk.samples for chunk in chunks]), SAMPLES)
    assert (markers, gaps, feed.dtype, feed.pull(0)) == (MARKED, {200: 2.5}, np.int16, None)
    return chunks


@given(st.integers(1, 500))
def test_any_chunk_size_gives_the_same_samples_markers_and_gaps(size):
    feed = FileFeed(RECORDING, paced=False)
    feed.chunk_samples = size
    chunks = assert_delivers_all(feed)
    assert chunks[0].samples.shape[1] == min(size, 200)
    np.testing.assert_array_equal(np.hstack([c.stamps for c in chunks]), np.arange(400) / SFREQ)


def test_a_paced_feed_starts_at_the_first_pull_and_is_never_early():
    feed = FileFeed(RECORDING, paced=True)
    made = pylsl.local_clock()
    chunks = assert_delivers_all(feed)
    assert chunks[0].stamps[0] >= made
    assert chunks[-1].end_time - chunks[0].stamps[0] == pytest.approx(0.399)
