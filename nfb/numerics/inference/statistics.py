"""Resampling statistics for a group: exact permutation p-values, intervals and their correction."""

import math
from typing import Literal

import numpy as np

from nfb.arrays import Floats, Indices

Tail = Literal["two_sided", "greater", "less"]

SMALLEST_P = 1e-12
"""Below this, a p-value would be the rounding error of a Fourier transform."""

_LEVELS_PER_PERSON = 64
_FEWEST_LEVELS = 512
_VALUES_AT_ONCE = 200_000


def permute_within(labels: Indices, strata: Indices, rng: np.random.Generator) -> Indices:
    """Return `labels` shuffled among the trials that share a stratum, such as a run."""
    shuffled = np.empty_like(labels)
    at_random = np.lexsort((rng.random(len(labels)), strata))
    shuffled[np.argsort(strata, kind="stable")] = labels[at_random]
    return shuffled


def resample_trials(labels: Indices, units: Indices, rng: np.random.Generator) -> Indices:
    """Return the rows of one bootstrap sample, which holds each label as often as `labels` does.

    Rows that share a unit, such as the periods before and after one event, are drawn together.
    """
    alike: dict[tuple[int, ...], list[Indices]] = {}
    for unit in np.unique(units):
        rows = np.flatnonzero(units == unit)
        alike.setdefault(tuple(sorted(labels[rows])), []).append(rows)
    drawn = [rng.choice(np.array(pool), len(pool)).ravel() for pool in alike.values()]
    return np.concatenate(drawn)


def group_p_values(draws: Floats, tail: Tail = "two_sided") -> Floats:
    """Return each cell's p-value for the mean over people of (people, 1 + draws, cells).

    Each person's first value is the observed one, and the rest are drawn under the null. The group
    null holds every way to take one value from each person, `(1 + draws) ^ people` in all. They are
    counted by convolving the people's histograms, on a grid of about a tenth of one person's
    deviation. The observed values are rounded and counted like the others, so the test is exact.
    Two-sided, p is twice the smaller tail: the null need not be centred on zero.
    """
    from scipy import fft

    n_people, n_draws, n_cells = draws.shape
    n_levels = fft.next_fast_len(max(_FEWEST_LEVELS, _LEVELS_PER_PERSON * n_people), real=True)
    at_once = max(1, _VALUES_AT_ONCE // (n_people * n_levels))
    p_values = np.empty(n_cells)
    for start in range(0, n_cells, at_once):
        values = draws[..., start : start + at_once].astype(np.float64)
        values -= values.min(axis=1, keepdims=True)
        span = values.max(axis=1).sum(axis=0)
        # Each person may round upwards, and the sum must not wrap around.
        scale = (n_levels - 1 - n_people) / np.where(span > 0, span, 1)
        levels = np.rint(values * scale).astype(np.intp)
        offsets = n_levels * np.arange(n_people * len(span)).reshape(n_people, 1, -1)
        counts = np.bincount((levels + offsets).ravel(), minlength=offsets.size * n_levels)
        shares = counts.reshape(n_people, -1, n_levels) / n_draws
        null = fft.irfft(fft.rfft(shares).prod(axis=0), n_levels)
        beyond = np.arange(n_levels) - levels[:, 0].sum(axis=0)[:, None]
        greater, less = (null * (beyond >= 0)).sum(axis=1), (null * (beyond <= 0)).sum(axis=1)
        tails = {"greater": greater, "less": less, "two_sided": 2 * np.minimum(greater, less)}
        p_values[start : start + at_once] = tails[tail]
    return p_values.clip(smallest_p_value(n_people, n_draws - 1, tail), 1)


def smallest_p_value(n_people: int, n_draws: int, tail: Tail) -> float:
    """Return the least that `group_p_values` can give with `n_draws` null draws a person."""
    return min(1, max(SMALLEST_P, _sides(tail) * float(n_draws + 1) ** -n_people))


def draws_needed(n_people: int, level: float, tail: Tail) -> int:
    """Return the fewest null draws a person with which a p-value can reach `level`."""
    return math.ceil((_sides(tail) / level) ** (1 / n_people) - 1e-9) - 1


def benjamini_hochberg(p_values: Floats) -> Floats:
    """Return the least false discovery rate at which each of `p_values` is a discovery."""
    from scipy.stats import false_discovery_control

    return false_discovery_control(p_values.ravel()).reshape(p_values.shape)


def bootstrap_interval(estimate: Floats, draws: Floats, confidence: float) -> Floats:
    """Return (2, ...): the percentile interval of (draws, ...), moved to lie around `estimate`.

    A sample with repeated trials holds less information, which raises a connectivity measure.
    Left in place, the interval of a weak edge would often lie wholly above its own estimate.
    """
    edges = np.quantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
    return estimate + edges - np.median(draws, axis=0)


def _sides(tail: Tail) -> int:
    return 2 if tail == "two_sided" else 1


def robust_deviation(samples: Floats) -> Floats:
    """Return each row's standard deviation as its median absolute deviation gives it."""
    centred = samples - np.median(samples, axis=1, keepdims=True)
    return 1.4826 * np.median(np.abs(centred), axis=1)
