import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from nfb.base.errors import NfbError
from nfb.numerics.flow.sem import PathModel, effective_samples, fit_paths

NAMES = ("a", "b", "c", "d")
MODELS = {
    "chain": PathModel(NAMES, ((0, 1), (0, 2), (1, 2), (1, 3), (2, 3))),
    "misfit": PathModel(NAMES, ((0, 1), (1, 2), (2, 3))),
    "covariance": PathModel(NAMES, ((0, 1), (0, 2), (1, 3), (2, 3)), ((1, 2),)),
    "loop": PathModel(NAMES, ((0, 1), (1, 2), (2, 1), (3, 2))),
}


def samples_of(model, seed, n_samples=2000):
    rng = np.random.default_rng(seed)
    truth = np.full(model.n_parameters, 0.4)
    truth[len(model.paths) :][: len(NAMES)] = 1
    root = np.linalg.cholesky(model.implied(truth)[0])
    return root @ rng.standard_normal((len(NAMES), n_samples))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", MODELS)
def test_the_fit_agrees_with_semopy(name):
    import semopy

    model = MODELS[name]
    samples = samples_of(MODELS["chain" if name == "misfit" else name], 0)
    lines = [f"{NAMES[sink]} ~ {NAMES[source]}" for source, sink in model.paths]
    peer = semopy.Model(
        "\n".join(lines + [f"{NAMES[i]} ~~ {NAMES[j]}" for i, j in model.covariances])
    )
    peer.fit(pd.DataFrame(samples.T, columns=NAMES), options={"ftol": 1e-14})
    table = peer.inspect().set_index(["lval", "op", "rval"])
    rows = table.loc[[tuple(line.split()) for line in lines]].astype(float)
    fit = fit_paths(model, np.cov(samples, bias=True), samples.shape[1])
    assert fit.converged
    np.testing.assert_allclose(fit.coefficients, rows["Estimate"], rtol=1e-4)
    np.testing.assert_allclose(fit.standard_errors, rows["Std. Err"], rtol=1e-4)
    np.testing.assert_allclose(fit.p_values, rows["p-value"], atol=1e-6)
    theirs = semopy.calc_stats(peer).iloc[0]
    assert fit.indices["chi2"] == pytest.approx(theirs["chi2"], rel=1e-4, abs=1e-4)
    if name == "misfit":
        # semopy counts the variance of a signal that no path enters as a degree of freedom.
        assert fit.indices["df"] == theirs["DoF"] - 1 == 3
        assert fit.indices["cfi"] == pytest.approx(theirs["CFI"], abs=0.002)
        assert fit.indices["p"] < 1e-6


def test_a_true_model_is_rejected_at_the_nominal_rate():
    model = MODELS["covariance"]
    fits = [fit_paths(model, np.cov(samples_of(model, seed, 400)), 400) for seed in range(300)]
    assert 0.02 < np.mean([fit.indices["p"] < 0.05 for fit in fits]) < 0.09
    np.testing.assert_allclose(np.mean([fit.coefficients for fit in fits], axis=0), 0.4, atol=0.01)


def test_units_only_rescale_the_coefficients():
    model, scales = MODELS["loop"], np.array([1e-12, 3e-9, 1, 50])
    covariance = np.cov(samples_of(model, 1))
    plain, scaled = (
        fit_paths(model, each, 500) for each in (covariance, covariance * np.outer(scales, scales))
    )
    ratios = [scales[sink] / scales[source] for source, sink in model.paths]
    np.testing.assert_allclose(scaled.coefficients, plain.coefficients * ratios, rtol=1e-6)
    np.testing.assert_allclose(scaled.p_values, plain.p_values, rtol=1e-4)


def test_standard_errors_hold_for_autocorrelated_signals_by_the_effective_samples():
    model, rng = PathModel(NAMES[:2], ((0, 1),)), np.random.default_rng(2)
    scores = []
    for _ in range(300):
        epochs = lfilter([1], [1, -0.9], rng.standard_normal((20, 2, 200)))[..., 100:]
        fit = fit_paths(model, np.cov(np.hstack(list(epochs))), effective_samples(epochs))
        scores.append(fit.coefficients[0] / fit.standard_errors[0])
    assert 0.8 < np.std(scores) < 1.1  # counting every sample would give about 3
    assert np.isnan(fit.indices["rmsea"])


@pytest.mark.parametrize(
    ("names", "paths", "covariances", "cause"),
    [
        ("ab", ((0, 1), (1, 0)), (), "4 parameters .* only 3 .* Remove at least 1"),
        ("abcd", ((0, 1), (1, 0), (2, 3)), (), "many values of a > b, b > a fit"),
        ("abc", ((0, 1), (1, 2)), ((0, 1),), "many values of a > b, a ~ b fit"),
    ],
)
def test_a_model_that_is_not_identified_is_refused_with_its_cause(names, paths, covariances, cause):
    with pytest.raises(NfbError, match=f"not identified: .*{cause}"):
        PathModel(tuple(names), paths, covariances)


def test_dependent_signals_are_refused():
    with pytest.raises(NfbError, match="mixture"):
        fit_paths(MODELS["chain"], np.ones((4, 4)), 100)
