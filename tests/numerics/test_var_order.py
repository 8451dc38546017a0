import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from nfb.base.errors import NfbError
from nfb.numerics.flow.var import fit_ridge
from nfb.numerics.flow.var_order import OrderSelection, choose_ridge, ridge_errors, select_order
from tests.numerics.known_var import CHAIN


def test_criteria_agree_with_statsmodels():
    (signals,) = CHAIN.simulate(500, np.random.default_rng(0))
    ours = select_order(signals, 8).criteria
    theirs = VAR(signals.T).select_order(8, trend="n").ics
    assert_allclose(ours["aic"], theirs["aic"], atol=1e-9)
    assert_allclose(ours["schwarz"], theirs["bic"], atol=1e-9)
    assert_allclose(ours["hannan_quinn"], theirs["hqic"], atol=1e-9)
    assert_allclose(ours["fpe"], np.log(theirs["fpe"]), atol=1e-9)


def test_all_six_criteria_find_the_true_order():
    selection = select_order(1e-9 * CHAIN.simulate(70, np.random.default_rng(0), n_trials=60))
    assert list(selection.minima.values()) == 6 * [2]
    assert selection.orders.tolist() == list(range(1, 31))


def test_aicc_resists_the_overfitting_of_a_short_window():
    selection = select_order(CHAIN.simulate(64, np.random.default_rng(0)))
    assert selection.orders[-1] == 14
    assert selection.minima["aicc"] == 2 < selection.minima["aic"]


def test_the_order_is_the_floored_mean_of_the_minima():
    curves = {"low": np.arange(4.0), "high": -np.arange(4.0)}
    assert OrderSelection(np.arange(1, 5), curves).order == 2


@pytest.mark.parametrize("trials_per_fit", [1, 3])
def test_cross_validation_is_that_of_literal_fits(trials_per_fit):
    epochs = CHAIN.simulate(60, np.random.default_rng(0), n_trials=5)
    ridges = np.array([1e-4, 0.03, 2])

    def error(ridge, start):
        fitted, held_out = np.split(np.roll(epochs, -start, axis=0), [trials_per_fit])
        residuals = fit_ridge(fitted, 4, ridge).residuals(held_out)
        return np.mean((residuals**2).sum(axis=(0, 2)) / (held_out[..., 4:] ** 2).sum(axis=(0, 2)))

    literal = [np.mean([error(ridge, start) for start in range(5)]) for ridge in ridges]
    assert_allclose(ridge_errors(epochs, 4, ridges, trials_per_fit=trials_per_fit), literal)


def test_shorter_windows_get_a_larger_penalty_in_any_units():
    epochs = CHAIN.simulate(1000, np.random.default_rng(0), n_trials=10)
    short = choose_ridge(epochs[..., :50], 8)
    assert short > choose_ridge(epochs, 8)
    assert short == choose_ridge(epochs[..., :50] * np.array([[1e-12], [1], [1e3]]), 8)


def test_one_trial_cannot_be_cross_validated():
    with pytest.raises(NfbError, match="more than 1 trial"):
        choose_ridge(CHAIN.simulate(100, np.random.default_rng(0)), 2)
