import numpy as np
import pytest
from scipy.stats import binomtest, norm
from sklearn import metrics

from nfb.numerics.decoding import scores


def test_the_scores_are_scikit_learns_even_with_ties():
    random = np.random.default_rng(0)
    classes, odds = random.integers(3, size=200), random.integers(1, 4, size=(200, 3))
    probabilities = odds / odds.sum(axis=1, keepdims=True)
    predicted = probabilities.argmax(axis=1)
    auc = metrics.roc_auc_score(classes, probabilities, multi_class="ovr")
    assert scores.roc_auc(classes, probabilities) == pytest.approx(auc)
    accuracy = metrics.balanced_accuracy_score(classes, predicted)
    assert scores.balanced_accuracy(classes, probabilities) == pytest.approx(accuracy)
    confusion = metrics.confusion_matrix(classes, predicted)
    np.testing.assert_array_equal(scores.confusion_matrix(classes, probabilities), confusion)


def test_the_accuracy_interval_of_even_classes_is_wilsons():
    wilson = binomtest(30, 40).proportion_ci(method="wilson")
    assert scores.accuracy_interval(0.75, np.array([20, 20])) == pytest.approx(wilson, abs=1e-3)


def test_the_auc_interval_covers_the_truth_19_times_in_20():
    random, classes, covered = np.random.default_rng(0), np.arange(40) % 2, []
    for _ in range(600):
        margin = random.normal(size=40) + classes
        auc = scores.roc_auc(classes, np.column_stack([-margin, margin]))
        low, high = scores.auc_interval(auc, np.array([20, 20]))
        covered.append(low <= norm.cdf(2**-0.5) <= high)
    assert 0.93 <= np.mean(covered) <= 0.98
    assert scores.auc_interval(1.0, np.array([5, 5]))[0] < 0.8


@pytest.mark.parametrize(
    ("accuracy", "n_classes", "bits"), [(1, 4, 2), (0.5, 2, 0), (0.2, 2, 0), (0.9, 2, 0.531)]
)
def test_bits_per_decision(accuracy, n_classes, bits):
    assert scores.bits_per_decision(accuracy, n_classes) == pytest.approx(bits, abs=1e-3)
