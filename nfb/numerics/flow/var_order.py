"""Choosing what a VAR fit leaves open: its order and its ridge penalty."""

from dataclasses import dataclass

import numpy as np

from nfb.arrays import Epochs, Floats, Indices
from nfb.base.errors import NfbError
from nfb.numerics.flow.lag_products import lag_gram
from nfb.numerics.flow.var import DegenerateSignalsError, as_epochs, cholesky, samples_needed

RIDGES = np.logspace(-6, 1, 29)
"""The penalties that cross-validation tries, four to a decade."""

_MOST_FOLDS = 20


@dataclass(frozen=True, eq=False)
class OrderSelection:
    orders: Indices
    criteria: dict[str, Floats]
    """The value of each criterion at each of `orders`; lower is better."""

    @property
    def minima(self) -> dict[str, int]:
        """The order that each criterion prefers."""
        return {name: int(self.orders[np.argmin(curve)]) for name, curve in self.criteria.items()}

    @property
    def order(self) -> int:
        """The mean of the minima, rounded down."""
        return sum(self.minima.values()) // len(self.criteria)


def select_order(signals: Floats, max_order: int = 30) -> OrderSelection:
    """Score least-squares models of order 1 to `max_order`, all on the same N predicted samples.

    With n signals, order p and k = p n² coefficients, each criterion is `ln det Σ` plus:

        aic            2 k / N
        aicc           (2 k + n (n + 1)) / (N − n p − n − 1)
        hannan_quinn   2 k ln ln N / N
        schwarz        k ln N / N
        rissanen       k ln N / N    (description length: the same, so it has two votes)
        fpe            n ln ((N + n p) / (N − n p))

    Orders that the samples cannot determine are left out.
    """
    epochs = as_epochs(signals, min(max_order, 1))
    n_trials, n_signals, n_samples = epochs.shape
    while max_order > 1 and samples_needed(n_signals, max_order, n_trials=n_trials) >= n_samples:
        max_order -= 1
    count = n_trials * (n_samples - max_order)

    # With the present last, one Cholesky factor holds what each further lag explains.
    gram = np.roll(lag_gram(epochs, max_order), -n_signals, axis=(0, 1))
    parts = cholesky(gram)[-n_signals:].reshape(n_signals, max_order + 1, n_signals).swapaxes(0, 1)
    unexplained = np.cumsum((parts @ parts.mT)[::-1], axis=0)[::-1][1:]
    misfit = np.linalg.slogdet(unexplained / count).logabsdet

    orders = np.arange(1, max_order + 1)
    unknowns = n_signals * orders
    share = n_signals * unknowns / count
    spare = np.maximum(count - unknowns - n_signals - 1, 1)
    penalties = {
        "aic": 2 * share,
        "aicc": n_signals * (2 * unknowns + n_signals + 1) / spare,
        "hannan_quinn": 2 * share * np.log(np.log(count)),
        "schwarz": share * np.log(count),
        "rissanen": share * np.log(count),
        "fpe": n_signals * np.log((count + unknowns) / (count - unknowns)),
    }
    return OrderSelection(orders, {name: misfit + value for name, value in penalties.items()})


def ridge_errors(
    epochs: Epochs, order: int, ridges: Floats = RIDGES, *, trials_per_fit: int = 1
) -> Floats:
    """Return each penalty's cross-validated one-step error, as a share of the signals' power.

    Each fold fits `trials_per_fit` of the (trials, signals, samples), as the later fits will, and
    predicts all the others. Up to 20 folds are spread evenly over the trials.
    """
    if np.ndim(epochs) != 3 or not 1 <= trials_per_fit < len(epochs):
        raise NfbError(
            f"choosing the ridge penalty needs more than {trials_per_fit} trials, "
            "as (trials, signals, samples).",
            key="ridge",
        )
    as_epochs(epochs[:trials_per_fit], order, penalised=True)
    epochs = as_epochs(epochs, order, penalised=True)
    n_trials, n_signals, _ = epochs.shape
    energies = np.vecdot(epochs, epochs)
    if not energies.all():
        raise DegenerateSignalsError
    everything = lag_gram(epochs, order)
    starts = np.linspace(0, n_trials, min(n_trials, _MOST_FOLDS), endpoint=False).astype(int)
    errors = np.zeros(len(ridges))
    for start in starts:
        members = (start + np.arange(trials_per_fit)) % n_trials
        scales = np.tile(energies[members].sum(axis=0) ** -0.5, order + 1)
        scaling = np.outer(scales, scales)
        fitted = lag_gram(epochs[members], order) * scaling
        errors += _held_out_errors(fitted, everything * scaling - fitted, n_signals, ridges)
    return errors / len(starts)


def choose_ridge(epochs: Epochs, order: int, *, trials_per_fit: int = 1) -> float:
    """Return the penalty for `fit_ridge` that has the least of `ridge_errors`."""
    return float(RIDGES[np.argmin(ridge_errors(epochs, order, trials_per_fit=trials_per_fit))])


def _held_out_errors(fitted: Floats, held_out: Floats, n_signals: int, ridges: Floats) -> Floats:
    """In the eigenvectors of the fitted past, every penalty's solution is one division."""
    present, past = slice(n_signals), slice(n_signals, None)
    eigenvalues, vectors = np.linalg.eigh(fitted[past, past])
    weights = (vectors.T @ fitted[past, present]) / np.add.outer(ridges, eigenvalues)[..., None]
    predicted = (vectors.T @ held_out[past, past] @ vectors) @ weights
    change = (weights * (predicted - 2 * vectors.T @ held_out[past, present])).sum(axis=1)
    return 1 + (change / held_out.diagonal()[present]).mean(axis=1)
