import math

import numpy as np
import pytest
from scipy import stats

from nfb.numerics.inference.contrast import compare, mean_estimate, slope


@pytest.mark.parametrize("paired", [True, False])
def test_the_tests_are_scipys(paired):
    rng = np.random.default_rng(0)
    reference = rng.normal(5, 1, 20)
    test = reference + rng.normal(0.5, 2, 20)
    oracle = (
        stats.ttest_rel if paired else lambda *a, **k: stats.ttest_ind(*a, equal_var=False, **k)
    )
    found, expected = compare(test, reference, paired=paired).estimate, oracle(test, reference)
    assert (found.t, found.freedom) == pytest.approx((expected.statistic, expected.df))
    assert found.p_two_sided == pytest.approx(expected.pvalue)
    assert found.p_greater == pytest.approx(oracle(test, reference, alternative="greater").pvalue)
    assert found.interval() == pytest.approx(tuple(expected.confidence_interval()))


@pytest.mark.parametrize("paired", [True, False])
def test_the_error_of_the_ratio_is_its_spread_over_repeats(paired):
    rng = np.random.default_rng(1)
    levels = rng.gamma(4, 1, (2, 1000, 50))
    repeats = zip(rng.poisson(2 * levels[0]), rng.poisson(levels[0 if paired else 1]), strict=True)
    found = [compare(test, reference, paired=paired) for test, reference in repeats]
    ratios = [one.ratio for one in found]
    assert np.mean(ratios) == pytest.approx(2, rel=0.02)
    assert np.mean([one.ratio_error for one in found]) == pytest.approx(np.std(ratios), rel=0.08)


def test_a_pair_with_a_missing_side_is_left_out_whole():
    found = compare([2, np.nan, 4, 9], [1, 5, 2, np.nan], paired=True)
    assert (found.test.tolist(), found.reference.tolist(), found.ratio) == ([2, 4], [1, 2], 2)


def test_too_little_gives_nan_and_no_warning():
    assert compare([1, 0], [0, 0], paired=True).ratio == math.inf
    for test, reference in (([], []), ([0, 0], [0, 0]), ([1], [-2])):
        for paired in (True, False):
            found = compare(test, reference, paired=paired)
            assert np.isnan([found.ratio, found.estimate.p_greater]).all()
    assert np.isnan(mean_estimate(np.array([3.0])).interval()).all()


def test_a_slope_passes_over_missing_values():
    assert slope(np.arange(4), np.array([1, np.nan, 5, 7])) == pytest.approx(2)
    assert math.isnan(slope(np.arange(2), np.array([1, np.nan])))
