"""How good a classifier is.

`classes` holds a number from 0 for each window, and `probabilities` is (windows, classes).
"""

import math
from collections.abc import Callable

import numpy as np

from nfb.arrays import Floats, Indices

_Z_95 = 1.959964
_GRID = np.linspace(0, 1, 2001)


def confusion_matrix(classes: Indices, probabilities: Floats) -> Indices:
    """Return [true, predicted] counts."""
    from sklearn import metrics

    size = probabilities.shape[1]
    if not len(classes):
        return np.zeros((size, size), dtype=int)
    return metrics.confusion_matrix(classes, probabilities.argmax(axis=1), labels=range(size))


def balanced_accuracy(classes: Indices, probabilities: Floats) -> float:
    """Return the mean, over the classes that occur, of the share that was recognised."""
    from sklearn.metrics import recall_score

    predicted = probabilities.argmax(axis=1)
    return float(recall_score(classes, predicted, labels=np.unique(classes), average="macro"))


def roc_auc(classes: Indices, probabilities: Floats) -> float:
    """Return the chance that a window of a class gets more of its probability than another does.

    Ties count half, and the classes that occur are averaged. Chance is 0.5 for any number of them.
    """
    areas = []  # not by scikit-learn, whose checks would be most of a permutation test's time
    for one in np.unique(classes):
        own, others = (
            probabilities[classes == one, one],
            np.sort(probabilities[classes != one, one]),
        )
        beaten = np.searchsorted(others, own, "left") + np.searchsorted(others, own, "right")
        areas.append(beaten.mean() / (2 * len(others)))
    return float(np.mean(areas))


def accuracy_interval(accuracy: float, counts: Indices) -> tuple[float, float]:
    """Return Wilson's 95% interval of a balanced accuracy; `counts` are each class's trials."""
    effective = len(counts) ** 2 / (1 / counts).sum()
    return _score_interval(accuracy, lambda true: true * (1 - true) / effective)


def auc_interval(auc: float, counts: Indices) -> tuple[float, float]:
    """Return a 95% score interval of an AUC, for the smallest class against the rest.

    The variance at a true area A, with m and n trials and `N = (m + n) / 2`, is
    `A (1 − A) (1 + (N − 1) ((1 − A) / (2 − A) + A / (1 + A))) / mn`. Unlike a bootstrap's, the
    interval does not shrink to a point when a few trials are all right.
    """
    pairs, half = counts.min() * (counts.sum() - counts.min()), counts.sum() / 2

    def variance(true: Floats) -> Floats:
        overlap = (1 - true) / (2 - true) + true / (1 + true)
        return true * (1 - true) * (1 + (half - 1) * overlap) / pairs

    return _score_interval(auc, variance)


def bits_per_decision(accuracy: float, n_classes: int) -> float:
    """Return `log₂ N + P log₂ P + (1 − P) log₂((1 − P) / (N − 1))`, and 0 at or below chance."""
    if accuracy <= 1 / n_classes:
        return 0.0
    wrong = (1 - accuracy) * math.log2((1 - accuracy) / (n_classes - 1)) if accuracy < 1 else 0.0
    return math.log2(n_classes) + accuracy * math.log2(accuracy) + wrong


def _score_interval(seen: float, variance: Callable[[Floats], Floats]) -> tuple[float, float]:
    """Return the ends of the true values from which `seen` lies within 1.96 deviations."""
    plausible = np.append(_GRID[np.square(_GRID - seen) <= _Z_95**2 * variance(_GRID)], seen)
    return float(plausible.min()), float(plausible.max())
