"""Simulated signals, written byte by byte as the vendors' formats lay them out."""

import struct

import mne
import numpy as np
import pytest

from nfb.acquire.files.formats import open_file
from nfb.acquire.options import InputOptions
from nfb.base.errors import NfbError

N = 1000
NAMES = ("C3", "Cz", "C4")
COUNTS = np.random.default_rng(0).integers(-200, 200, (3, N))  # of 0.1 µV


def events(recording):
    return [(round(e.onset * recording.layout.sfreq), e.label) for e in recording.events]


def assert_signal(recording, sfreq, names=NAMES):
    assert (recording.layout.sfreq, recording.layout.names) == (sfreq, names)
    np.testing.assert_allclose(recording.signal(), COUNTS * 1e-7, atol=5e-8)
    np.testing.assert_array_equal(recording.signal(13, 998), recording.signal()[:, 13:998])


def write_edf(path, signals, notes=b""):
    """Four records of a second. `signals` maps labels to tenths of a µV."""
    rows = [np.reshape(values, (4, -1)).astype("<i2") for values in signals.values()]
    stamps = [b"+%d\x14\x14\0" % n + (b"+2\x14%s\x14\0" % notes) * (n == 2) for n in range(4)]
    rows.append([np.frombuffer(stamp.ljust(120, b"\0"), "<i2") for stamp in stamps])
    labels = [*signals, b"EDF Annotations"]

    def each(width, *values):
        return b"".join(value.ljust(width) for value in values * (len(rows) // len(values)))

    header = b"0".ljust(8) + b"X X X X".ljust(80) + b"Startdate X X X X".ljust(80)
    header += b"01.01.2000.00.00" + b"%-8d" % (256 * (len(rows) + 1)) + b"EDF+C".ljust(44)
    header += b"%-8d%-8d%-4d" % (4, 1, len(rows)) + each(16, *labels) + each(80, b"")
    header += b"".join(each(8, text) for text in b"uV -3276.8 3276.7 -32768 32767".split())
    header += each(80, b"") + each(8, *(b"%d" % len(row[0]) for row in rows)) + each(32, b"")
    path.write_bytes(header + b"".join(row[n].tobytes() for n in range(4) for row in rows))
    return path


EEG = dict(zip(map(str.encode, NAMES), COUNTS, strict=True))


def test_codes_that_are_declared_in_microvolts_are_events(tmp_path):
    pulses = {b"MarkerIndex": 10, b"MarkerType": 20, b"MarkerValueInt": 110}
    signals = EEG | {label: code * (np.arange(N) == 250) for label, code in pulses.items()}
    recording = open_file(write_edf(tmp_path / "a.edf", signals | {b"TTL": COUNTS[0]}))
    assert_signal(recording, 250)
    assert events(recording) == [(250, "11")]


def test_channels_at_other_rates_come_to_that_of_the_eeg(tmp_path, caplog):
    def wave(rate):
        return 1000 * np.sin(2 * np.pi * 2 * np.arange(4 * rate) / rate)

    pulse = 70 * (np.arange(4000) == 1001)
    signals = {b"ECG": wave(1000), **EEG, b"Fz": wave(25), b"Marker": pulse, b"SpO2": [970] * 4}
    path = write_edf(tmp_path / "a.edf", signals, b"go")
    recording = open_file(path)
    assert_signal(recording, 250)
    assert events(recording) == [(250, "7"), (500, "go")]
    assert "Fz was recorded at only 25 Hz" in caplog.text
    others = recording.read(100, 900)[[0, 4]] * 1e7
    np.testing.assert_allclose(others, [wave(250)[100:900]] * 2, atol=20)
    assert open_file(path, InputOptions(rename={"Fz": "Fz"})).layout.names == (*NAMES, "Fz")


LABELS = [
    ("глаза закрыты", "cp1251"),
    ("目を閉じる", "cp932"),
    ("Tür zu", "cp1252"),
    ("хорошо Р", "utf-8"),
]


@pytest.mark.parametrize(("label", "encoding"), LABELS)
def test_edf_text_in_a_code_page(tmp_path, label, encoding):
    signals = EEG | {label.encode(encoding): COUNTS[0]}
    recording = open_file(write_edf(tmp_path / "a.edf", signals, label.encode(encoding)))
    assert (recording.layout.channels[3].label, events(recording)) == (label, [(500, label)])


def write_brainvision(folder, label, encoding):
    (folder / f"{label}.eeg").write_bytes(COUNTS.T.astype("<i2").tobytes())
    common = f"[Common Infos]\nCodepage={'UTF-8' if encoding == 'utf-8' else 'ANSI'}\n"
    common += f"DataFile={label}.eeg\n"
    header = f"Brain Vision Data Exchange Header File Version 1.0\n{common}"
    header += f"MarkerFile={label}.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
    header += "NumberOfChannels=3\nSamplingInterval=4000\n[Binary Infos]\nBinaryFormat=INT_16\n"
    header += "[Channel Infos]\n" + "".join(f"Ch{n + 1}={NAMES[n]},,0.1,~V\n" for n in range(3))
    markers = f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
    markers += f"Mk1=New Segment,,1,1,0\nMk2=Comment,{label},501,1,0\n"
    micro = "µ".encode("utf-8" if encoding == "utf-8" else "cp1252")
    (folder / f"{label}.vmrk").write_bytes(markers.encode(encoding))
    (path := folder / f"{label}.vhdr").write_bytes(header.encode(encoding).replace(b"~", micro))
    return path


@pytest.mark.windows
@pytest.mark.parametrize(("label", "encoding"), LABELS)
def test_brainvision_text_in_a_code_page(tmp_path, label, encoding):
    recording = open_file(write_brainvision(tmp_path, label, encoding))
    assert_signal(recording, 250)
    assert events(recording) == [(500, label)]


def test_text_that_cannot_tell_its_code_page_asks(tmp_path):
    edf = write_edf(tmp_path / "a.edf", EEG, "왼쪽".encode("cp949"))
    for path in (edf, write_brainvision(tmp_path, "왼쪽", "cp949")):
        with pytest.raises(NfbError, match=r"input\.encoding"):
            open_file(path)
        assert events(open_file(path, InputOptions(encoding="cp949"))) == [(500, "왼쪽")]


@pytest.mark.parametrize(
    ("first", "dtype", "gains", "state"),
    [
        ("HeaderLen= 600 SourceCh= 3 StatevectorLen= 2", "<i2", "3 0.1 0.1 0.1", "StimulusCode"),
        (
            "BCI2000V= 1.1 HeaderLen= 600 SourceCh= 3 StatevectorLen= 2 DataFormat= float32",
            "<f4",
            "{ a b c } 0.1muV 1e-4mV 100nV",
            "TargetCode",
        ),
    ],
)
def test_bci2000(tmp_path, first, dtype, gains, state):
    lines = [first, "[ State Vector Definition ]", "Running 1 0 0 0", f"{state} 9 0 0 1"]
    lines += ["[ Parameter Definition ]", "Source int SamplingRate= 160Hz 256Hz 1 % // rate"]
    lines += ["Source list ChannelNames= 3 C3 EEG%20Cz C4", f"Source list SourceChGain= {gains} 1"]
    lines += ["Source floatlist SourceChOffset= 3 50 50 50 0 % % // in A/D units", ""]
    frames = np.zeros(N, [("values", dtype, 3), ("states", "<u2")])
    frames["values"], frames["states"] = COUNTS.T + 50, 1
    frames["states"][:20] += 1 << 1
    frames["states"][500:540] += 300 << 1
    content = "\r\n".join(lines).encode().ljust(600) + frames.tobytes()
    (path := tmp_path / "a.dat").write_bytes(content)
    assert_signal(recording := open_file(path), 160)
    assert events(recording) == [(0, "1"), (500, "300")]
    path.write_bytes(content[:120])
    with pytest.raises(NfbError, match="damaged"):
        open_file(path)


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("stated", [0, N, 77])
def test_neuroscan_of_either_width_whatever_its_header_counts(tmp_path, width, stated):
    header = bytearray(900 + 3 * 75)
    struct.pack_into("<H4xH", header, 370, 3, 250)
    struct.pack_into("<i", header, 864, stated)
    struct.pack_into("<i", header, 886, len(header) + 3 * N * width)
    for row, name in enumerate(NAMES):
        at = 900 + 75 * row
        struct.pack_into("<10s9x2f", header, at, name.encode(), row, row**2)
        struct.pack_into("<f8xf", header, at + 59, 20.48, 1)
    table = struct.pack("<BiiHBBi", 1, 8, 0, 5, 0, 0, len(header) + 3 * width * 501)
    (path := tmp_path / "a.cnt").write_bytes(
        header + COUNTS.T.astype(f"<i{width}").tobytes() + table
    )
    assert_signal(recording := open_file(path), 250)
    assert (events(recording), recording.manufacturer) == ([(500, "5")], "Neuroscan")


def test_ant_neuro(tmp_path, monkeypatch):
    pyeep = pytest.importorskip("antio.libeep").pyeep
    channels = pyeep.create_channel_info()
    for name in (*NAMES, "BIP1"):
        pyeep.add_channel(channels, name, "CPz", "uV")
    file = pyeep.write_cnt(str(path := tmp_path / "a.cnt"), 500, channels, 0)
    pyeep.add_samples(file, (np.vstack([COUNTS, COUNTS[0]]).T / 10).ravel().tolist(), 4)
    pyeep.close(file)
    assert_signal(open_file(path), 500)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(NfbError, match="cut short"):
        open_file(path)
    monkeypatch.setattr("nfb_plugins.readers.ant.find_spec", lambda name: None)
    with pytest.raises(NfbError, match='extra "ant"'):
        open_file(path)


@pytest.mark.parametrize(
    ("version", "dtype", "bits", "span", "per_count"),
    [(4, ">f4", 0, 0, 0.1), (2, ">i2", 6, 1, 6.4)],
)
def test_egi(tmp_path, caplog, version, dtype, bits, span, per_count):
    header = struct.pack(">i6hi5hih", version, 2020, 1, 1, 0, 0, 0, 0, 250, 3, 1, bits, span, N, 2)
    codes = np.zeros((2, N))
    codes[0, 100:103], codes[1, 500] = 1, 1
    frames = np.vstack([COUNTS * per_count, codes]).T.astype(dtype)
    (path := tmp_path / "a.raw").write_bytes(header + b"DIN1stim" + frames.tobytes())
    assert_signal(recording := open_file(path), 250, ("E1", "E2", "E3"))
    assert (events(recording), caplog.text) == ([(100, "DIN1"), (500, "stim")], "")


def test_nedf_is_read_from_any_sample(tmp_path):
    montage = "".join(f"<Channel>{name}</Channel>" for name in NAMES)
    header = (
        "<nedf><NEDFversion>1.4</NEDFversion><NumberOfChannelsOfAccelerometer>3"
        "</NumberOfChannelsOfAccelerometer><EEGSettings><TotalNumberOfChannels>3"
        "</TotalNumberOfChannels><NumberOfRecordsOfEEG>998</NumberOfRecordsOfEEG><EEGSamplingRate>"
        f"500</EEGSamplingRate><EEGMontage>{montage}</EEGMontage></EEGSettings></nedf>"
    )
    samples = (
        bytes(6 * (n % 5 == 0))
        + b"".join(int(count).to_bytes(3, signed=True) for count in COUNTS[:, n])
        + (2 * (n == 500)).to_bytes(4)
        for n in range(998)
    )
    (path := tmp_path / "a.nedf").write_bytes(
        header.encode().ljust(10240, b"\0") + b"".join(samples)
    )
    recording, whole = open_file(path), mne.io.read_raw(path, verbose="error").get_data()[:3]
    for start, stop in ((0, 998), (3, 13), (4, 6), (992, 998), (996, 997)):
        np.testing.assert_allclose(recording.signal(start, stop), whole[:, start:stop])
    assert events(recording) == [(500, "2")]


@pytest.mark.parametrize("suffix", [".cnt", ".dat", ".raw", ".nedf"])
def test_other_files_with_these_endings_are_refused_in_plain_words(tmp_path, suffix):
    (path := tmp_path / f"mine{suffix}").write_bytes(b"This is no recording.\n" * 300)
    with pytest.raises(NfbError, match=f"mine{suffix} cannot be read") as refusal:
        open_file(path)
    assert "mne.io" not in str(refusal.value)
