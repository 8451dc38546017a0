from dataclasses import astuple

import numpy as np
import pytest
from statsmodels.tsa.api import VAR

from nfb.base.errors import NfbError
from nfb.numerics.flow.var import VarModel, fit_least_squares
from nfb.numerics.flow.var_validation import percent_consistency, stability_index, whiteness
from tests.numerics.known_var import CHAIN


def test_stability_is_the_log_radius_of_the_slowest_pole():
    assert stability_index(CHAIN) == pytest.approx(np.log(0.9))
    pair = VarModel(np.array([0.5, 1.2]).reshape(2, 1, 1, 1), np.ones((2, 1, 1)))
    assert stability_index(pair) == pytest.approx(np.log([0.5, 1.2]))


def test_whiteness_agrees_with_statsmodels():
    (signals,) = CHAIN.simulate(400, np.random.default_rng(0))
    ours = whiteness(fit_least_squares(signals, 2), signals, lags=12)
    theirs = VAR(signals.T).fit(2, trend="n")
    assert ours.box_pierce == pytest.approx(theirs.test_whiteness(12).pvalue, abs=1e-9)
    adjusted = theirs.test_whiteness(12, adjusted=True)
    assert ours.ljung_box == pytest.approx(adjusted.pvalue, abs=1e-9)


def test_a_right_model_of_short_trials_fails_about_one_test_in_twenty():
    sets = CHAIN.simulate(70, np.random.default_rng(0), n_trials=3000).reshape(300, 10, 3, 70)
    results = [whiteness(fit_least_squares(epochs, 2), epochs) for epochs in sets]
    assert 0.02 < np.mean([result.ljung_box < 0.05 for result in results]) < 0.09
    assert 0.01 < np.mean([result.li_mcleod < 0.05 for result in results]) < 0.09
    assert np.mean([result.autocorrelation for result in results]) == pytest.approx(0.95, abs=0.02)


def test_too_low_an_order_fails_every_check():
    epochs = 1e-9 * CHAIN.simulate(200, np.random.default_rng(0), n_trials=200)
    right, wrong = fit_least_squares(epochs, 2), fit_least_squares(epochs, 1)
    *p_values, inside = astuple(whiteness(wrong, epochs))
    assert max(p_values) < 1e-6
    assert inside < 0.9
    assert percent_consistency(wrong, epochs) < 80
    assert percent_consistency(right, epochs) > 95


def test_an_unstable_model_has_no_consistency():
    signals = CHAIN.simulate(200, np.random.default_rng(0))
    assert np.isnan(percent_consistency(VarModel(2 * np.eye(3)[None], np.eye(3)), signals))


def test_whiteness_needs_more_lags_than_the_order():
    with pytest.raises(NfbError, match="more lags than the order"):
        whiteness(CHAIN, CHAIN.simulate(200, np.random.default_rng(0)), lags=2)
