"""Compares the trials of two conditions, or the people of two groups."""

import math
from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """A mean, or a difference of means, with its standard error; NaN for too few values."""

    value: float
    error: float
    freedom: float
    """The degrees of freedom of `t`."""

    @property
    def t(self) -> float:
        return self.value / self.error if self.error > 0 else math.nan

    @property
    def p_greater(self) -> float:
        """The one-tailed p-value, against the null that the value is not above zero."""
        from scipy.special import stdtr

        return float(stdtr(self.freedom, -self.t))

    @property
    def p_two_sided(self) -> float:
        from scipy.special import stdtr

        return 2 * float(stdtr(self.freedom, -abs(self.t)))

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        from scipy.special import stdtrit

        half = self.error * float(stdtrit(self.freedom, (1 + confidence) / 2))
        return self.value - half, self.value + half

    def less(self, other: "Estimate") -> "Estimate":
        """Subtract an independent estimate, with Welch's degrees of freedom."""
        error, freedom = math.hypot(self.error, other.error), math.nan
        if error > 0:
            freedom = 1 / sum((one.error / error) ** 4 / one.freedom for one in (self, other))
        return Estimate(self.value - other.value, error, freedom)

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.error * abs(factor), self.freedom)


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


@dataclass(frozen=True, eq=False)
class Difference:
    test: Floats
    """The values that entered, as are `reference`."""
    reference: Floats
    estimate: Estimate
    """Of the mean of `test` less the mean of `reference`."""
    ratio: float
    """Of the two means; infinite if only the reference's is zero, and NaN if that is negative."""
    ratio_error: float


def mean_and_deviation(values: Floats) -> tuple[float, float]:
    """Return the mean and the sample standard deviation of the finite values."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    return (
        float(values.mean()) if len(values) else math.nan,
        float(values.std(ddof=1)) if len(values) > 1 else math.nan,
    )


def mean_estimate(values: Floats) -> Estimate:
    """Return the mean of the finite values, for a one-sample t test."""
    count = int(np.isfinite(values).sum())
    mean, deviation = mean_and_deviation(values)
    return Estimate(mean, deviation / math.sqrt(count or 1), count - 1)


def compare(test: Floats, reference: Floats, *, paired: bool) -> Difference:
    """Compare two sets of values by the paired t test, or by Welch's. NaN values are left out.

    The ratio is `r = mean(test) / mean(reference)`, which unlike a mean of ratios allows single
    values of zero. Its standard error is that of the mean of `test − r·reference`, divided by
    `mean(reference)` (the delta method).
    """
    test, reference = np.asarray(test, dtype=float), np.asarray(reference, dtype=float)
    if paired:
        whole = np.isfinite(test) & np.isfinite(reference)
        test, reference = test[whole], reference[whole]
    else:
        test, reference = test[np.isfinite(test)], reference[np.isfinite(reference)]
    difference = _paired if paired else _welch
    below = mean_and_deviation(reference)[0]
    ratio = ratio_error = math.nan
    if below > 0 and len(test):
        ratio = float(test.mean()) / below
        ratio_error = difference(test, ratio * reference).error / below
    elif below == 0 and test.sum() > 0:
        ratio = math.inf
    return Difference(test, reference, difference(test, reference), ratio, ratio_error)


def slope(places: Floats, values: Floats) -> float:
    """Return the least-squares slope of the finite `values`; NaN with fewer than two places."""
    kept = np.isfinite(values)
    places, values = np.asarray(places, dtype=float)[kept], np.asarray(values)[kept]
    if len(np.unique(places)) < 2:
        return math.nan
    centred = places - places.mean()
    return float(centred @ values / (centred @ centred))


def _paired(test: Floats, reference: Floats) -> Estimate:
    return mean_estimate(test - reference)


def _welch(test: Floats, reference: Floats) -> Estimate:
    return mean_estimate(test).less(mean_estimate(reference))
