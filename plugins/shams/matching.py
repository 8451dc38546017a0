"""Moves one signal onto the scale of another."""

import math
from collections.abc import Callable

import numpy as np

from nfb.arrays import Values


def matching(source: Values, target: Values, *, positive: bool) -> Callable[[float], float]:
    """Return the rising map that gives `source` the centre and spread of `target`.

    It works on logarithms where all values are positive, as powers are, so that they stay so.
    """
    if not len(source):
        return lambda _: math.nan
    if positive and source.min() > 0 and target.min() > 0:
        on_logs = matching(np.log(source), np.log(target), positive=False)
        return lambda value: math.exp(min(on_logs(math.log(value)), 700)) if value > 0 else math.nan
    gain = float(target.std() / (source.std() or 1.0))
    source_centre, target_centre = float(source.mean()), float(target.mean())
    return lambda value: target_centre + gain * (value - source_centre)
