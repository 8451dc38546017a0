"""Covariance matrices of a window, and their affine-invariant Riemannian geometry.

Every function takes a stack of symmetric positive-definite matrices, (..., signals, signals).
"""

import warnings
from collections.abc import Callable, Iterable
from typing import Literal, TypeAlias

import numpy as np

from nfb.arrays import Floats
from nfb.numerics import BandSpectrum

Shrinkage: TypeAlias = float | Literal["auto"]

_TAPERED_SHARE = 0.1  # of the window, at each end
_TINY = 1e-100  # stands in for the zero eigenvalues of a flat window


class BandCovariances:
    """`C = Re Σ_f b(f) b(f)ᴴ / 2` over the bins of each band: the covariance after a band-pass.

    Only the ends of the window are tapered, so nearly all of a short trial counts in full.
    """

    def __init__(
        self, n_samples: int, sfreq: float, bands: Iterable[Iterable[float]], shrinkage: Shrinkage
    ) -> None:
        self._spectra = [BandSpectrum(n_samples, sfreq, band, "none") for band in bands]
        self._shrinkage = shrinkage
        position = (np.arange(n_samples) + 0.5) / n_samples
        ramp = np.minimum(np.minimum(position, 1 - position) / _TAPERED_SHARE, 1)
        taper = np.sin(ramp * np.pi / 2) ** 2
        self._taper = taper / np.sqrt(np.mean(taper**2))

    def __call__(self, window: Floats) -> Floats:
        """Turn (signals, samples) into (bands, signals, signals)."""
        tapered = (window - window.mean(axis=1, keepdims=True)) * self._taper
        parts = [spectrum(tapered).view(np.float64) for spectrum in self._spectra]
        return np.array([shrink(one @ one.T / 2, one.shape[1], self._shrinkage) for one in parts])


def shrink(covariances: Floats, n_samples: int, shrinkage: Shrinkage) -> Floats:
    """Return `(1 − s) C + s μ I`, with μ the mean variance.

    `auto` takes s from the oracle approximating shrinkage (OAS) for `n_samples` independent ones.
    """
    size = covariances.shape[-1]
    mean = np.trace(covariances, axis1=-2, axis2=-1)[..., None, None] / size
    share: Floats | float
    if shrinkage == "auto":
        squares = np.square(covariances).mean(axis=(-2, -1), keepdims=True)
        spread = (n_samples + 1) * (squares - mean**2 / size)
        share = np.minimum((squares + mean**2) / np.maximum(spread, _TINY), 1)
    else:
        share = shrinkage
    return (1 - share) * covariances + share * mean * np.eye(size)


def power(matrices: Floats, exponent: float) -> Floats:
    return _of_eigenvalues(matrices, lambda values: values**exponent)


def logarithm(matrices: Floats) -> Floats:
    return _of_eigenvalues(matrices, np.log)


def tangent_vectors(matrices: Floats) -> Floats:
    """Return the upper triangle of `log C`, scaled so that its length is the distance from I."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    return logarithm(matrices)[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


def squared_distances(whitening: Floats, matrices: Floats) -> Floats:
    """Return `Σ log² λ(W C W)`: the squared distance of each C from the matrix `W⁻²`."""
    values = np.linalg.eigvalsh(whitening @ matrices @ whitening)
    return np.square(np.log(np.maximum(values, _TINY))).sum(axis=-1)


def towards(whitening: Floats, matrices: Floats, share: float) -> Floats:
    """Move `M = W⁻²` by `share` of the geodesic to C, and return the new `M^(−1/2)`."""
    return power(whitening @ power(whitening @ matrices @ whitening, -share) @ whitening, 0.5)


def riemannian_mean(matrices: Floats) -> Floats:
    """Return the matrix with the least sum of squared distances from those along the first axis."""
    from pyriemann.geometry.mean import mean_riemann

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Convergence not reached")  # near enough for a reference
        return mean_riemann(matrices, tol=1e-6)


def log_euclidean_mean(matrices: Floats) -> Floats:
    """Return `exp(mean log C)`, which is near the Riemannian mean and takes no iteration."""
    values, vectors = np.linalg.eigh(logarithm(matrices).mean(axis=0))
    return (vectors * np.exp(values)) @ vectors.T


def _of_eigenvalues(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(np.maximum(values, _TINY))[..., None, :]) @ vectors.mT
