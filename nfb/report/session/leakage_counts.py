"""How many pairs a feature would count if no region were tied to another."""

import numpy as np

from nfb.base.errors import NfbError
from nfb.numerics.inference.contrast import Estimate, mean_estimate
from nfb.report.session.conditions import Condition
from nfb.report.session.session_data import FeatureOutputs, SessionData, count_pairs
from nfb.report.session.windows import clean_windows
from nfb.sources.leakage import IndependentSources

_MOST_WINDOWS = 500
_DRAWS, _WINDOWS_PER_DRAW = 20, 50


def counts_by_leakage(
    data: SessionData, feature: FeatureOutputs, condition: Condition
) -> list[Estimate] | None:
    """Return the mean count at each threshold, for independent sources like the condition's.

    None if the session's feature cannot be run again.
    """
    try:
        rebuilt = data.rebuilt
    except NfbError:
        return None
    prepared = next((one for one in rebuilt.features if one.name == feature.name), None)
    windows = clean_windows(data, condition, feature.window, rebuilt.cleaning, _MOST_WINDOWS)
    if prepared is None or windows is None:
        return None
    sources, rng = IndependentSources.like(windows.swapaxes(0, 1)), np.random.default_rng(0)
    pairs = [len(output.regions) == 2 for output in prepared.outputs]
    values = [
        prepared.compute(window)[pairs]
        for _ in range(_DRAWS)
        for window in sources.draw(_WINDOWS_PER_DRAW, rng)
    ]
    return list(map(mean_estimate, count_pairs(np.array(values), feature.thresholds).T))
