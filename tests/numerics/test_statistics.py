import itertools

import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from nfb.numerics.inference import statistics


@pytest.mark.parametrize("tail", ["greater", "less", "two_sided"])
def test_group_p_values_are_those_of_counting_every_combination(tail):
    rng = np.random.default_rng(0)
    draws = rng.gamma(2, size=(3, 25, 40)) * np.array([1, 2, 0.5])[:, None, None]
    sums = np.array([sum(each) for each in itertools.product(*draws)])

    def counted(margin):
        greater = (sums >= sums[0] - margin).mean(axis=0)
        less = (sums <= sums[0] + margin).mean(axis=0)
        both = np.minimum(2 * np.minimum(greater, less), 1)
        return {"greater": greater, "less": less, "two_sided": both}[tail]

    # Two sums can change places only if they are within a step of the grid for each person.
    rounding = 3 * np.ptp(sums, axis=0) / 508
    p_values = statistics.group_p_values(draws, tail)
    assert (counted(-rounding) <= p_values).all()
    assert (p_values <= counted(rounding)).all()
    assert np.median(abs(p_values / counted(0) - 1)) < 0.01


@pytest.mark.parametrize("n_people", [1, 10])
def test_p_values_keep_their_level_under_a_skewed_null_that_is_off_centre(n_people):
    draws = 3 + np.random.default_rng(1).exponential(size=(n_people, 200, 5000))
    p_values = statistics.group_p_values(draws)
    assert 0.04 < (p_values <= 0.0501).mean() < 0.06
    assert 0.005 < (p_values <= 0.0101).mean() < 0.015


def test_few_draws_of_many_people_reach_far_below_one_in_the_draws():
    draws = np.random.default_rng(2).standard_normal((6, 21, 2))
    draws[:, 0, 0] = 30
    draws[:, :, 1] = 7
    strong, constant = statistics.group_p_values(draws)
    assert strong == pytest.approx(2 / 21**6, rel=1e-3)
    assert strong == pytest.approx(statistics.smallest_p_value(6, 20, "two_sided"), rel=1e-3)
    assert constant == 1


@pytest.mark.parametrize(("n_people", "level"), [(1, 0.05), (1, 3e-7), (3, 1e-6), (10, 3e-7)])
def test_the_draws_needed_are_the_fewest_that_reach_the_level(n_people, level):
    needed = statistics.draws_needed(n_people, level, "two_sided")
    assert statistics.smallest_p_value(n_people, needed, "two_sided") <= level * (1 + 1e-9)
    assert statistics.smallest_p_value(n_people, needed - 1, "two_sided") > level


def test_benjamini_hochberg_agrees_with_statsmodels():
    p_values = np.random.default_rng(3).random((20, 5)) ** 3
    expected = multipletests(p_values.ravel(), method="fdr_bh")[1].reshape(20, 5)
    np.testing.assert_allclose(statistics.benjamini_hochberg(p_values), expected)


def test_a_permutation_stays_within_strata_and_reaches_every_arrangement():
    labels, strata = np.array([0, 1, 1, 0, 0, 1]), np.array([5, 2, 5, 2, 5, 9])
    rng = np.random.default_rng(4)
    seen = {tuple(statistics.permute_within(labels, strata, rng)) for _ in range(200)}
    assert len(seen) == 3 * 2
    for shuffled in map(np.array, seen):
        assert [shuffled[strata == each].sum() for each in (5, 2, 9)] == [1, 1, 1]


def test_a_bootstrap_sample_keeps_pairs_together_and_the_counts():
    labels = np.array([0, 1] * 8 + [0, 0, 1])
    units = np.array([*np.arange(8).repeat(2), 8, 9, 10])
    rows = statistics.resample_trials(labels, units, np.random.default_rng(5))
    times = np.bincount(rows, minlength=len(labels))
    assert np.bincount(labels[rows]).tolist() == [10, 9]
    assert (times[:16:2] == times[1:16:2]).all()
    assert times.max() > 1


def test_a_bootstrap_interval_covers_the_truth_even_if_resampling_is_biased():
    rng = np.random.default_rng(6)
    samples = rng.standard_normal((60, 1000))
    draws = 5 + np.array([samples[rng.integers(60, size=60)].mean(axis=0) for _ in range(300)])
    low, high = statistics.bootstrap_interval(samples.mean(axis=0), draws, 0.9)
    assert 0.86 < ((low < 0) & (high > 0)).mean() < 0.93
