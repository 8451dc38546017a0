import numpy as np
import pytest
from scipy.optimize import minimize

from nfb.numerics.imaging import inverse, regularisation

N_CHANNELS, N_SOURCES = 24, 60
GRID = np.geomspace(1e-6, 10, 600)


@pytest.fixture(scope="module")
def problem():
    """A lead field scaled to `tr(A Aᵀ)` = channels, so that λ² is noise over source variance."""
    rng = np.random.default_rng(0)
    gain = np.geomspace(1, 1e-3, N_CHANNELS)[:, None] * rng.normal(size=(N_CHANNELS, N_SOURCES))
    gain *= np.sqrt(N_CHANNELS / np.square(gain).sum())
    return gain, inverse.minimum_norm(gain[..., None], np.eye(N_CHANNELS))


def simulate(gain, lambda2, n_samples=200):
    rng = np.random.default_rng(1)
    noise = np.sqrt(lambda2) * rng.normal(size=(N_CHANNELS, n_samples))
    return gain @ rng.normal(size=(N_SOURCES, n_samples)) + noise


def solve(gain, lambda2):
    return gain.T @ np.linalg.inv(gain @ gain.T + lambda2 * np.eye(N_CHANNELS))


def chosen(rule, operator, data):
    return rule(operator.spectrum, regularisation.mean_power(operator.basis, data))


def test_gcv_minimises_the_score_as_defined(problem):
    gain, operator = problem
    data = simulate(gain, 0.01)
    left_over = [np.eye(N_CHANNELS) - gain @ solve(gain, lambda2) for lambda2 in GRID]
    scores = [np.square(each @ data).sum() / np.trace(each) ** 2 for each in left_over]
    assert chosen(regularisation.gcv, operator, data) == pytest.approx(
        GRID[np.argmin(scores)], 0.06
    )


def test_l_curve_finds_the_corner_of_the_plotted_curve(problem):
    gain, operator = problem
    data = simulate(gain, 0.01)
    estimates = [solve(gain, lambda2) @ data for lambda2 in GRID]
    across = np.gradient(np.log([np.linalg.norm(data - gain @ each) for each in estimates]))
    up = np.gradient(np.log([np.linalg.norm(each) for each in estimates]))
    bend = (across * np.gradient(up) - up * np.gradient(across)) / np.hypot(across, up) ** 3
    corner = GRID[np.argmax(bend)]
    assert chosen(regularisation.l_curve, operator, data) == pytest.approx(corner, rel=0.06)


@pytest.mark.parametrize("truth", [1e-4, 1e-2, 1])
def test_em_reaches_the_likeliest_lambda_which_is_near_the_truth(problem, truth):
    gain, operator = problem
    data = simulate(gain, truth)

    def misfit(logs):
        model = np.exp(logs[0]) * gain @ gain.T + np.exp(logs[1]) * np.eye(N_CHANNELS)
        return np.linalg.slogdet(model)[1] + (data * np.linalg.solve(model, data)).sum(0).mean()

    sources, noise = np.exp(minimize(misfit, [0, np.log(truth)]).x)
    found = chosen(regularisation.gcv_em, operator, data)
    assert found == pytest.approx(noise / sources, rel=1e-3)
    assert found == pytest.approx(truth, rel=0.2)


@pytest.mark.parametrize(
    "rule", [regularisation.gcv, regularisation.gcv_em, regularisation.l_curve]
)
def test_each_epoch_has_its_own_lambda_whatever_its_unit(problem, rule):
    gain, operator = problem
    epochs = np.array([simulate(gain, 1e-3), simulate(gain, 1e-1), 0 * simulate(gain, 1)])
    together = chosen(rule, operator, epochs)
    alone = [chosen(rule, operator, 1e-12 * epoch) for epoch in epochs[:2]]
    np.testing.assert_allclose(together[:2], alone, rtol=1e-9)
    assert together[0] < together[1]
    assert np.isfinite(together).all()
