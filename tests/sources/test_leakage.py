import numpy as np

from nfb.sources.leakage import IndependentSources


def test_the_null_keeps_the_spectra_and_the_mixing_and_loses_the_lag():
    rng = np.random.default_rng(0)
    driver, own, mixed = rng.standard_normal((3, 2_000, 65))
    windows = np.stack([3 * driver[:, 1:], driver[:, :-1] + own[:, 1:], mixed[:, 1:]], axis=1)
    windows[:, 2] += windows[:, 0]
    null = IndependentSources.like(windows).draw(2_000, rng)

    def covariance(data, lag):
        return np.einsum("wis,wjs->ij", data[..., lag:], data[..., : 64 - lag]) / data[:, 0].size

    np.testing.assert_allclose(covariance(null, 0), covariance(windows, 0), atol=0.25)
    assert covariance(windows, 1)[1, 0] - covariance(windows, 1)[0, 1] > 2.8
    np.testing.assert_allclose(covariance(null, 1), covariance(null, 1).T, atol=0.1)
