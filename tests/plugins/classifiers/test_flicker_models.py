import numpy as np
import pytest
from scipy.linalg import subspace_angles
from scipy.signal.windows import tukey
from sklearn.cross_decomposition import CCA

import nfb
from nfb.plugin.choice import choose
from nfb_plugins.classifiers.canonical import FilterBankCorrelation, canonical_correlations

SFREQ, FREQUENCIES = 256, (13, 17.3, 21)
TIMES = np.arange(512) / SFREQ
LABELS = {"1": "rest", "2": "13", "3": "21", "4": "17"}


def sines(*frequencies):
    phases = 2 * np.pi * np.outer(frequencies, TIMES)
    return np.vstack([np.sin(phases), np.cos(phases)])


def response(random, hertz, size=0.5):
    wave = np.sin(2 * np.pi * hertz * TIMES + random.uniform(0, 7))
    return random.normal(size=(5, len(TIMES))) + size * np.outer([1, 1, 0.5, 0, -0.5], wave)


def test_the_canonical_correlation_is_scikit_learns():
    signals, references = response(np.random.default_rng(0), 13), sines(13, 26)
    signals -= signals.mean(axis=1, keepdims=True)
    theirs = CCA(1, tol=1e-14, max_iter=5_000).fit_transform(signals.T, references.T)
    basis = np.linalg.qr(references.T)[0].T
    ours = canonical_correlations(signals, basis[None])
    assert ours[0] == pytest.approx(abs(np.corrcoef(np.hstack(theirs).T)[0, 1]), abs=1e-7)


def test_the_scores_are_those_of_filtered_time_series():
    signals = response(np.random.default_rng(1), 17.3) + 40
    bins = np.fft.rfftfreq(512, 1 / SFREQ)

    def filtered(rows, low):
        rows = (rows - rows.mean(axis=1, keepdims=True)) * tukey(1025, 0.2)[1::2]
        return np.fft.irfft(np.fft.rfft(rows) * np.sqrt(bins) * (bins >= low) * (bins <= 90)).T

    expected, weights = np.zeros(3), np.array([1, 2, 3]) ** -1.25 + 0.25
    for low, weight in zip((11, 24, 37), weights / weights.sum(), strict=True):
        for at, hertz in enumerate(FREQUENCIES):
            own = sines(*(order * hertz for order in (1, 2, 3) if order * hertz > low))
            angles = subspace_angles(filtered(signals, low), filtered(own, low))
            expected[at] += weight * np.cos(angles.min()) ** 2
    scores = FilterBankCorrelation(5, 512, SFREQ, FREQUENCIES, 3)(signals)
    np.testing.assert_allclose(scores, expected, atol=1e-9)
    assert scores.argmax() == 1


def test_the_scores_ignore_the_unit_the_mixing_and_copies_of_signals():
    random = np.random.default_rng(2)
    signals, scores = response(random, 21), FilterBankCorrelation(7, 512, SFREQ, FREQUENCIES, 3)
    mixed = 1e-6 * np.vstack([random.normal(size=(6, 5)) @ signals, np.zeros(512)])
    np.testing.assert_allclose(scores(mixed), scores(signals), atol=1e-8)
    assert not scores(np.zeros((7, 512))).any()


@pytest.mark.parametrize(
    ("n_signals", "n_samples", "sfreq", "problem"),
    [(8, 80, 40, "21 Hz is too high for a sampling rate of 40"), (64, 128, 256, "by chance")],
)
def test_what_cannot_be_told_is_refused(n_signals, n_samples, sfreq, problem):
    with pytest.raises(nfb.NfbError, match=problem):
        FilterBankCorrelation(n_signals, n_samples, sfreq, FREQUENCIES, 3)


@pytest.mark.parametrize("name", ["filter_bank_cca", "flicker_covariances"])
def test_targets_and_rest_are_learned_whatever_the_gain_of_the_day(name):
    random, classes = np.random.default_rng(3), np.arange(120) % 4
    plugin = choose("classifiers", {"type": name, "frequencies": FREQUENCIES}).create()
    plugin.prepare(nfb.ClassifierSetup(SFREQ, 512, tuple("abcde")))
    windows = np.array([response(random, (0, *FREQUENCIES)[one]) for one in classes])
    windows[60:] *= 30
    inputs = np.array([plugin.extract(window) for window in windows])
    inputs = plugin.normalise(plugin.fit_norm(inputs[:60]), inputs)
    probabilities = plugin.predict(plugin.fit(inputs[:60], classes[:60]), inputs[60:])
    assert (probabilities.argmax(axis=1) == classes[60:]).mean() > 0.9


def test_a_real_person_is_decoded_in_another_session(data):
    one, other = (data / f"ssvep/ssvep04-{session}_raw.fif" for session in (1, 2))
    settings = ["input.unit=mV", "classifier.permutations=0"]
    model = nfb.train("ssvep", one, labels=LABELS, set=settings).model
    scores = nfb.evaluate(model, other).scores()
    assert scores["scored"] == 32 and scores["balanced_accuracy"] >= 0.7
