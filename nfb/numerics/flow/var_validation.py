"""Whether a fitted VAR model can be believed: stability, consistency and white residuals."""

from dataclasses import dataclass

import numpy as np

from nfb.arrays import Epochs, Floats
from nfb.base.errors import NfbError
from nfb.numerics.flow.var import VarModel, as_epochs, cholesky

_NORMAL_95 = 1.959964


@dataclass(frozen=True)
class Whiteness:
    """Three p-values for "the residuals are white": below 0.05, the model has missed something."""

    box_pierce: float
    ljung_box: float
    li_mcleod: float
    autocorrelation: float
    """The share of lagged correlations inside their 95% bounds: about 0.95 for white residuals."""


def stability_index(model: VarModel) -> Floats:
    """Return ln of the largest eigenvalue modulus of each model: below 0 it is stable."""
    with np.errstate(divide="ignore"):
        return np.log(np.abs(np.linalg.eigvals(_companion(model))).max(axis=-1))


def percent_consistency(model: VarModel, signals: Floats, lags: int = 20) -> float:
    """Return `100 (1 − ‖R_model − R‖ / ‖R‖)`; NaN for an unstable model.

    R holds all auto- and cross-correlations of the signals at lags 0 to `lags`. The model's are
    exact, so that no simulation adds noise to the figure.
    """
    from scipy.linalg import solve_discrete_lyapunov

    epochs = as_epochs(signals, model.order, penalised=True)
    if stability_index(model) >= 0:
        return float("nan")
    n_signals, n_samples = epochs.shape[1:]
    lags = min(lags, n_samples // 2)
    observed = _products_by_lag(epochs, lags) / (n_samples - np.arange(lags + 1))[:, None, None]

    # In units of the noise, the equation is as well conditioned as it can be.
    scales = np.sqrt(model.noise_covariance.diagonal())
    noise = model.noise_covariance / np.outer(scales, scales)
    companion = _companion(VarModel(model.coefficients * scales / scales[:, None], noise))
    driving = np.zeros_like(companion)
    driving[:n_signals, :n_signals] = noise
    state = solve_discrete_lyapunov(companion, driving)[:, :n_signals]
    implied = np.empty_like(observed)
    for covariance in implied:
        covariance[:] = state[:n_signals]
        state = companion @ state

    observed, implied = _correlations(observed), _correlations(implied)
    return float(100 * (1 - np.linalg.norm(implied - observed) / np.linalg.norm(observed)))


def whiteness(model: VarModel, signals: Floats, lags: int | None = None) -> Whiteness:
    """Test the residuals for correlation at lags 1 to `lags` (20, or the order + 10 if more).

    With `Cₖ` the residual covariance at lag k, N residuals of n signals, `Nₖ` pairs at lag k and
    `qₖ = tr(Cₖᵀ C₀⁻¹ Cₖ C₀⁻¹)`, these are χ² with `n² (lags − order)` degrees of freedom:

        Box-Pierce   N Σ qₖ
        Ljung-Box    N Σ qₖ N / Nₖ
        Li-McLeod    N Σ qₖ + n² Σ (1 − Nₖ / N)

    Box-Pierce is too lenient with short trials; the other two correct for that.
    """
    from scipy.special import chdtrc

    residuals = model.residuals(as_epochs(signals, model.order, penalised=True))
    n_trials, n_signals, n_samples = residuals.shape
    if lags is None:
        lags = min(max(20, model.order + 10), n_samples - 1)
    if not model.order < lags < n_samples:
        raise NfbError(
            f"a whiteness test needs more lags than the order ({model.order}) and fewer than the "
            f"residuals of a trial ({n_samples}), not {lags}. Lower the order.",
            key="order",
        )
    sums = _products_by_lag(residuals - residuals.mean(axis=(0, 2), keepdims=True), lags)
    whitener = np.linalg.inv(cholesky(sums[0]))
    count = n_trials * n_samples
    terms = count * np.square(whitener @ sums[1:] @ whitener.T).sum(axis=(1, 2))
    paired = 1 - np.arange(1, lags + 1) / n_samples
    freedom = n_signals**2 * (lags - model.order)
    bounds = _NORMAL_95 * np.sqrt(paired / count)[:, None, None]
    return Whiteness(
        box_pierce=float(chdtrc(freedom, terms.sum())),
        ljung_box=float(chdtrc(freedom, (terms / paired).sum())),
        li_mcleod=float(chdtrc(freedom, terms.sum() + n_signals**2 * (1 - paired).sum())),
        autocorrelation=float(np.mean(np.abs(_correlations(sums)[1:]) < bounds)),
    )


def _companion(model: VarModel) -> Floats:
    """The matrix that moves the stacked `x(t − 1) … x(t − order)` on by one sample."""
    n_signals, width = model.n_signals, model.n_signals * model.order
    batch = model.coefficients.shape[:-3]
    companion = np.tile(np.eye(width, k=-n_signals), (*batch, 1, 1))
    companion[..., :n_signals, :] = model.coefficients.swapaxes(-3, -2).reshape(*batch, -1, width)
    return companion


def _products_by_lag(epochs: Epochs, lags: int) -> Floats:
    """(lags + 1, signals, signals): `Σ x(t) x(t − k)ᵀ` within each trial."""
    n_samples = epochs.shape[-1]
    return np.stack(
        [(epochs[..., lag:] @ epochs[..., : n_samples - lag].mT).sum(0) for lag in range(lags + 1)]
    )


def _correlations(covariances: Floats) -> Floats:
    deviations = np.sqrt(covariances[0].diagonal())
    return covariances / np.outer(deviations, deviations)
