import numpy as np
import pytest
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.geodesic import geodesic_riemann
from pyriemann.geometry.mean import mean_logeuclid
from sklearn.covariance import oas

from nfb_plugins.classifiers import covariances


@pytest.fixture
def matrices():
    samples = np.random.default_rng(0).normal(size=(6, 4, 30)) * np.arange(1, 5)[:, None]
    return samples @ samples.mT / 30


def test_a_band_covariance_holds_the_power_and_phase_of_its_band_alone():
    times = np.arange(400) / 200
    waves = [
        np.sin(2 * np.pi * hertz * times + phase) for hertz, phase in ((10, 0), (10, 1), (40, 0))
    ]
    window = np.array([2 * waves[0] + 50, waves[1] + 3 * waves[2]])
    alpha, gamma = covariances.BandCovariances(400, 200, [(5, 15), (35, 45)], 0.0)(window)
    np.testing.assert_allclose(alpha, [[2, np.cos(1)], [np.cos(1), 0.5]], rtol=0.01)
    np.testing.assert_allclose(gamma, [[0, 0], [0, 4.5]], atol=0.02)


def test_automatic_shrinkage_is_scikit_learns():
    samples = np.random.default_rng(0).normal(size=(25, 6)) * np.arange(1, 7)
    shrunk = covariances.shrink(samples.T @ samples / 25, 25, "auto")
    np.testing.assert_allclose(shrunk, oas(samples, assume_centered=True)[0])


def test_the_geometry_is_pyriemanns(matrices):
    first, second = matrices[:2]
    whitening = covariances.power(first, -0.5)
    distance = distance_riemann(first, second)
    assert covariances.squared_distances(whitening, second) == pytest.approx(distance**2)
    tangent = covariances.tangent_vectors(whitening @ second @ whitening)
    assert np.linalg.norm(tangent) == pytest.approx(distance)
    moved = covariances.power(covariances.towards(whitening, second, 0.3), -2)
    np.testing.assert_allclose(moved, geodesic_riemann(first, second, 0.3))
    np.testing.assert_allclose(covariances.log_euclidean_mean(matrices), mean_logeuclid(matrices))


def test_a_flat_window_gives_finite_numbers():
    flat = covariances.BandCovariances(100, 100, [(8, 30)], "auto")(np.zeros((3, 100)))
    assert np.isfinite(covariances.tangent_vectors(flat)).all()
