import numpy as np
from sklearn.metrics import adjusted_rand_score

from nfb.numerics.imaging.clustering import cluster_components, describe_activity


def test_the_description_ignores_sign_and_scale_and_sees_a_phase_locked_rhythm():
    noise = np.random.default_rng(0).standard_normal((40, 2, 128))
    rhythmic = noise[:, 0] + 2 * np.sin(2 * np.pi * 10 * np.arange(128) / 128)
    described = describe_activity(np.stack([rhythmic, -7 * rhythmic, noise[:, 1]], axis=1), 128, 40)
    for values in described.values():
        np.testing.assert_allclose(values[0], values[1], atol=1e-9)
    assert described["spectrum"][0].argmax() + 1 == 10
    assert described["itc"][0].max() > 0.9 > 0.5 > described["itc"][2].max()


def test_the_weighted_measure_decides_and_a_stray_is_left_out():
    rng = np.random.default_rng(1)
    truth = np.arange(3).repeat(40)
    places = 10 * np.eye(3)[truth] + 0.3 * rng.standard_normal((120, 3))
    places[0] += 3
    measures = {"dipole": places, "erp": 1000 * rng.standard_normal((120, 30))}
    labels = cluster_components(measures, {"dipole": 30, "erp": 1}, 3)
    assert labels[0] == -1
    assert adjusted_rand_score(truth[1:], labels[1:]) == 1
    assert (
        adjusted_rand_score(truth, cluster_components(measures, {"dipole": 0, "erp": 1}, 3)) < 0.1
    )


def test_there_are_no_more_clusters_than_components():
    assert sorted(cluster_components({"dipole": np.eye(3)}, {"dipole": 1}, 14)) == [0, 1, 2]
