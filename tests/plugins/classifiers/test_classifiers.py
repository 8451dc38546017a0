import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.estimation import ERPCovariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from nfb.base.errors import NfbError
from nfb.classify.interface import ClassifierSetup, SignalClassifier
from nfb.numerics.decoding.scores import balanced_accuracy, roc_auc
from nfb.plugin.choice import choose
from nfb.plugin.registry import Registry

NAMES = Registry().names("classifiers")
TRAIN, TEST = slice(0, 90), slice(90, None)


def trials(n_classes, strength=1.0):
    """Each class has a wave of its own source, which shows in its power and in its mean."""
    random, classes = np.random.default_rng(0), np.arange(180) % n_classes
    sources = random.normal(size=(180, 5, 128))
    wave = np.sin(2 * np.pi * np.outer([10, 22], np.arange(128) / 128)).sum(axis=0)
    sources[np.arange(180), classes] += strength * wave
    return (np.eye(5) + 0.2 * random.normal(size=(5, 5))) @ sources, classes


def prepared(name, signals, **params):
    plugin = choose("classifiers", {"type": name, **params}).create()
    plugin.prepare(ClassifierSetup(128, 128, tuple("abcde")))
    windows = signals if isinstance(plugin, SignalClassifier) else signals.var(axis=2)
    return plugin, np.array([plugin.extract(window) for window in windows])


def held_out(plugin, inputs, classes):
    inputs = plugin.normalise(plugin.fit_norm(inputs[TRAIN]), inputs)
    return plugin.predict(plugin.fit(inputs[TRAIN], classes[TRAIN]), inputs[TEST])


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("name", NAMES)
def test_every_classifier_learns_two_or_more_classes(name, n_classes):
    signals, classes = trials(n_classes)
    if name == "filter_bank_cca":  # it is blind to where a wave is, and goes by its frequency
        signals[:, 4] += np.sin(2 * np.pi * np.outer([13, 17, 21], np.arange(128) / 128))[classes]
    probabilities = held_out(*prepared(name, signals), classes)
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert balanced_accuracy(classes[TEST], probabilities) > 0.9


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("mdm", MDM()),
        ("tangent_space", make_pipeline(TangentSpace(), LogisticRegression())),
    ],
)
def test_riemannian_probabilities_are_pyriemanns(name, theirs):
    signals, classes = trials(3, 0.3)
    plugin, inputs = prepared(name, signals)
    expected = theirs.fit(inputs[TRAIN, 0], classes[TRAIN]).predict_proba(inputs[TEST, 0])
    np.testing.assert_allclose(held_out(plugin, inputs, classes), expected, atol=1e-4)


def test_csp_probabilities_are_pyriemanns():
    signals, classes = trials(2, 0.3)
    plugin, inputs = prepared("csp", signals, filters=4)
    theirs = make_pipeline(CSP(4), LinearDiscriminantAnalysis("lsqr", "auto"))
    expected = theirs.fit(inputs[TRAIN, 0], classes[TRAIN]).predict_proba(inputs[TEST, 0])
    np.testing.assert_allclose(held_out(plugin, inputs, classes), expected, atol=1e-6)


def test_erp_covariances_agree_with_pyriemanns_on_the_waveforms():
    signals, classes = trials(2, 0.15)
    # With equal power in every window, none is weighed down.
    signals -= signals.mean(axis=2, keepdims=True)
    signals /= signals.std(axis=(1, 2), keepdims=True)
    ours = held_out(*prepared("erp_covariances", signals, band=[0, 64], shrinkage=1e-6), classes)
    theirs = make_pipeline(ERPCovariances(), TangentSpace(), LogisticRegression())
    expected = theirs.fit(signals[TRAIN], classes[TRAIN]).predict_proba(signals[TEST])
    np.testing.assert_allclose(ours, expected, atol=0.01)


def test_a_few_huge_trials_do_not_spoil_the_mean_response():
    signals, classes = trials(2, 0.4)
    signals[:3] *= 300
    assert roc_auc(classes[TEST], held_out(*prepared("xdawn", signals), classes)) > 0.95


def test_missing_and_constant_features_are_done_without():
    signals, classes = trials(2)
    plugin, inputs = prepared("lda", signals)
    inputs[:, 2], inputs[:, 3], inputs[::7, 4] = np.nan, 1.0, np.nan
    assert roc_auc(classes[TEST], held_out(plugin, inputs, classes)) > 0.95
    with pytest.raises(NfbError, match="none of the features"):
        plugin.fit_norm(inputs[:, 2:4])


def test_only_a_skewed_positive_feature_is_logged():
    normal = np.random.default_rng(0).normal(size=500)
    inputs = np.column_stack([1e-20 * np.exp(normal), normal, 5 - np.exp(normal / 4)])
    assert choose("classifiers", "lda").create().fit_norm(inputs)["logged"].tolist() == [1, 0, 0]


@pytest.mark.parametrize("name", ["lda", "csp", "mdm", "tangent_space"])
def test_recentring_undoes_a_change_of_gain(name):
    signals, classes = trials(2)
    signals[TEST, 0] *= 4
    plugin, inputs = prepared(name, signals)
    norm = plugin.fit_norm(inputs[TRAIN])
    fitted = plugin.fit(plugin.normalise(norm, inputs[TRAIN]), classes[TRAIN])

    def accuracy():
        probabilities = plugin.predict(fitted, plugin.normalise(norm, inputs[TEST]))
        return balanced_accuracy(classes[TEST], probabilities)

    assert accuracy() < 0.75
    for latest in [*inputs[TEST], *inputs[TEST]]:
        norm = plugin.recentre(norm, latest, 0.03)
    assert accuracy() > 0.9


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("csp", {"bands": [[8, 70]]}, "half of the sampling rate"),
        ("mdm", {"bands": [["iaf-2", "iaf+2"]]}, "alpha peak"),
        ("xdawn", {"band": [1, 2]}, "too short"),
    ],
)
def test_bands_that_cannot_be_read_are_refused(name, params, message):
    with pytest.raises(NfbError, match=message):
        prepared(name, trials(2)[0], **params)
