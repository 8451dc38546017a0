"""VAR models of many trials, in a window that slides through the epoch."""

import numpy as np

from nfb.arrays import Epochs, Indices
from nfb.numerics.flow.lag_products import LagProducts, lagged
from nfb.numerics.flow.var import VarModel, vieira_morf_from_products
from nfb.numerics.imaging.inverse import reciprocal

_PRODUCTS_AT_ONCE = 250_000  # values in the Gram matrices of one batch, which stay in the cache


def normalise_over_time(epochs: Epochs) -> Epochs:
    """Give each signal of each trial a mean of 0 and a deviation of 1."""
    return _standardised(epochs, axis=-1)


def normalise_over_trials(epochs: Epochs) -> Epochs:
    """Do the same at each sample across the trials, which removes the evoked response."""
    return _standardised(epochs, axis=0)


def fit_sliding(epochs: Epochs, starts: Indices, length: int, order: int) -> VarModel:
    """Fit `epochs[..., start : start + length]` by Vieira-Morf for each of `starts`, as one batch.

    The products `x(t) x(t − k)ᵀ` are summed over trials once for each t. Every block of every
    window's Gram matrix is then the difference of two running sums of them.
    """
    n_trials, n_signals, n_samples = epochs.shape
    width = (order + 1) * n_signals
    padded = np.pad(np.asarray(epochs, dtype=np.float64), ((0, 0), (0, 0), (order, 0)))
    # (samples, lags and signals, trials)
    stacked = lagged(padded, order).transpose(3, 1, 2, 0).reshape(n_samples, width, n_trials)
    products = (stacked[:, :n_signals] @ stacked.mT).reshape(n_samples, -1)
    running = np.concatenate([np.zeros_like(products[:1]), products.cumsum(axis=0)])
    places = _places(n_signals, order)

    def gather(table: Epochs, samples: Indices) -> Epochs:
        return table.take(places + table.shape[1] * samples[:, None, None])

    models = []
    at_once = max(1, _PRODUCTS_AT_ONCE // width**2)
    for batch in np.array_split(starts, -(-len(starts) // at_once)):
        gram = gather(running, batch + length) - gather(running, batch + order)
        counts = np.full(len(batch), float(n_trials))
        summed = LagProducts(gram, gather(products, batch + order), counts, length, order)
        models.append(vieira_morf_from_products(summed))
    return VarModel(
        np.concatenate([model.coefficients for model in models]),
        np.concatenate([model.noise_covariance for model in models]),
    )


def _places(n_signals: int, order: int) -> Indices:
    """Return where each entry of `z(t) z(t)ᵀ` lies in the flat table of products, from row t."""
    width = (order + 1) * n_signals
    lags, signals = np.divmod(np.arange(width), n_signals)
    upper = (
        (signals[:, None] - lags[:, None] * n_signals) * width
        + (lags - lags[:, None]) * n_signals
        + signals
    )
    return np.where(lags >= lags[:, None], upper, upper.T)


def _standardised(epochs: Epochs, axis: int) -> Epochs:
    centred = epochs - epochs.mean(axis=axis, keepdims=True)
    return centred * reciprocal(np.sqrt(np.square(centred).mean(axis=axis, keepdims=True)))
