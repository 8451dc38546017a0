import mne
import numpy as np
import pytest

from nfb.acquire.channels.caps import CAPS
from nfb.analysis.reading import read_person
from nfb.base.errors import NfbError
from nfb.protocol.load import load_protocol

CHANNELS = list(CAPS["biosemi64"])


def noise(sfreq, seconds=82):
    return 10e-6 * np.random.default_rng(0).standard_normal((len(CHANNELS), sfreq * seconds))


def save(path, samples, sfreq, *extra, channels=CHANNELS):
    marks = [(1 + 2 * n, 0, f"T{n % 2}") for n in range(40)] + list(extra)
    raw = mne.io.RawArray(samples, mne.create_info(channels, sfreq, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(*zip(*marks, strict=True))).save(path, verbose="error")
    return path


def read(*paths, settings=()):
    protocol = load_protocol("group-sddtf", overrides=["analysis.epoch=[0, 1]", *settings])
    return read_person(paths, protocol.input, protocol.clean, protocol.analysis)


def test_epochs_are_band_passed_and_resampled_without_delay(tmp_path):
    times = np.arange(250 * 82) / 250
    rhythm = 20e-6 * np.sin(2 * np.pi * 10 * times)
    samples = noise(250) / 100 + rhythm + 3e-3 + 1e-4 * np.sin(2 * np.pi * 0.1 * times)
    samples += 20e-6 * np.sin(2 * np.pi * 110 * times)
    found = read(
        save(tmp_path / "a_raw.fif", samples, 250), settings=["analysis.clean.kurtosis=off"]
    )
    assert found["conditions"].tolist() == [1, 0] * 20
    expected = 20e-6 * np.sin(2 * np.pi * 10 * np.arange(128) / 128)
    assert np.abs(found["epochs"][1:-1].mean(axis=1) - expected).max() < 0.2e-6


def test_every_rejection_is_listed_with_its_reason(tmp_path):
    samples = noise(128)
    samples[3] = 0
    samples[5, 50::997] = 500e-6
    samples[9, 128 * 5 + 60] = 300e-6
    samples[:, 128 * 21 + 30 : 128 * 21 + 40] = np.nan
    samples[:, round(128 * 79.5) :] = 0
    extra = (11.5, 1, "BAD_cough"), (31.5, 0, "boundary")
    first = save(tmp_path / "a_raw.fif", samples, 128, *extra)
    second = save(tmp_path / "b_raw.fif", noise(128)[:-1], 128, channels=CHANNELS[:-1])
    found = read(first, second, settings=["clean.bad_channels=[cz]"])
    reasons = {item: reason for _, item, reason in found["rejections"].tolist()}
    expected = {
        "Cz": "listed in the protocol",
        CHANNELS[3]: "flat in a_raw.fif",
        CHANNELS[5]: "kurtosis z",
        CHANNELS[-1]: "absent from b_raw.fif",
        "a_raw.fif, T0 at 5.000 s (rest)": f"at {CHANNELS[9]}",
        "a_raw.fif, T1 at 11.000 s (imagery)": "BAD_cough",
        "a_raw.fif, T0 at 21.000 s (rest)": "break",
        "a_raw.fif, T1 at 31.000 s (imagery)": "break",
        "a_raw.fif, T1 at 79.000 s (imagery)": "an end",
    }
    for item, words in expected.items():
        assert words in reasons[item]
    assert len(found["epochs"]) + (found["rejections"][:, 0] == "epoch").sum() == 80
    assert len(found["epochs"]) > 65
    assert (~found["good"]).sum() == 4
    assert np.isfinite(found["continuous"]).all()


def test_a_recording_is_never_upsampled(tmp_path):
    with pytest.raises(NfbError, match="100 samples a second"):
        read(save(tmp_path / "a_raw.fif", noise(100), 100))
