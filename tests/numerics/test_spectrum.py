import numpy as np
import pytest
from scipy.signal import get_window

from nfb.numerics.spectral.power import alpha_peak
from nfb.numerics.spectral.spectrum import BandSpectrum


@pytest.mark.parametrize("band", [(8, 13), (0, 128)])  # by the basis, and by the whole FFT
@pytest.mark.parametrize(("taper", "window"), [("hann", "hann"), ("none", "boxcar")])
def test_equals_the_scaled_fft(band, taper, window):
    signal = np.random.default_rng(0).normal(size=(3, 256))
    weights = get_window(window, 256)
    spectrum = BandSpectrum(256, 256, band, taper)
    bins = np.arange(max(band[0], 1), min(band[1], 127) + 1)
    np.testing.assert_array_equal(spectrum.frequencies, bins)
    expected = np.fft.rfft(signal * weights)[:, bins] * 2 / weights.sum()
    np.testing.assert_allclose(spectrum(signal), expected, atol=1e-13)


def test_the_alpha_peak_is_found_on_a_slope_and_not_invented():
    frequencies = np.arange(2, 35, 0.125)
    slope = frequencies**-2.0
    bump = 3 * np.exp(-(((frequencies - 11.5) / 0.7) ** 2))
    assert alpha_peak(frequencies, slope * (1 + bump)) == 11.5
    assert alpha_peak(frequencies, slope) is None
