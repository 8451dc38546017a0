"""Simulated XDF files whose streams disagree about time, rate or text."""

import numpy as np
import pytest

from nfb.acquire.files.formats import open_file
from nfb.record import xdf

SECONDS = np.arange(1.0, 9.0)
TIMES = np.arange(2500) / 250
ON_TIME = [(250 * n, str(n)) for n in range(1, 9)]


@pytest.fixture
def recorded(tmp_path):
    def write(stamps, marker_stamps=SECONDS, codes=SECONDS, rate=0, text=None):
        def header(number, name, kind, count, sfreq, form):
            info = {"name": name, "type": kind, "channel_count": count, "nominal_srate": sfreq}
            desc = {"acquisition": {"manufacturer": "Acme"}}
            offsets = b"".join(xdf.clock_offset(number, at, 0.0) for at in (1000, 1005))
            return (
                xdf.stream_header(number, info | {"channel_format": form, "desc": desc}) + offsets
            )

        signal = np.random.default_rng(0).normal(0, 12, (len(stamps), 2))
        rows = np.reshape(codes, (len(marker_stamps), -1))
        content = xdf.file_header() + header(1, "amp", "EEG", 2, 250, "float32")
        content += header(
            2, "cues", "Markers", rows.shape[1], rate, "string" if text else "double64"
        )
        content += xdf.numeric_samples(1, 1000 + stamps, signal, "float32")
        if text:
            content += xdf.text_samples(2, [(1001, "~" * len(text))]).replace(
                b"~" * len(text), text
            )
        else:
            content += xdf.numeric_samples(2, 1000 + marker_stamps, rows, "double64")
        (tmp_path / "a.xdf").write_bytes(content)
        return open_file(tmp_path / "a.xdf")

    return write


def events(recording):
    return [(round(event.onset * 250), event.label) for event in recording.events]


@pytest.mark.parametrize("back", [0.3, 3, 3600])
@pytest.mark.parametrize("jitter", [0, 0.002])
def test_a_clock_that_is_set_back_is_no_gap_and_moves_no_marker(recorded, caplog, back, jitter):
    noise = np.random.default_rng(0).uniform(-jitter, jitter, len(TIMES))
    recording = recorded(TIMES + noise - back * (TIMES >= 4.5))
    assert (events(recording), recording.gaps) == (ON_TIME, ())
    assert f'"amp" jump back by {back:,.2f} s at 4.50 s' in caplog.text


def test_markers_on_the_same_clock_go_back_with_it(recorded):
    recording = recorded(TIMES - 3 * (TIMES >= 4.5), SECONDS - 3 * (SECONDS >= 4.5))
    assert (events(recording), recording.manufacturer) == (ON_TIME, "Acme")


def test_a_first_chunk_that_is_stamped_late_moves_no_marker(recorded):
    assert events(recorded(TIMES + 0.5 * (TIMES < 0.2))) == ON_TIME


def test_two_clocks_are_named_with_their_distance(recorded, caplog):
    assert recorded(TIMES + 86_408).events == ()
    assert '"cues" and "amp" are on different clocks, about 86,400 s apart' in caplog.text


@pytest.mark.parametrize("true_rate", [125, 250])
def test_a_short_file_tells_of_a_wrong_rate(recorded, caplog, true_rate):
    recording = recorded(np.arange(10 * true_rate) / true_rate)
    assert events(recording) == [(true_rate * n, str(n)) for n in range(1, 9)]
    assert ("125.0 samples a second" in caplog.text) == (true_rate == 125)


def test_markers_with_a_stated_rate_and_with_times_beside_their_value(recorded):
    codes = np.column_stack([1.7e9 + SECONDS, [7] * 8, 1.7e9 + SECONDS])
    assert events(recorded(TIMES, codes=codes, rate=250)) == [(at, "7") for at, _ in ON_TIME]


def test_markers_in_a_code_page(recorded):
    assert events(recorded(TIMES, text="睁眼闭眼".encode("gbk"))) == [(250, "睁眼闭眼")]
