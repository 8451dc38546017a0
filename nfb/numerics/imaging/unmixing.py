"""Sources found in the data alone: ICA, MVARICA and CSPVARICA.

Channels must share one scale. Where the data have fewer dimensions than `n_components`, as after
a reference, there are only that many components.
"""

import logging
import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np

from nfb.arrays import Epochs, Floats, Indices, Signal
from nfb.base.errors import NfbError
from nfb.numerics.flow.var import fit_ridge
from nfb.numerics.imaging.inverse import whitener

log = logging.getLogger(__name__)

_NEGLIGIBLE = 1e-10  # of the largest variance: what single precision leaves of a null dimension
_ICA_ROUNDS = 500
_ICA_TOLERANCE = 1e-5
_ICA_MOST_SAMPLES = 100_000
_CSP_LOADING = 1e-4  # of the mean variance; keeps the weakest dimensions from being chosen


@dataclass(frozen=True, eq=False)
class Unmixing:
    """Each component has the amplitude and sign with which it shows at its strongest channel."""

    filters: Floats
    """(components, channels): `filters @ data` gives the components."""
    patterns: Floats
    """(channels, components): the scalp maps, each with its peak at +1."""

    @classmethod
    def from_filters(cls, filters: Floats, covariance: Floats) -> Self:
        """Add the patterns `C Fᵀ (F C Fᵀ)⁻¹`, and sort by the variance put on the channels."""
        between = filters @ covariance @ filters.T
        patterns = np.linalg.solve(between, filters @ covariance).T
        peaks = patterns[np.abs(patterns).argmax(axis=0), np.arange(len(filters))]
        variances = np.diag(between) * np.square(patterns).sum(axis=0)
        return cls(filters * peaks[:, None], patterns / peaks).select(np.argsort(-variances))

    def select(self, components: Indices) -> Self:
        return type(self)(self.filters[components], self.patterns[:, components])


def ica(data: Signal | Epochs, n_components: int | None = None, *, seed: int = 0) -> Unmixing:
    """Reduce by PCA, then make the components independent by extended Infomax."""
    samples = _joined(data)
    covariance = _covariance(samples)
    reduction = _principal_axes(covariance, n_components)
    return Unmixing.from_filters(_infomax(reduction @ samples, seed) @ reduction, covariance)


def mvarica(
    data: Signal | Epochs, n_components: int, order: int, *, ridge: float = 1e-4, seed: int = 0
) -> Unmixing:
    """Reduce by PCA, fit a VAR, and make its residuals independent.

    Unlike ICA of the signals themselves, this lets the sources drive one another at any lag.
    """
    covariance = _covariance(_joined(data))
    reduction = _principal_axes(covariance, n_components)
    residuals = _residuals(reduction @ data, order, ridge)
    return Unmixing.from_filters(_infomax(residuals, seed) @ reduction, covariance)


def cspvarica(
    first: Epochs,
    second: Epochs,
    n_components: int,
    order: int,
    *,
    ridge: float = 1e-4,
    seed: int = 0,
) -> Unmixing:
    """Reduce by CSP between two conditions, fit a VAR to each, and make the residuals independent.

    The component whose variance differs by the greatest factor between the conditions comes first.
    """
    covariances = np.array([_covariance(_joined(epochs)) for epochs in (first, second)])
    reduction = _common_spatial_patterns(covariances, n_components)
    residuals = np.hstack([_residuals(reduction @ each, order, ridge) for each in (first, second)])
    found = Unmixing.from_filters(_infomax(residuals, seed) @ reduction, covariances.mean(axis=0))
    variances = ((found.filters @ covariances) * found.filters).sum(axis=-1)
    return found.select(np.argsort(-np.abs(np.log(variances[0] / variances[1]))))


def adapt_filters(filters: Floats, covariance: Floats, projector: Floats) -> Floats:
    """Return `F C Pᵀ (P C Pᵀ)⁺`: the least-squares estimate of `F x` from `P x`, x of covariance C.

    It carries filters over to data that have since lost a channel or changed their reference.
    """
    whitening = whitener(projector @ covariance @ projector.T)
    return filters @ covariance @ projector.T @ whitening.T @ whitening


def _joined(data: Signal | Epochs) -> Signal:
    return data if data.ndim == 2 else data.swapaxes(0, 1).reshape(data.shape[1], -1)


def _covariance(samples: Signal) -> Floats:
    if samples.shape[1] < 2 or not np.isfinite(samples).all():
        raise NfbError("components need two or more samples, all of them finite.")
    return np.atleast_2d(np.cov(samples))


def _principal_axes(covariance: Floats, n_components: int | None) -> Floats:
    """Return (components, channels): the strongest axes, each scaled to unit variance."""
    values, vectors = np.linalg.eigh(covariance)
    kept = np.flatnonzero(values > _NEGLIGIBLE * values[-1])[::-1][:n_components]
    if not len(kept):
        raise NfbError("the channels are flat, so they have no components.")
    axes = vectors[:, kept].T
    # The eigenvectors' signs vary between libraries, and would change where ICA starts.
    signs = np.sign(axes[np.arange(len(kept)), np.abs(axes).argmax(axis=1)])
    return axes * (signs / np.sqrt(values[kept]))[:, None]


def _common_spatial_patterns(covariances: Floats, n_components: int) -> Floats:
    """Return the filters whose variance differs most between the conditions, either way."""
    pooled = covariances.mean(axis=0)
    axes = _principal_axes(pooled, None)
    variances = 1 / np.square(axes).sum(axis=1)
    axes = axes * np.sqrt(variances / (variances + _CSP_LOADING * variances.mean()))[:, None]
    contrasts, vectors = np.linalg.eigh(axes @ (covariances[0] - covariances[1]) @ axes.T)
    # Taking as many from each end would pick noise where most sources change the same way.
    filters = vectors[:, np.argsort(-np.abs(contrasts))[:n_components]].T @ axes
    return _principal_axes(filters @ pooled @ filters.T, None) @ filters


def _residuals(signals: Signal | Epochs, order: int, ridge: float) -> Signal:
    centred = signals - _joined(signals).mean(axis=1, keepdims=True)
    return _joined(fit_ridge(centred, order, ridge).residuals(centred))


def _infomax(samples: Signal, seed: int) -> Floats:
    """Return the square matrix that makes the rows of `samples` most independent."""
    from picard import picard

    if len(samples) == 1:
        return np.eye(1)
    samples = samples[:, :: -(-samples.shape[1] // _ICA_MOST_SAMPLES)]
    # Picard would whiten by principal axes, which rounding alone decides in data that are nearly
    # white. The symmetric root has no axes to choose, so ICA starts alike on every computer.
    values, vectors = np.linalg.eigh(_covariance(samples))
    whitening = vectors / np.sqrt(values) @ vectors.T
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Picard did not converge")
        _, rotation, _, rounds = picard(
            whitening @ samples,
            whiten=False,
            ortho=False,
            extended=True,
            max_iter=_ICA_ROUNDS,
            tol=_ICA_TOLERANCE,
            random_state=np.random.RandomState(np.random.MT19937(seed)),
            return_n_iter=True,
        )
    if rounds >= _ICA_ROUNDS - 1:
        log.warning("ICA did not settle. Ask for fewer components, or give it a longer signal.")
    return rotation @ whitening
