import numpy as np
import pytest

from nfb.numerics.flow import sliding_var
from nfb.numerics.flow.var import fit_vieira_morf


@pytest.mark.parametrize(("n_signals", "order"), [(2, 1), (3, 4), (9, 19)])
def test_each_window_is_the_fit_of_that_window_alone(n_signals, order):
    epochs = np.random.default_rng(0).standard_normal((30, n_signals, 70)).cumsum(axis=-1)
    starts = np.arange(0, 21, 2)
    models = sliding_var.fit_sliding(epochs, starts, 50, order)
    for index, start in enumerate(starts):
        alone = fit_vieira_morf(epochs[..., start : start + 50], order)
        np.testing.assert_allclose(models.coefficients[index], alone.coefficients, atol=1e-9)
        np.testing.assert_allclose(
            models.noise_covariance[index], alone.noise_covariance, atol=1e-9
        )


def test_normalising_over_trials_removes_an_evoked_response_and_a_changing_gain():
    noise = np.random.default_rng(1).standard_normal((20, 2, 30))
    evoked = noise * np.linspace(1, 5, 30) + np.sin(np.arange(30))
    normalised = sliding_var.normalise_over_trials(evoked)
    np.testing.assert_allclose(normalised, sliding_var.normalise_over_trials(noise))
    np.testing.assert_allclose(normalised.std(axis=0), 1)
    np.testing.assert_allclose(sliding_var.normalise_over_time(evoked).std(axis=-1), 1)
