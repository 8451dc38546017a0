import numpy as np
import pytest
from scipy import signal, stats

from nfb.numerics.flow.lagged_coupling import lagged_differences, pair_spectra

FIRST = np.arange(120) < 30  # unequal sides, where a difference in variance misleads most


def p_value(pair, rng):
    splits = np.array([FIRST, *(rng.permutation(FIRST) for _ in range(199))])
    draws = lagged_differences(pair_spectra(pair, 128, (8, 13)), splits)
    return (draws >= draws[:, :1]).mean(axis=1).max()


def coupled(rng, strength):
    one, other = rng.standard_normal((2, len(FIRST), 128))
    return np.stack([one, other + np.reshape(strength, (-1, 1)) * np.roll(one, 3, axis=1)], axis=1)


def test_the_measures_are_scipys():
    pair = coupled(np.random.default_rng(0), 1.0)
    spectra = pair_spectra(pair, 128, (8, 13))
    options = {"window": np.hanning(66)[1:-1], "nfft": 128, "fs": 128}
    cross = signal.csd(pair[:, 1], pair[:, 0], **options)[1][:, 8:14].imag.mean(axis=1)
    np.testing.assert_allclose(spectra[0, :, 0] / spectra[0, 0, 0], cross / cross[0])
    welch = stats.ttest_ind(cross[FIRST], cross[~FIRST], equal_var=False).statistic
    assert lagged_differences(spectra, FIRST[None])[0, 0] == pytest.approx(welch**2)


@pytest.mark.parametrize("change", ["a stronger source that leaks", "a gain"])
def test_a_change_of_power_passes_no_more_often_than_chance(change):
    rng, passed = np.random.default_rng(1), []
    for _ in range(100):
        pair = coupled(rng, 1.0)
        if change == "a gain":
            pair[FIRST] *= 2
        else:
            pair[FIRST] += [[2], [1]] * rng.standard_normal((FIRST.sum(), 1, 128))
        passed.append(p_value(pair, rng) <= 0.05)
    assert np.mean(passed) <= 0.1


def test_a_coupling_that_comes_with_one_condition_passes():
    rng = np.random.default_rng(2)
    assert p_value(coupled(rng, 0.7 * FIRST), rng) == 1 / 200
