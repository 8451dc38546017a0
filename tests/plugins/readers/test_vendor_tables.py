"""Simulated signals, in the layouts that the vendors' programs write."""

import numpy as np
import pytest

from nfb.acquire.channels.caps import CAPS
from nfb.acquire.files.formats import open_file
from nfb.acquire.options import InputOptions
from nfb.base.errors import NfbError
from nfb_plugins.readers.counter import sample_numbers

N = 1200
UNIX = 1_700_000_000
MICROVOLTS = np.round(np.random.default_rng(0).normal(0, 12, (140, N)), 2)


@pytest.fixture
def save(tmp_path):
    def write(rows, name="mine.csv", delimiter=",", stored_as="utf-8", **options):
        lines = (delimiter.join(map(str, row)) for row in rows)
        (tmp_path / name).write_bytes(("\n".join(lines) + "\n").encode(stored_as))
        return open_file(tmp_path / name, InputOptions(**options))

    return write


def events(recording):
    return [(round(e.onset * recording.layout.sfreq), e.label) for e in recording.events]


def assert_signal(recording, sfreq, n_channels, kept=slice(None)):
    assert recording.layout.sfreq == sfreq
    np.testing.assert_allclose(recording.signal(), MICROVOLTS[:n_channels, kept] * 1e-6, atol=1e-11)


def emotiv_pro(with_markers=True):
    names = CAPS["insight"]
    header = ["Timestamp", "EEG.Counter", "EEG.Interpolated", *(f"EEG.{n}" for n in names)]
    header += ["EEG.RawCq", *(f"{kind}.{n}" for kind in ("CQ", "EQ") for n in names)]
    header += [f"POW.{n}.{band}" for n in names for band in ("Theta", "BetaL")]
    header += ["MarkerIndex", "Marker Type", "MarkerValueInt"] * with_markers
    rows = [
        [f"{UNIX + n / 128:.6f}", n % 128, 0, *MICROVOLTS[:5, n], 500 + n % 7, *[4] * 5]
        + ["" if n % 16 else 1.5] * 15
        + ([1, 2, 11] if n == 128 else [""] * 3) * with_markers
        for n in range(N)
    ]
    return [["title:test", " headset type:INSIGHT", " sampling rate:eeg_128;pow_8"], header, *rows]


def emotiv_testbench():
    labels = f"labels:COUNTER INTERPOLATED {' '.join(CAPS['insight'])} RAW_CQ GYROX MARKER CQ_AF3"
    rows = [[n % 129, 0, *MICROVOLTS[:5, n], 480, 1650, 11 * (n == 128), 4] for n in range(N)]
    return [["title:test", " recorded:01.02.17 10.00.00", " sampling:128", f" {labels}"], *rows]


@pytest.mark.parametrize("writer", [emotiv_pro, emotiv_testbench])
def test_emotiv(save, writer):
    recording = save(writer())
    assert_signal(recording, 128, 5)
    assert (recording.layout.names, events(recording)) == (CAPS["insight"], [(128, "11")])
    assert (recording.gaps, recording.manufacturer) == ((), "Emotiv")


def test_emotiv_with_its_markers_in_a_file_beside_it(save, tmp_path):
    beside = tmp_path / "s1_10.00_intervalMarker.csv"
    beside.write_text("latency,duration,type,marker_value,key\n2.0,1.5,Eyes_Closed,3,-1\n")
    (event,) = save(emotiv_pro(False), "s1_10.00.md.bp.csv").events
    assert (event.onset, event.duration, event.label) == (2, 1.5, "3")
    beside.write_text("latency,duration,marker_value\nsoon,0,3\n")
    with pytest.raises(NfbError, match=r"intervalMarker.csv:2 needs a latency"):
        save(emotiv_pro(False), "s1_10.00.csv")


def test_band_powers_alone_are_no_eeg(save):
    rows = [[UNIX + n / 8, *MICROVOLTS[:2, n]] for n in range(N)]
    with pytest.raises(NfbError, match="holds no EEG"):
        save([["Timestamp", "POW.AF3.Theta", "POW.AF3.Alpha"], *rows])


OPENVIBE = ["Time:512Hz", "Epoch", "C3", "C4", "Event Id", "Event Date", "Event Duration"]


