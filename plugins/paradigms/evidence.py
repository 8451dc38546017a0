"""Which symbol of a speller is attended, from the probability that each flash was a target."""

from collections.abc import Sequence

import numpy as np

from nfb.arrays import Floats, Mask

_MOST_LOG_ODDS = 3.0
"""A model is least reliable where it is surest, so no one flash counts for more than 20 to 1."""


def symbol_probabilities(lit: Mask, p_target: Sequence[float]) -> Floats:
    """Return (symbols,): `softmax(Σ lit · logit p)`, over the flashes that have a `p`.

    `lit` is (flashes, symbols). A model weighs its classes alike, so its odds are a likelihood
    ratio. NaN is no evidence.
    """
    least = 1 / (1 + np.exp(_MOST_LOG_ODDS))
    p = np.clip(np.nan_to_num(p_target, nan=0.5), least, 1 - least)
    scores = np.log(p / (1 - p)) @ lit[: len(p)]
    odds = np.exp(scores - scores.max())
    return odds / odds.sum()


def is_sure(lit: Mask, p_target: Sequence[float], least_flashes: int, confidence: float) -> bool:
    """Whether to stop. A `confidence` of 1 never does, though a probability may round to that."""
    if len(p_target) < least_flashes or confidence == 1:
        return False
    return bool(symbol_probabilities(lit, p_target).max() >= confidence)
