import numpy as np
import pytest
from scipy import signal, stats

from nfb.numerics.inference.contrast import mean_estimate
from nfb.numerics.inference.serial import jackknife_error, serial_mean, trend


def test_the_interval_of_a_mean_holds_where_neighbours_are_alike():
    noise = np.random.default_rng(0).normal(size=(1000, 1500))
    runs = signal.lfilter([1], [1, -0.95], noise)

    def missed(estimate):
        return np.mean([estimate(run).p_two_sided < 0.05 for run in runs])

    assert missed(mean_estimate) > 0.6
    assert 0.03 < missed(serial_mean) < 0.08


def test_too_few_values_have_no_error():
    assert np.isnan(serial_mean(np.array([1.0, np.nan, 2.0])).error)
    assert np.isnan(trend(np.arange(3.0), np.array([1.0, np.nan, 2.0])).error)


def test_the_jackknife_of_a_mean_is_its_standard_error():
    values = np.random.default_rng(0).normal(size=5)
    left_out = (values.sum() - values) / 4
    assert jackknife_error(left_out) == pytest.approx(stats.sem(values))


def test_a_trend_is_the_regressions_but_no_surer_than_its_points():
    places, values = np.arange(5.0), np.array([0.0, 1.1, 1.9, 3.1, 4.0])
    found, expected = trend(places, values), stats.linregress(places, values)
    assert (found.value, found.error) == pytest.approx((expected.slope, expected.stderr))
    assert found.p_two_sided == pytest.approx(expected.pvalue)
    assert trend(places, values, np.full(5, 2.0)).error == pytest.approx(2 / np.sqrt(10))
