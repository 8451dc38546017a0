from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nfb.acquire.files.formats import open_file
from nfb.acquire.options import InputOptions
from nfb.base.errors import NfbError

N = 600
MICROVOLTS = np.round(np.random.default_rng(0).normal(0, 20, (16, N)), 2)
UNIX = 1_700_000_000


def cells(n, rows):
    return [f"{value:.2f}" for value in MICROVOLTS[:rows, n]]


def clock(seconds):
    """A time of day that passes midnight."""
    moment = datetime(2024, 3, 4, 23, 59, 59) + timedelta(seconds=round(seconds, 3))
    return moment.time().isoformat("milliseconds")


def plain():
    rows = [[f"{n / 250:.3f}", *cells(n, 3), "2" * (n == 50)] for n in range(N)]
    return [["time", "Fp1", "C3", "Oz", "marker"], *rows]


def muse_lsl():
    rows = [[f"{UNIX + n / 256:.3f}", *cells(n, 5), "2" if n == 50 else "0"] for n in range(N)]
    return [["timestamps", "TP9", "AF7", "AF8", "TP10", "Right AUX", "Marker0"], *rows]


def mind_monitor():
    header = "TimeStamp Alpha_TP9 RAW_TP9 RAW_AF7 RAW_AF8 RAW_TP10 AUX_RIGHT HSI_TP9 Elements"
    rows = [
        [f"2024-03-04 {clock(n // 12 * 12 / 256)}", "0.73", *cells(n, 5), "1"] for n in range(N)
    ]
    rows.insert(50, [rows[50][0], *[""] * 7, "2"])
    return [header.split(), *rows]


def openbci_new():
    preamble = ["%OpenBCI Raw EXG Data", "%Number of channels = 8", "%Sample Rate = 250 Hz"]
    header = ["Sample Index", *(f"EXG Channel {n}" for n in range(8)), "Accel Channel 0"]
    header += ["Other", "Other", "Timestamp", "Marker Channel", "Timestamp (Formatted)"]
    rows = [
        [
            f"{n % 256}.0",
            *cells(n, 8),
            "0.04",
            "192.0",
            "0.0",
            f"{UNIX + n // 120 * 0.48:.3f}",
            "2.0" if n == 50 else "0.0",
            clock(n / 250),
        ]
        for n in range(N)
    ]
    return [*([line] for line in preamble), header, *rows]


def openbci_old():
    preamble = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz", "%First Column = Index"]
    rows = [[str(n % 256), *cells(n, 8), "0.00", "0.42", "0.00", clock(n / 250)] for n in range(N)]
    return [*([line] for line in preamble), *rows]


def brainflow():
    return [
        [
            f"{n % 256:.6f}",
            *cells(n, 8),
            *["0.000000"] * 13,
            f"{UNIX + n / 250:.6f}",
            "2.000000" if n == 50 else "0.000000",
        ]
        for n in range(N)
    ]


MUSE = ("TP9", "AF7", "AF8", "TP10")
NUMBERED = tuple(f"Ch{n}" for n in range(1, 9))
FORMATS = {
    plain: (250, ("Fp1", "C3", "Oz")),
    muse_lsl: (256, MUSE),
    mind_monitor: (256, MUSE),
    openbci_new: (250, NUMBERED),
    openbci_old: (250, NUMBERED),
    brainflow: (250, NUMBERED),
}


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "mine.csv"

    def write(rows, delimiter=",", decimal=".", encoding="utf-8", end="\n", case=str, **options):
        lines = [delimiter.join(cell.replace(".", decimal) for cell in row) for row in rows]
        path.write_bytes(case(end.join([*lines, ""])).encode(encoding))
        return open_file(path, InputOptions(**options))

    return write


def assert_understood(recording, writer):
    sfreq, names = FORMATS[writer]
    assert (recording.layout.sfreq, recording.layout.names) == (sfreq, names)
    np.testing.assert_allclose(recording.signal(), MICROVOLTS[: len(names)] * 1e-6)
    events = [(event.onset, event.label) for event in recording.events]
    assert events == ([] if writer is openbci_old else [(50 / sfreq, "2")])
    assert recording.gaps == ()


