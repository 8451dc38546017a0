"""Means and trends of values that follow each other in time, and so are not independent."""

import math

import numpy as np

from nfb.arrays import Floats
from nfb.numerics.inference.contrast import Estimate, mean_estimate, slope

N_BATCHES = 5


def batches(values: Floats) -> list[Floats]:
    """Cut the finite values into `N_BATCHES` runs, which are far more nearly independent."""
    return np.array_split(values[np.isfinite(values)], N_BATCHES)


def serial_mean(values: Floats) -> Estimate:
    """Return the mean of the finite values, with the standard error of its batches' means."""
    runs = batches(values)
    if not len(runs[-1]):
        return Estimate(mean_estimate(values).value, math.nan, math.nan)
    spread = mean_estimate(np.array([run.mean() for run in runs]))
    return Estimate(float(np.nanmean(np.concatenate(runs))), spread.error, spread.freedom)


def jackknife_error(left_out: Floats) -> float:
    """Return a statistic's standard error from its values with each batch left out in turn."""
    return float(np.std(left_out) * math.sqrt(len(left_out) - 1))


def trend(places: Floats, values: Floats, errors: Floats | None = None) -> Estimate:
    """Return the least-squares slope of the finite `values`; its error takes three of them.

    The error is that of the scatter about the line. A few points can line up by luck, so it is
    never less than what their own standard `errors` imply.
    """
    kept = np.isfinite(values)
    places, values, rise = places[kept], values[kept], slope(places, values)
    if len(values) < 3:
        return Estimate(rise, math.nan, math.nan)
    centred = places - places.mean()
    weights, freedom = centred / (centred @ centred), len(values) - 2
    residuals = values - values.mean() - rise * centred
    variance = residuals @ residuals / freedom * (weights @ weights)
    if errors is not None:
        variance = max(variance, np.nansum(np.square(weights * errors[kept])))
    return Estimate(rise, math.sqrt(variance), freedom)
