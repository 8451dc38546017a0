import numpy as np
import pytest
from scipy import signal

from nfb.numerics.spectral.filters import CausalFilter, design_filters, filter_delay


@pytest.mark.parametrize(
    ("sfreq", "highpass", "size"), [(160, 1, 3), (2048, 0.1, 41), (500, 1, 200)]
)
def test_pieces_equal_scipy_on_the_whole_despite_a_large_offset(sfreq, highpass, size):
    samples = 0.05 + 1e-5 * np.random.default_rng(0).normal(size=(2, 4_000))
    sections = design_filters(sfreq, highpass, 70, (50, 60))
    causal = CausalFilter(sections, 2)
    causal.restart(np.ones(2, dtype=bool), samples[:, 0])
    pieces = [causal(samples[:, start : start + size]) for start in range(0, 4_000, size)]
    expected = signal.sosfilt(sections, samples - samples[:, :1])
    np.testing.assert_allclose(np.hstack(pieces), expected, atol=1e-10)


@pytest.mark.parametrize("frequency", [4, 10, 35])
def test_the_delay_is_that_of_the_digital_filters(frequency):
    sections = design_filters(1000, 1, 40, (50, 60))
    _, response = signal.sosfreqz(sections, [frequency - 1e-3, frequency + 1e-3], fs=1000)
    measured = -np.angle(response[1] / response[0]) / (2 * np.pi * 2e-3)
    assert filter_delay(frequency, 1, 40, (50, 60)) == pytest.approx(measured, rel=0.02)