@pytest.mark.parametrize("writer", FORMATS)
@settings(max_examples=10)
@given(
    marks=st.sampled_from(
        [(",", "."), (", ", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ",")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    title=st.sampled_from([[], [["Séance 3"]], [["Exported", "", ""], [""]]]),
    empty_rows=st.lists(st.integers(0, N), max_size=3),
)
def test_every_way_of_saving_gives_the_same_recording(
    save, writer, marks, encoding, end, case, title, empty_rows
):
    rows = title + writer()
    for index in empty_rows:
        rows.insert(index, [""] * (1 + index % 5))
    assert_understood(save(rows, *marks, encoding, end, case), writer)


def test_the_old_openbci_gui_with_commas_for_columns_and_decimals(save):
    assert_understood(save(openbci_old(), ", ", ","), openbci_old)


@pytest.mark.parametrize("writer", [openbci_new, openbci_old, brainflow, plain, muse_lsl])
def test_a_few_lost_rows_are_a_gap(save, writer):
    rows = writer()
    del rows[-100:-97]
    recording = save(rows)
    assert recording.gaps == (N - 100,)
    assert recording.gap_seconds == pytest.approx([3 / recording.layout.sfreq], abs=1e-3)


@pytest.mark.parametrize(
    ("header", "per_second", "options"),
    [
        ([["Time (ms)", "Fp1 (mV)", "C3 [mV]", "Oz_mV", "Event"]], 1000, {}),
        ([["t", "Fp1", "C3", "Oz", "label"], ["ms", "mV", "mV", "mV", ""]], 1000, {}),
        ([["# time", "Fp1", "C3", "Oz", "trigger"]], 1, {}),
        ([["time", "Fp1", "C3", "Oz", "marker"]], 1000, {"sfreq": 250}),
        ([["time", "Fp1", "C3", "Oz", "marker"]], 250, {"sfreq": 250}),
        ([["time", "1", "2", "3", "marker"]], 1, {"channels": "Fp1,C3,Oz"}),
    ],
)
def test_headers_tell_units(save, header, per_second, options):
    rows = [
        [f"{n / 250 * per_second:g}", *(f"{v / 1000:.5f}" for v in MICROVOLTS[:3, n]), row[-1]]
        for n, row in enumerate(plain()[1:])
    ]
    assert_understood(save(header + rows, **options), plain)


def test_names_and_a_rate_stand_in_for_a_header(save):
    recording = save([cells(n, 2) for n in range(N)], " ", channels="O1,O2", sfreq=100)
    assert (recording.layout.names, recording.duration) == (("O1", "O2"), 6)


def test_empty_cells_are_missing_values(save):
    rows = plain()
    rows[11][1], rows[12][2], rows[21][1:4] = "", "NaN", ["n/a", "inf", ""]
    signal = save(rows).signal()
    assert np.argwhere(np.isnan(signal)).tolist() == [[0, 10], [0, 20], [1, 11], [1, 20], [2, 20]]


def test_a_last_line_that_is_cut_short_is_left_out(tmp_path, caplog):
    (tmp_path / "cut.csv").write_text("\n".join(map(",".join, plain()))[:-10])
    assert open_file(tmp_path / "cut.csv").n_samples == N - 1
    assert f"cut.csv:{N + 1} is cut short" in caplog.text


def changed(rows, row, column, text):
    rows[row][column] = text
    return rows


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (changed(plain(), 7, 2, "oops"), 'mine.csv:8: "oops" is not a number, in column C3'),
        (changed(plain(), 1, 0, "#DIV/0!"), "mine.csv:2: .* is not a number"),
        (changed(plain(), 7, 2, "1;2;3"), "mine.csv:8 has more values"),
        ([row[1:] for row in plain()], "no time column.*input.sfreq"),
        ([plain()[0], *([str(4 * n), *cells(n, 3)] for n in range(N))], r"time \(ms\)"),
        ([plain()[0], *plain()[:0:-1]], "time runs backward"),
        (plain()[1:], "no header"),
        (plain()[:1], "no table of samples"),
        ([["time", "Cz"], *([str(n), "1,250"] for n in range(9))], "could be 1.250 or 1250"),
        ([mind_monitor()[0], *mind_monitor()[1::257]], "Constant"),
        ([["time", *map("E{}".format, range(1100))], *[["1"] * 1101] * 2], "The limit is 1024"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(save, rows, words):
    with pytest.raises(NfbError, match=words):
        save(rows, ";")


def test_commas_for_both_columns_and_decimals_are_refused(save):
    with pytest.raises(NfbError, match="decimals and columns"):
        save(plain(), ",", ",")


@given(st.data())
def test_a_damaged_file_opens_or_is_refused_but_never_crashes(tmp_path_factory, data):
    path = tmp_path_factory.mktemp("damaged") / "damaged.csv"
    writer = data.draw(st.sampled_from(list(FORMATS)))
    text = "\n".join(map(",".join, writer()[: data.draw(st.integers(1, 30))]))
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(text)))
        stop = start + data.draw(st.integers(0, 40))
        text = text[:start] + data.draw(st.text(',;.\n"-e9:%x ', max_size=4)) + text[stop:]
    path.write_text(text)
    try:
        recording = open_file(path)
    except NfbError as error:
        assert "damaged.csv" in str(error)
    else:
        assert recording.signal().shape == (len(recording.layout.names), recording.n_samples)


@pytest.mark.parametrize("stated", [100, 125])
def test_a_stated_rate_that_the_times_contradict_is_told(save, caplog, stated):
    rows = [[f"{n / 100:.2f}", *cells(n % N, 2)] for n in range(3_000)]
    save([[f"%Sample Rate = {stated} Hz"], ["time", "C3", "C4"], *rows])
    assert ("100.0 samples a second" in caplog.text) == (stated != 100)
