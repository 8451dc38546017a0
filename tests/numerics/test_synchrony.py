import numpy as np
import pytest
from mne.time_frequency import tfr_array_morlet
from mne_connectivity import envelope_correlation, spectral_connectivity_time
from numpy.testing import assert_allclose

from nfb.numerics.spectral import synchrony
from tests.numerics.known_var import CHAIN, SFREQ

FREQUENCIES = np.array([8.0, 10.5, 13])
SIGNALS = 1e-9 * CHAIN.simulate(400, np.random.default_rng(0))[0]
AMPLITUDES = synchrony.MorletTransform(400, SFREQ, FREQUENCIES)(SIGNALS)


@pytest.mark.parametrize("n_samples", [127, 256, 321, 400])
def test_wavelets_agree_with_mne(n_samples):
    signals = SIGNALS[:, :n_samples] * 1e9
    theirs = tfr_array_morlet(signals[None], SFREQ, FREQUENCIES, n_cycles=5, zero_mean=False)[0]
    ours = synchrony.MorletTransform(n_samples, SFREQ, FREQUENCIES)(signals)
    assert_allclose(ours * np.sqrt(2), theirs.swapaxes(0, 1), atol=1e-10)


def test_a_window_shorter_than_the_wavelet_is_zero_outside():
    padded = np.pad(SIGNALS[:, :40], ((0, 0), (0, 360)))
    short = synchrony.MorletTransform(40, SFREQ, FREQUENCIES)(SIGNALS[:, :40])
    long = synchrony.MorletTransform(400, SFREQ, FREQUENCIES)(padded)
    assert_allclose(short, long[..., :40], atol=1e-20)


@pytest.mark.parametrize(
    ("method", "measure"),
    [("cohy", synchrony.coherency), ("plv", synchrony.plv), ("wpli", synchrony.wpli)],
)
def test_measures_agree_with_mne_connectivity(method, measure):
    first, second = np.triu_indices(3, k=1)
    theirs = spectral_connectivity_time(
        SIGNALS[None],
        FREQUENCIES,
        method,
        indices=(first, second),
        sfreq=SFREQ,
        mode="cwt_morlet",
        n_cycles=5,
        verbose="error",
    )
    assert_allclose(measure(AMPLITUDES)[:, first, second].T, theirs.get_data()[0], atol=1e-9)


def test_envelope_correlation_agrees_with_mne_connectivity():
    theirs = envelope_correlation(AMPLITUDES, absolute=False, verbose="error").get_data("dense")
    assert_allclose(
        synchrony.orthogonal_envelope_correlation(AMPLITUDES), theirs[..., 0], atol=1e-9
    )


def test_pearson_agrees_with_numpy():
    assert_allclose(synchrony.pearson(SIGNALS + 1e-7), np.corrcoef(SIGNALS))


def test_imaginary_coherency_is_positive_from_the_leader():
    phases = np.exp(1j * np.linspace(0, 20, 50))
    assert synchrony.coherency(np.array([phases * 1j, phases]))[0, 1] == pytest.approx(1j)
