import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb.numerics.imaging import beamformer, inverse
from nfb.numerics.imaging.laplacian import mesh_laplacian
from tests.sources.heads import average_referenced, eeg_head, relative_error


@pytest.fixture(scope="module")
def head():
    return average_referenced(eeg_head())


@pytest.fixture(scope="module")
def whitening(head):
    n_channels = len(head.channels)
    return inverse.whitener(np.eye(n_channels) - 1 / n_channels)


def peaks(kernel, fields):
    return np.square(kernel @ fields).sum(axis=1).argmax(axis=0)


def test_whitener_copes_with_mixed_units_dead_channels_and_lost_rank():
    mixing = np.random.default_rng(0).normal(size=(6, 4))
    mixing *= np.array([1e-6, 1e-6, 1e-13, 0, 1e-15, 1e-15])[:, None]
    covariance = mixing @ mixing.T
    whitening = inverse.whitener(covariance)
    np.testing.assert_allclose(whitening @ covariance @ whitening.T, np.eye(4), atol=1e-9)
    assert not whitening[:, 3].any()
    with pytest.raises(NfbError, match="no signal"):
        inverse.whitener(np.zeros((3, 3)))


def test_minimum_norm_is_its_formula_at_any_lambda():
    rng = np.random.default_rng(1)
    lead_field, variances = rng.normal(size=(8, 30, 3)), rng.uniform(0.1, 1, 30)
    gain, prior = lead_field.reshape(8, -1), np.diag(np.repeat(variances, 3))
    operator = inverse.minimum_norm(lead_field, np.eye(8), variances)
    for snr in (0.5, 3, 100):
        penalty = np.trace(gain @ prior @ gain.T) / (8 * snr**2)
        expected = prior @ gain.T @ np.linalg.inv(gain @ prior @ gain.T + penalty * np.eye(8))
        assert relative_error(operator.kernel(snr**-2).reshape(90, 8), expected) < 1e-10
    some = np.array([4, 2])
    np.testing.assert_allclose(operator.kernel(0.1, some), operator.kernel(0.1)[some])


def test_cloreta_is_its_formula(head):
    lead_field = inverse.along_normals(eeg_head().lead_field, head.normals)
    gain, n_channels = lead_field[..., 0], len(lead_field)
    laplacian = mesh_laplacian(head.positions, head.triangles)
    roughness = (laplacian.T @ laplacian).toarray()
    penalty = np.trace(gain @ np.linalg.solve(roughness, gain.T)) / (n_channels * 9)
    expected = np.linalg.solve(gain.T @ gain + penalty * roughness, gain.T)
    found = inverse.cloreta(lead_field, np.eye(n_channels), laplacian).kernel(1 / 9)
    assert relative_error(found[:, 0], expected) < 1e-8


def test_laplacian_compares_each_source_with_its_neighbours():
    positions = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0], [9, 9, 9.0]])
    laplacian = mesh_laplacian(positions, np.array([[0, 1, 2], [1, 3, 2]]), reach=1e6)
    found = laplacian @ np.array([1, 2, 4, 6, 7.0])
    np.testing.assert_allclose(found, [1 - 3, 2 - 11 / 3, 4 - 3, 6 - 3, 7])


def test_eloreta_finds_every_dipole_in_its_place(head, whitening):
    kernel = inverse.eloreta(head.lead_field, whitening, 1 / 9).kernel(1 / 9)
    found = peaks(kernel, head.normal_lead_field)
    np.testing.assert_array_equal(found, np.arange(len(found)))


def test_sloreta_finds_every_fixed_dipole_in_its_place(head, whitening):
    lead_field = inverse.along_normals(head.lead_field, head.normals)
    found = peaks(
        inverse.minimum_norm(lead_field, whitening).sloreta_kernel(1 / 9), lead_field[..., 0]
    )
    np.testing.assert_array_equal(found, np.arange(len(found)))


def test_lcmv_passes_its_source_and_shuts_out_a_rival(head, whitening):
    rival = head.normal_lead_field[:, 700]
    covariance = np.outer(rival, rival)
    kernel = beamformer.lcmv(head.lead_field, whitening, covariance, 1e-3, unit_noise_gain=False)
    blind = beamformer.lcmv(head.lead_field, whitening, covariance, 1e9, unit_noise_gain=False)
    np.testing.assert_allclose(kernel[100] @ head.lead_field[:, 100], np.eye(3), atol=1e-8)
    assert np.linalg.norm(kernel[100] @ rival) < 0.01 * np.linalg.norm(blind[100] @ rival)


def test_a_source_that_no_sensor_sees_gets_zeros():
    lead_field = np.random.default_rng(2).normal(size=(6, 20, 3))
    lead_field[:, 5] = 0
    operator = inverse.minimum_norm(lead_field, np.eye(6), inverse.depth_weights(lead_field, 0.8))
    for kernel in (
        operator.dspm_kernel(0.1),
        inverse.eloreta(lead_field, np.eye(6), 0.1).kernel(0.1),
        beamformer.lcmv(lead_field, np.eye(6), np.eye(6), 0.1),
    ):
        assert np.isfinite(kernel).all()
        assert not kernel[5].any()


def test_weights():
    lead_field = np.array([[[3.0], [1.0]], [[4.0], [0.0]]])
    np.testing.assert_allclose(inverse.norm_weights(lead_field, 1), [1 / 25, 1])
    activation = np.array([0, 1, 2, -3, np.nan])
    np.testing.assert_allclose(inverse.fmri_weights(activation, 10), [1, 5.5, 10, 1, 1])
    np.testing.assert_allclose(inverse.fmri_weights(activation, 1), 1)
