import numpy as np
import pytest
from numpy.testing import assert_allclose

from nfb.numerics.spectral.decimation import Decimator


@pytest.mark.parametrize(
    ("sfreq", "expected"), [(100, 100), (160, 160), (250, 125), (512, 128), (1000, 125)]
)
def test_the_rate_comes_near_the_one_asked_for(sfreq, expected):
    assert Decimator(sfreq, 128).sfreq == expected


@pytest.mark.parametrize("n_samples", range(500, 504))
def test_a_slow_wave_comes_out_six_samples_late_ending_on_the_newest(n_samples):
    decimate = Decimator(500, 128)
    ages = np.arange(n_samples)[::-1] / 500
    lowered = decimate(np.cos(2 * np.pi * 10 * ages)[None])[0]
    assert len(lowered) == decimate.n_outputs(n_samples)
    assert decimate.n_inputs(len(lowered)) <= n_samples < decimate.n_inputs(len(lowered) + 1)
    ages = (np.arange(len(lowered))[::-1] + 6) / 125
    assert_allclose(lowered, np.cos(2 * np.pi * 10 * ages), atol=0.01)


@pytest.mark.parametrize("sfreq", [250, 512, 2048])
def test_what_would_fold_into_the_trusted_range_is_25_db_down(sfreq):
    decimate = Decimator(sfreq, 128)
    frequencies = np.linspace(decimate.sfreq - decimate.highest_frequency, sfreq / 2, 200)
    waves = np.cos(2 * np.pi * np.outer(frequencies, np.arange(sfreq) / sfreq))
    assert np.abs(decimate(waves)).max() < 10 ** (-25 / 20)
