import numpy as np
import pytest
from scipy.signal import butter, hilbert, sosfiltfilt

from benchmarks.envelope_delay import delays
from benchmarks.eyes_flow import SUBJECTS, eyes_run
from nfb.base.errors import NfbError
from nfb_plugins.features.envelope import Envelope
from tests.plugins.features.coupled import setup_of, values_of


def envelope_of(signal, sfreq, feature=None):
    """The value after each sample, from the first full window of 1 s on."""
    windows = np.lib.stride_tricks.sliding_window_view(signal, sfreq)[:, None]
    setup = setup_of(sfreq, [[1]], sfreq=sfreq)
    return values_of(feature or Envelope(band=(8, 13)), setup, windows)["a"]


def wave(frequency, sfreq, seconds=2):
    return np.cos(2 * np.pi * frequency * np.arange(seconds * sfreq) / sfreq)


@pytest.mark.parametrize("sfreq", [128, 250, 1000])
def test_a_steady_wave_gives_its_amplitude_whatever_the_offset(sfreq):
    assert envelope_of(2e-5 * wave(10.5, sfreq) + 0.03, sfreq) == pytest.approx(2e-5, rel=0.04)


@pytest.mark.parametrize("frequency", [1, 4, 20, 50])
def test_other_bands_pass_less_than_a_seventh(frequency):
    assert envelope_of(wave(frequency, 250), 250).max() < 1 / 7


@pytest.mark.parametrize("lag", [0.05, 0.1, 0.25])
def test_the_stated_delay_is_that_of_noise_in_the_band(lag):
    noise = np.random.default_rng(0).normal(size=60 * 200)
    alpha = sosfiltfilt(butter(4, (8, 13), "bandpass", fs=200, output="sos"), noise)
    feature = Envelope(band=(8, 13), lag=lag)
    found, truth = envelope_of(alpha, 200, feature), np.abs(hilbert(alpha))[199:]
    matches = [np.corrcoef(truth[:-100], found[shift : shift - 100])[0, 1] for shift in range(100)]
    assert feature.delay(setup_of(200, sfreq=200)) == pytest.approx(
        np.argmax(matches) / 200, abs=0.015
    )


def test_too_short_a_window_is_refused():
    with pytest.raises(NfbError, match=r"at least 0\.2 s") as error:
        Envelope(band=(8, 13)).prepare(setup_of(16))
    assert error.value.key == "window"


@pytest.mark.parametrize("subject", SUBJECTS)
def test_real_alpha_is_followed_within_120_ms(data, subject):
    (delay, correlation), (fft_delay, _) = delays(eyes_run(data, subject, closed=True))
    assert delay <= 0.12 < fft_delay
    assert correlation >= 0.85
