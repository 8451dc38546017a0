"""Spatial filters for classifiers. Each function returns rows: `filters @ signals` applies them.

`classes` holds a number from 0 for each trial.
"""

import numpy as np

from nfb.arrays import Epochs, Floats, Indices
from nfb_plugins.classifiers.covariances import power, shrink

_LOADING = 1e-6  # keeps a dimension that the reference removed from being chosen


def csp(covariances: Floats, classes: Indices, count: int) -> Floats:
    """Return common spatial patterns: the w whose `wᵀ C₁ w / wᵀ (C₁ + C₂) w` is furthest from ½.

    With more than two classes, each is set against the mean of the rest and gets `count` filters.
    """
    means = np.array([covariances[classes == one].mean(axis=0) for one in np.unique(classes)])
    filters = []
    for index in range(len(means) if len(means) > 2 else 1):
        rest = np.delete(means, index, axis=0).mean(axis=0)
        shares, rows = _ratios(means[index], means[index] + rest)
        filters.append(rows[np.argsort(-np.abs(shares - 0.5))[:count]])
    return np.vstack(filters)


def xdawn(epochs: Epochs, classes: Indices, count: int) -> Floats:
    """Return (classes, count, signals): the w for which the class's mean response is the largest
    share of all the variance."""
    joined = epochs.swapaxes(0, 1).reshape(epochs.shape[1], -1)
    total = shrink(np.atleast_2d(np.cov(joined)), joined.shape[1], _LOADING)
    filters = []
    for one in np.unique(classes):
        evoked = np.atleast_2d(np.cov(epochs[classes == one].mean(axis=0)))
        rows = _ratios(evoked, total)[1][::-1][:count]
        filters.append(rows / np.linalg.norm(rows, axis=1, keepdims=True))
    return np.array(filters)


def _ratios(part: Floats, whole: Floats) -> tuple[Floats, Floats]:
    """Solve `part w = λ whole w`; return each λ, rising, and each w as a row."""
    whitening = power(whole, -0.5)
    values, vectors = np.linalg.eigh(whitening @ part @ whitening)
    return values, vectors.T @ whitening