def test_openvibe_places_events_by_their_dates(save):
    rows = [[f"{n / 512:.10f}", n // 32, *MICROVOLTS[:2, n], "", "", ""] for n in range(N)]
    rows[0][4:] = 32769, "0.0000", "0.0000"
    rows[512][4:] = "770:33024", "1.0000:1.03125", "0.5:0.0"
    rows[600][4:] = rows[601][4:] = 5, 1.171875, 0
    recording = save([OPENVIBE, *rows])
    assert_signal(recording, 512, 2)
    assert events(recording) == [(0, "32769"), (512, "770"), (528, "33024"), (600, "5"), (600, "5")]
    assert recording.events[1].duration == 0.5
    rows[512][5] = "1.0"
    with pytest.raises(NfbError, match=r"mine.csv:514: .* need a date"):
        save([OPENVIBE, *rows])


@pytest.mark.parametrize(
    "header", ["Time:2,End Time,Feature 1,Feature 2", "Time:1x2:128,End Time,C3:0.00,C3:16.00"]
)
def test_openvibes_features_and_spectra_are_refused(save, header):
    with pytest.raises(NfbError, match="holds no EEG"):
        save([[header], *([n / 32, n / 32 + 1, *MICROVOLTS[:2, n]] for n in range(N))])


def test_old_openvibe_states_its_rate_in_a_column(save):
    rows = [[f"{n / 512:.3f}", *MICROVOLTS[:2, n], "" if n else 512] for n in range(N)]
    assert_signal(save([["Time (s)", "A", "B", "Sampling Rate"], *rows], delimiter=";"), 512, 2)


EEG_1_TO_8 = [f"EEG {n}" for n in range(1, 9)]
MOTION = [f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"]


@pytest.mark.parametrize(
    "header",
    [
        [[*EEG_1_TO_8, *MOTION, "Battery Level", "Counter", "Validation Indicator"]],
        [
            [
                *EEG_1_TO_8,
                "ACC X",
                "ACC Y",
                "ACC Z",
                "GYR X",
                "GYR Y",
                "GYR Z",
                "BAT",
                "CNT",
                "VALID",
            ]
        ],
        [[*EEG_1_TO_8, *MOTION, "Battery Level", "Counter", "Valid"], ["-"] * 17],
        [],
    ],
)
def test_unicorn(save, header):
    kept = np.delete(np.arange(N), [300, 301])
    rows = [[*MICROVOLTS[:8, n], 0, 1, 0, 0.1, 0.2, 0.1, 80, n + 1, 1] for n in kept]
    recording = save(header + rows)
    assert_signal(recording, 250, 8, kept)
    assert (recording.layout.names, recording.events) == (CAPS["unicorn"], ())
    assert (recording.gaps, recording.gap_seconds) == ((300,), (2 / 250,))


def test_a_unicorns_columns_go_by_their_headings(save):
    header = ["Counter", "Battery Level", *(f"EEG {n}" for n in range(8, 0, -1))]
    recording = save([header, *([n, 80, *MICROVOLTS[:8, n]] for n in range(N))])
    assert_signal(recording, 250, 8)
    assert recording.layout.names == CAPS["unicorn"][::-1]


@pytest.mark.parametrize("mark", [".", ",", " "])
def test_whole_numbers_in_groups_of_three(save, mark):
    nanovolts = np.rint(1000 * MICROVOLTS[:8]).astype(int)
    rows = [[*nanovolts[:, n], 0, 1000 * UNIX + 2 * n] for n in range(N)]
    grouped = [[f"{value:,}".replace(",", mark) for value in row] for row in rows]
    assert_signal(save(grouped, "mine.easy", "\t"), 500, 8)


def test_a_pasted_table_may_have_a_code_fence_and_full_width_digits(save):
    rows = [[n / 250, *MICROVOLTS[:2, n]] for n in range(N)]
    wide = {code: code + 0xFEE0 for code in map(ord, "-.0123456789")}
    rows[5] = [str(value).translate(wide) for value in rows[5]]
    assert_signal(save([["```csv"], ["time", "C3", "C4"], *rows, ["```"]]), 250, 2)


def crown(rate, marker="left"):
    return [
        [n % 32, *MICROVOLTS[:8, n], marker if n == 500 else "", round(1000 * (UNIX + n / rate))]
        for n in range(N)
    ]


@pytest.mark.parametrize("rate", [250, 256])
@pytest.mark.parametrize("marker", ["left", "3", ""])
def test_crown(save, rate, marker):
    recording = save(crown(rate, marker), delimiter=", ")
    assert_signal(recording, rate, 8)
    assert events(recording) == [(500, marker)] * bool(marker)


@pytest.mark.parametrize("marker", [[], ["marker"]])
def test_naming_the_columns_loses_no_column_of_words(save, marker):
    recording = save(crown(256), channels=["counter", *CAPS["crown"], *marker, "time"])
    assert_signal(recording, 256, 8)
    assert (recording.layout.names, events(recording)) == (CAPS["crown"], [(500, "left")])


def test_an_unknown_table_is_refused_with_the_count_of_all_its_columns(save):
    with pytest.raises(NfbError, match="its 10 columns"):
        save([row[1:] for row in crown(256)])


@pytest.mark.parametrize("with_header", [False, True])
@pytest.mark.parametrize("width", [10, 11], ids=["Unix time only", "time of day too"])
def test_openbcis_row_of_zeros_is_no_sample(save, with_header, width):
    header = ["Sample Index", *(f"EXG Channel {n}" for n in range(8)), "Timestamp", "Formatted"]
    rows = [
        [n % 256, *MICROVOLTS[:8, n], 1000 * UNIX + 4 * n, f"12:00:{n / 250:06.3f}"]
        for n in range(N)
    ]
    preamble = [["%OpenBCI Raw EEG Data"], ["%Number of channels = 8"], ["%Sample Rate = 250 Hz"]]
    table = [*[header] * with_header, ["0.0"] * 11, *rows]
    recording = save(preamble + [row[:width] for row in table])
    assert_signal(recording, 250, 8)
    assert recording.gaps == ()


@pytest.mark.parametrize("n_sensors", [0, 3, 4])
@pytest.mark.parametrize("with_info", [True, False])
def test_enobio(save, tmp_path, n_sensors, with_info):
    if with_info:
        montage = "".join(f"\tChannel {n + 1}: {name}\n" for n, name in enumerate(CAPS["crown"]))
        (tmp_path / "mine.info").write_text(f"EEG sampling rate: 500 Samples/second\n{montage}")
    rows = [
        [*np.rint(1000 * MICROVOLTS[:8, n]), *[9810] * n_sensors, 2 * (n == 9), 1000 * UNIX + 2 * n]
        for n in range(N)
    ]
    recording = save(rows, "mine.easy", "\t")
    assert_signal(recording, 500, 8)
    assert (recording.layout.names[0], events(recording)) == (
        "CP3" if with_info else "Ch1",
        [(9, "2")],
    )
    with pytest.raises(NfbError, match=r"mine\.info"):
        save([row[-6:] for row in rows], "mine.easy", "\t")


def described_boards():
    board_shim = pytest.importorskip("brainflow.board_shim")
    shim = board_shim.BoardShim
    shim.disable_board_logger()
    shapes = {}
    for board in (board for board in board_shim.BoardIds if board >= -1):
        for preset in shim.get_board_presets(board):
            told = shim.get_board_descr(board, preset)
            shape = told["num_rows"], told["sampling_rate"], str(told.get("eeg_channels"))
            shapes.setdefault(shape, (f"{board.name} {preset}", told))
    return dict(shapes.values())


def test_no_sensor_of_any_brainflow_board_is_taken_for_eeg(save):
    opened = set()
    for name, told in described_boards().items():
        table = MICROVOLTS[: told["num_rows"], :200].copy()
        eeg, rate = told.get("eeg_channels", []), told["sampling_rate"]
        table[told["package_num_channel"]] = np.arange(200)
        table[told["timestamp_channel"]] = UNIX + np.arange(200) / rate
        table[[told["marker_channel"], *set(told.get("resistance_channels", [])) - set(eeg)]] = 0
        if axes := told.get("accel_channels"):
            table[axes] = table[axes] / 1000 + [[0], [0], [1]]
        try:
            recording = save([map("{:.6f}".format, row) for row in table.T], delimiter="\t")
        except NfbError as error:
            assert "holds no EEG" in str(error) or "input.channels" in str(error), name
            continue
        opened.add(name)
        assert recording.layout.sfreq == rate, name
        # These two end in a channel for the heart, in the shape of another board.
        if not name.startswith(("SYNCHRONI_OCTO", "ANT_NEURO_EE_410")):
            np.testing.assert_allclose(recording.signal(), table[eeg] * 1e-6, err_msg=name)
    usual = "CYTON GANGLION CYTON_DAISY UNICORN CROWN BRAINBIT MUSE_S_ATHENA GALEA FREEEEG32"
    assert {f"{name}_BOARD 0" for name in usual.split()} <= opened


@pytest.mark.parametrize("lost", [0.02, 0.1, 0.25])
@pytest.mark.parametrize(
    ("rate", "width", "n_eeg", "packet", "number"),
    [
        pytest.param(250, 24, 8, 1, lambda n: n % 256, id="cyton"),
        pytest.param(125, 32, 16, 1, lambda n: 2 * n % 256, id="daisy"),
        pytest.param(200, 15, 4, 2, lambda n: 101 + n % 100, id="ganglion"),
        pytest.param(256, 8, 4, 12, lambda n: (65_500 + n) % 65_536, id="muse"),
    ],
)
def test_lost_packets_are_gaps_and_leave_the_rate(save, rate, width, n_eeg, packet, number, lost):
    unused = [0] * (width - n_eeg - 3)
    packets = np.arange(N) // packet
    kept = np.flatnonzero((np.random.default_rng(1).random(N) > lost)[packets])
    rows = [
        [number(packets[n]), *MICROVOLTS[:n_eeg, n], *unused, UNIX + (n // 12 + 1) * 12 / rate, 0]
        for n in kept
    ]
    recording = save(rows, delimiter="\t")
    assert_signal(recording, rate, n_eeg, kept)
    skips = np.flatnonzero(np.diff(kept) > 1)
    assert recording.gaps == tuple(skips + 1)
    assert recording.gap_seconds == pytest.approx((np.diff(kept)[skips] - 1) / rate, rel=0.02)


def test_a_table_that_hides_its_losses_asks_for_the_rate(save):
    kept = np.flatnonzero(np.random.default_rng(1).random(N) > 0.08)
    rows = [["time", "C3", "C4"], *([UNIX + n // 10 / 25, *MICROVOLTS[:2, n]] for n in kept)]
    with pytest.raises(NfbError, match=r"samples were lost.*input\.sfreq"):
        save(rows)
    assert_signal(save(rows, sfreq=250), 250, 2, kept)


@pytest.mark.parametrize(
    ("counter", "numbers"),
    [
        ([252, 253, 254, 1, 2, 3, 4], [0, 1, 2, 5, 6, 7, 8]),
        ([9000, 9001, 9002, 1, 2, 3, 4], [0, 1, 2, 4, 5, 6, 7]),
        ([1, 2, 3, 4, 5, 4, 5, 6], [0, 1, 2, 3, 4, 6, 7, 8]),
        ([*range(12), np.nan, 13, 16], [*range(14), 16]),
        ([0] * 8, None),
        ([3, 90, 14, 200, 7, 51, 8], None),
    ],
)
def test_counters_that_start_again_go_back_or_do_not_count(counter, numbers):
    np.testing.assert_equal(sample_numbers(np.array(counter, dtype=float)), numbers)


def test_a_table_that_is_too_wide_is_refused_before_it_is_parsed(save, monkeypatch):
    monkeypatch.delattr("pandas.read_csv")
    with pytest.raises(NfbError, match="The limit is 1024"):
        save([["1.5"] * 100_000] * 3)


def test_a_table_in_a_code_page(save):
    def rows(label):
        samples = ([n / 250, *MICROVOLTS[:2, n], label * (n == 5)] for n in range(N))
        return [["time", "C3", "C4", "marker"], *samples]

    assert events(save(rows("глаза закрыты"), stored_as="cp1251")) == [(5, "глаза закрыты")]
    with pytest.raises(NfbError, match=r"mine.csv:7 .* input\.encoding"):
        save(rows("왼쪽"), stored_as="cp949")
    assert events(save(rows("왼쪽"), stored_as="cp949", encoding="cp949")) == [(5, "왼쪽")]
    with pytest.raises(ValueError, match="not an encoding"):
        InputOptions(encoding="korean please")
