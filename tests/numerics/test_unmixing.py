import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb.numerics.imaging import unmixing
from tests.sources.mixtures import coupled_sources, recovery

MIXING = np.random.default_rng(0).normal(size=(12, 8))


def recorded(sources, seed=0):
    """Mix into twelve noisy channels with an average reference, in volts."""
    data = MIXING[:, : len(sources)] @ sources
    data += 0.05 * np.random.default_rng(seed).normal(size=data.shape)
    return 1e-6 * (data - data.mean(axis=0))


def as_epochs(data):
    return data.reshape(len(data), -1, 200).swapaxes(0, 1)


def test_ica_recovers_peaked_and_flat_sources_with_their_maps():
    rng = np.random.default_rng(1)
    sources = np.vstack([rng.laplace(size=(3, 6000)), np.sin(0.5 * np.arange(6000))])
    data = recorded(sources)
    found = unmixing.ica(data, 4)
    assert recovery(found.filters @ data, sources).min() > 0.99
    assert recovery(found.patterns.T, MIXING[:, :4].T).min() > 0.99
    np.testing.assert_allclose(found.filters @ found.patterns, np.eye(4), atol=1e-9)
    np.testing.assert_allclose(found.patterns.max(axis=0), 1)
    np.testing.assert_allclose(unmixing.ica(data, 4, seed=7).filters, found.filters, atol=1e-3)


def test_mvarica_recovers_coupled_sources_which_ica_cannot():
    sources = coupled_sources(6000, seed=2)
    data = recorded(sources)
    found = unmixing.mvarica(as_epochs(data), 4, order=5)
    assert recovery(found.filters @ data, sources).min() > 0.98
    assert recovery(unmixing.ica(data, 4).filters @ data, sources).min() < 0.9


def test_cspvarica_recovers_the_sources_that_change_beneath_stronger_ones():
    steady = 30 * np.random.default_rng(3).laplace(size=(4, 12_000))
    changing = np.hstack(
        [coupled_sources(6000, 4, (3, 1, 3, 1)), coupled_sources(6000, 5, (1, 3, 1, 3))]
    )
    data = recorded(np.vstack([changing, steady]))
    found = unmixing.cspvarica(*map(as_epochs, np.hsplit(data, 2)), 4, order=5)
    assert recovery(found.filters @ data, changing).min() > 0.9
    assert recovery(unmixing.mvarica(data, 4, order=5).filters @ data, changing).min() < 0.5
    first, second = (half.var(axis=1) for half in np.hsplit(found.filters @ data, 2))
    assert (np.diff(np.abs(np.log(first / second))) < 0).all()


def test_there_are_no_more_components_than_dimensions():
    sources = np.random.default_rng(6).laplace(size=(3, 2000))
    data = (MIXING[:, :3] @ sources).astype(np.float32)
    assert unmixing.ica(data, 10).filters.shape == (3, 12)
    assert unmixing.mvarica(data, 1, order=2).filters.shape == (1, 12)
    with pytest.raises(NfbError, match="flat"):
        unmixing.ica(np.zeros((4, 100)))
    with pytest.raises(NfbError, match="finite"):
        unmixing.ica(np.full((4, 100), np.nan))


def test_adapted_filters_are_the_regression_on_the_channels_left():
    data = recorded(coupled_sources(2000, seed=7))
    data -= data.mean(axis=1, keepdims=True)
    filters, projector = np.linalg.pinv(MIXING[:, :4]), np.diag([0.0] * 2 + [1] * 10)
    expected = np.linalg.lstsq((projector @ data).T, (filters @ data).T)[0].T
    found = unmixing.adapt_filters(filters, np.cov(data), projector)
    np.testing.assert_allclose(found, expected, atol=1e-8)
