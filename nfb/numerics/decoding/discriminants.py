"""Classifiers of vectors, fitted by scikit-learn and kept as plain arrays.

`vectors` is (trials, inputs), and `classes` holds a number from 0 for each trial. Every class
counts alike, however many trials it has.
"""

import warnings
from typing import Literal, TypeAlias

import numpy as np

from nfb.arrays import Floats, Indices

Arrays: TypeAlias = dict[str, np.ndarray]

_MOST_ITERATIONS = 500
_CALIBRATION_FOLDS = 3
_LOG_SHARPNESS = (-4.0, 3.0)


def softmax(scores: Floats) -> Floats:
    """Turn (trials, classes) log-odds into probabilities."""
    odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def linear_probabilities(fitted: Arrays, vectors: Floats) -> Floats:
    """Return `softmax(x Wᵀ + b)`, (trials, classes), for `fit_lda` or `fit_logistic`."""
    return softmax(vectors @ fitted["weights"].T + fitted["offsets"])


def fit_lda(
    vectors: Floats, classes: Indices, shrinkage: float | Literal["auto"] = "auto"
) -> Arrays:
    """Fit a linear discriminant with a shrunk covariance; `auto` is Ledoit and Wolf's rule."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    n_classes = classes.max() + 1
    priors = np.full(n_classes, 1 / n_classes)
    lda = LinearDiscriminantAnalysis("lsqr", shrinkage=shrinkage, priors=priors)
    lda.fit(vectors, classes)
    return _for_each_class(lda.coef_, lda.intercept_)


def fit_logistic(vectors: Floats, classes: Indices, penalty: float = 1.0) -> Arrays:
    """Fit a multinomial logistic regression; `penalty` is the `1 / C` of its squared weights."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    logistic = LogisticRegression(C=1 / penalty, class_weight="balanced", max_iter=_MOST_ITERATIONS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the score shows what the fit is worth
        logistic.fit(vectors, classes)
    return _for_each_class(logistic.coef_, logistic.intercept_)


def fit_svm(vectors: Floats, classes: Indices, penalty: float, gamma: float | None) -> Arrays:
    """Fit a support-vector machine for each class against the rest; linear if `gamma` is None.

    Its margins become probabilities by one factor, fitted to margins of held-out trials.
    """
    from sklearn.model_selection import StratifiedKFold

    margins = np.empty((len(classes), classes.max() + 1))
    folds = StratifiedKFold(min(_CALIBRATION_FOLDS, np.bincount(classes).min()))
    for train, test in folds.split(vectors, classes):
        fitted = _fit_margins(vectors[train], classes[train], penalty, gamma)
        margins[test] = svm_margins(fitted, vectors[test])
    sharpness = fit_sharpness(margins, classes)
    return _fit_margins(vectors, classes, penalty, gamma) | {"sharpness": np.array(sharpness)}


def svm_margins(fitted: Arrays, vectors: Floats) -> Floats:
    """Return `Σᵢ aᵢ k(sᵢ, x) + b` for each class, with `k = exp(−γ ‖s − x‖²)` or `s · x`."""
    support = fitted["support"]
    kernel = vectors @ support.T
    if "gamma" in fitted:
        squares = np.vecdot(vectors, vectors)[:, None] + np.vecdot(support, support)
        kernel = np.exp(-fitted["gamma"] * (squares - 2 * kernel))
    return kernel @ fitted["weights"].T + fitted["offsets"]


def fit_sharpness(scores: Floats, classes: Indices) -> float:
    """Return the t > 0 with which `softmax(t scores)` is likeliest. It never turns a model round.

    As in Platt's scaling, the targets stop short of certainty by what so few trials can show.
    """
    from scipy.optimize import minimize_scalar
    from scipy.special import log_softmax

    counts, n_classes = np.bincount(classes)[classes, None], scores.shape[1]
    targets = (np.eye(n_classes)[classes] * counts + 1) / (counts + n_classes)
    spread = float(np.std(scores - scores.mean(axis=1, keepdims=True))) or 1.0

    def loss(exponent: float) -> float:
        return -(targets / counts * log_softmax(np.exp(exponent) * scores / spread, axis=1)).sum()

    return float(np.exp(minimize_scalar(loss, bounds=_LOG_SHARPNESS).x) / spread)


def _fit_margins(vectors: Floats, classes: Indices, penalty: float, gamma: float | None) -> Arrays:
    from sklearn.svm import SVC

    n_classes = classes.max() + 1
    sides = range(n_classes) if n_classes > 2 else [1]
    weights, offsets = np.zeros((len(sides), len(vectors))), np.zeros(len(sides))
    for row, side in enumerate(sides):
        kernel = {"kernel": "linear"} if gamma is None else {"gamma": gamma}
        svm = SVC(C=1 / penalty, class_weight="balanced", **kernel).fit(vectors, classes == side)
        weights[row, svm.support_], offsets[row] = svm.dual_coef_[0], svm.intercept_[0]
    support = weights.any(axis=0)
    fitted = _for_each_class(weights[:, support], offsets) | {"support": vectors[support]}
    return fitted if gamma is None else fitted | {"gamma": np.array(gamma)}


def _for_each_class(weights: Floats, offsets: Floats) -> Arrays:
    """Give the first of two classes a row too, of zeros, so that one formula serves any number."""
    if len(weights) == 1:
        weights, offsets = np.vstack([np.zeros_like(weights), weights]), np.append(0.0, offsets)
    return {"weights": weights, "offsets": offsets}
