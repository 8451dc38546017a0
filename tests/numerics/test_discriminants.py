import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from nfb.numerics.decoding import discriminants


@pytest.fixture(params=[2, 3])
def trials(request):
    classes = np.minimum(np.arange(80) % 4, request.param - 1)
    return np.random.default_rng(0).normal(size=(80, 5)) + np.eye(5)[classes], classes


def test_linear_probabilities_are_scikit_learns(trials):
    vectors, classes = trials
    priors = np.full(classes.max() + 1, 1 / (classes.max() + 1))
    pairs = {
        discriminants.fit_lda: LinearDiscriminantAnalysis("lsqr", "auto", priors),
        discriminants.fit_logistic: LogisticRegression(class_weight="balanced"),
    }
    for fit, theirs in pairs.items():
        ours = discriminants.linear_probabilities(fit(vectors, classes), vectors)
        np.testing.assert_allclose(ours, theirs.fit(vectors, classes).predict_proba(vectors))


@pytest.mark.parametrize("gamma", [None, 0.2])
def test_svm_margins_are_scikit_learns(trials, gamma):
    vectors, classes = trials
    margins = discriminants.svm_margins(discriminants.fit_svm(*trials, 2, gamma), vectors + 0.1)
    kernel = {"gamma": gamma} if gamma else {"kernel": "linear"}
    theirs = SVC(C=0.5, class_weight="balanced", **kernel).fit(vectors, classes == 1)
    np.testing.assert_allclose(margins[:, 1], theirs.decision_function(vectors + 0.1), atol=1e-9)


def test_sharpness_recovers_the_factor_of_true_log_odds():
    random = np.random.default_rng(0)
    scores = np.column_stack([np.zeros(5000), random.normal(size=5000)])
    classes = (random.random(5000) < discriminants.softmax(3 * scores)[:, 1]).astype(int)
    assert discriminants.fit_sharpness(scores, classes) == pytest.approx(3, rel=0.1)
    assert 0 < discriminants.fit_sharpness(-scores, classes) < 0.1
