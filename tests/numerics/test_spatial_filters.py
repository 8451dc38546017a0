import numpy as np
import pytest
from pyriemann.spatialfilters import CSP, Xdawn

from nfb.numerics.imaging.inverse import principal_signals
from nfb_plugins.classifiers import spatial_filters

CLASSES = np.arange(60) % 2


@pytest.fixture
def epochs():
    random = np.random.default_rng(0)
    sources = random.normal(size=(60, 5, 80))
    sources[CLASSES == 1, 0] *= 2
    sources[CLASSES == 1, 1] += np.sin(np.arange(80) / 5)
    return random.normal(size=(5, 5)) @ sources


def assert_same_directions(ours, theirs):
    ours, theirs = (rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in (ours, theirs))
    np.testing.assert_allclose(np.abs(np.vecdot(ours, theirs)), 1, atol=1e-5)


def test_csp_is_pyriemanns(epochs):
    covariances = epochs @ epochs.mT
    theirs = CSP(3).fit(covariances, CLASSES).filters_
    assert_same_directions(spatial_filters.csp(covariances, CLASSES, 3), theirs)


def test_xdawn_is_pyriemanns(epochs):
    theirs = Xdawn(2).fit(epochs, CLASSES).filters_
    assert_same_directions(spatial_filters.xdawn(epochs, CLASSES, 2).reshape(4, 5), theirs)


def test_principal_signals_are_uncorrelated_and_no_more_than_the_rank(epochs):
    random = np.random.default_rng(1)
    rows, covariance = random.normal(size=(40, 3)) @ random.normal(size=(3, 5)), np.cov(epochs[0])
    found = principal_signals(rows, covariance, 5)
    variances = np.linalg.eigvalsh(rows @ covariance @ rows.T)[:-4:-1]
    np.testing.assert_allclose(found @ covariance @ found.T, np.diag(variances), atol=1e-8)
