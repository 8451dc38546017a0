import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb.numerics.imaging import inverse, regularisation
from nfb.numerics.imaging.epoch_inverse import regularise_each


@pytest.fixture
def problem():
    rng = np.random.default_rng(0)
    reference = np.eye(12) - 1 / 12
    fields = reference @ (rng.standard_normal((12, 60)) * np.geomspace(1, 0.02, 12)[:, None])
    noise = np.array([0.05, 0.5, 2])[:, None, None] * rng.standard_normal((3, 12, 200))
    epochs = reference @ (fields @ rng.standard_normal((3, 60, 200)) + noise)
    whitening = inverse.whitener(reference)
    operator = inverse.minimum_norm(fields[..., None], whitening, rng.uniform(0.2, 1, 60))
    return epochs, operator, fields[..., None], whitening


def test_it_equals_building_the_inverse_for_each_epoch(problem):
    epochs, operator, *rest = problem
    changed, lambda2 = regularise_each(epochs, operator.kernel(0.11), *rest)
    power = regularisation.mean_power(operator.basis, epochs)
    np.testing.assert_allclose(lambda2, regularisation.gcv_em(operator.spectrum, power), rtol=1e-6)
    assert lambda2[0] < lambda2[1] < lambda2[2]
    for epoch, own, each in zip(epochs, changed, lambda2, strict=True):
        expected = operator.kernel(each)[:, 0] @ epoch
        np.testing.assert_allclose(operator.kernel(0.11)[:, 0] @ own, expected, atol=1e-8)


def test_a_kernel_of_another_form_is_refused(problem):
    epochs, operator, *rest = problem
    with pytest.raises(NfbError, match="per_epoch: false"):
        regularise_each(epochs, operator.dspm_kernel(0.11), *rest)
