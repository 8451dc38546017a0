import mne
import numpy as np
import pytest

from nfb_plugins.sources import roi_signals


@pytest.fixture
def roi():
    rng = np.random.default_rng(0)
    normals = rng.normal(size=(15, 3)) * [3, 1, 1]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    data = rng.normal(size=(8, 8)) @ rng.normal(size=(8, 500))
    return rng.normal(size=(15, 3, 8)), normals, data, data @ data.T / 500


def test_flips_are_mnes(roi):
    normals = roi[1]
    half = {"vertno": np.arange(15), "nn": normals}
    expected = mne.label_sign_flip(mne.Label(np.arange(15), hemi="lh"), [half, half])
    np.testing.assert_array_equal(roi_signals.sign_flips(normals), expected)


def test_the_walls_of_a_sulcus_add_only_once_aligned():
    normals = np.array([[1, 0, 0], [1, 0, 0], [-1, 0, 0.0]])
    one_current = np.tile(np.eye(3), (3, 1, 1))
    fixed = np.einsum("so,soc->sc", normals, one_current)[:, None]
    for kernel in (one_current, fixed):
        np.testing.assert_allclose(roi_signals.aligned_mean(kernel, normals), [1, 0, 0])
        np.testing.assert_allclose(roi_signals.signed_mean(kernel, normals), [1 / 3, 0, 0])


def test_principal_component_is_that_of_the_source_signals(roi):
    kernel, normals, data, covariance = roi
    _, sizes, courses = np.linalg.svd((kernel @ data).reshape(45, -1), full_matrices=False)
    expected = courses[0] * np.linalg.norm(sizes) / np.sqrt(15)
    expected *= np.sign(expected @ (roi_signals.aligned_mean(kernel, normals) @ data))
    found = roi_signals.principal_component(kernel, normals, covariance) @ data
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_strongest_source_has_the_greatest_power(roi):
    kernel, normals, data, covariance = roi
    source = np.square(kernel @ data).sum(axis=(1, 2)).argmax()
    direction = np.linalg.svd(kernel[source] @ data)[0][:, 0]
    direction *= np.sign(direction @ normals[source])
    found = roi_signals.strongest_source(kernel, normals, covariance)
    np.testing.assert_allclose(found, direction @ kernel[source])
