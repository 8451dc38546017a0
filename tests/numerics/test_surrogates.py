import numpy as np
import pytest

from nfb.numerics.inference import surrogates


def twins(n_samples=64):
    return np.random.default_rng(0).standard_normal((200, 1, n_samples)).repeat(2, axis=1)


@pytest.mark.parametrize("kind", surrogates.SURROGATES)
def test_a_surrogate_cuts_the_tie_between_signals_and_leaves_its_input(kind):
    epochs = twins()
    copy = surrogates.SURROGATES[kind](epochs, np.random.default_rng(1))
    assert abs(np.corrcoef(copy[:, 0].ravel(), copy[:, 1].ravel())[0, 1]) < 0.07
    np.testing.assert_array_equal(epochs, twins())


@pytest.mark.parametrize("n_samples", [64, 65])
def test_random_phases_keep_each_spectrum(n_samples):
    epochs = twins(n_samples)
    copy = surrogates.randomise_phases(epochs, np.random.default_rng(1))
    np.testing.assert_allclose(abs(np.fft.rfft(copy)), abs(np.fft.rfft(epochs)))


@pytest.mark.parametrize(("kind", "axis"), [("shuffle", -1), ("trials", 0)])
def test_shuffles_keep_the_values(kind, axis):
    copy = surrogates.SURROGATES[kind](twins(), np.random.default_rng(1))
    np.testing.assert_array_equal(np.sort(copy, axis), np.sort(twins(), axis))
