"""Linear inverse operators: minimum norm, dSPM, sLORETA, eLORETA and cLORETA.

A lead field is (channels, sources, orientations) and a kernel (sources, orientations, channels),
with one or three orientations. `lambda2` is λ² on the scale where it equals 1 / SNR².
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nfb.arrays import Floats, Indices
from nfb.base.errors import NfbError

_LEAST_VARIANCE = 1e-10  # of the largest
_NEGLIGIBLE = 1e-12  # an eigenvalue this far below the largest is rounding error
_ELORETA_ROUNDS = 50
_ELORETA_TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Inverse:
    """`W = R Aᵀ (A R Aᵀ + λ² C)⁻¹`, decomposed so that each further λ is one matrix product.

    With `U diag(spectrum) Uᵀ` the whitened `A R Aᵀ`, `W = images · diag(1 / (spectrum + λ²)) ·
    basis`. R is scaled so that the mean of `spectrum` is 1.
    """

    spectrum: Floats
    """(rank,), falling."""
    basis: Floats
    """(rank, channels): Uᵀ times the whitener. `basis @ data` is what the rules for λ take."""
    images: Floats
    """(sources, orientations, rank)."""

    def kernel(self, lambda2: float, sources: Indices | None = None) -> Floats:
        """Return W in A·m per unit of the data, for all sources or only for `sources`."""
        images = self.images if sources is None else self.images[sources]
        return _times(images, self.basis / (self.spectrum + lambda2)[:, None])

    def dspm_kernel(self, lambda2: float) -> Floats:
        """Return each source's `Wⱼ / √tr(Wⱼ C Wⱼᵀ)`: amplitudes in deviations of the noise."""
        return self._standardised(lambda2, (self.spectrum + lambda2) ** -2)

    def sloreta_kernel(self, lambda2: float) -> Floats:
        """Return each source's `Wⱼ / √tr(Wⱼ (C + A R Aᵀ / λ²) Wⱼᵀ)`, which has no unit."""
        return self._standardised(lambda2, 1 / (lambda2 * (self.spectrum + lambda2)))

    def _standardised(self, lambda2: float, variances: Floats) -> Floats:
        deviations = np.sqrt((self.images**2 @ variances).sum(axis=1))
        return self.kernel(lambda2) * reciprocal(deviations)[:, None, None]


def reciprocal(values: Floats) -> Floats:
    """Return `1 / values`, and 0 for 0: a source that no sensor sees gets no weight."""
    return np.divide(1, values, out=np.zeros_like(values, dtype=np.float64), where=values > 0)


def whitener(covariance: Floats, rank: int | None = None) -> Floats:
    """Return Q, (rank, channels), with `Q C Qᵀ = I`, from at most `rank` dimensions of C.

    Channels are brought to one scale first, so C may mix units and hold rows of zeros.
    """
    scales = reciprocal(np.sqrt(np.diag(covariance)))
    values, vectors = np.linalg.eigh(covariance * np.outer(scales, scales))
    kept = np.flatnonzero(values > _NEGLIGIBLE * values[-1])[::-1][:rank]
    if not len(kept):
        raise NfbError("the channels hold no signal.")
    return (vectors[:, kept] / np.sqrt(values[kept])).T * scales


def matrix_power(matrices: Floats, exponent: float) -> Floats:
    """Raise symmetric matrices (..., n, n) to a negative power, leaving out their null spaces."""
    values, vectors = np.linalg.eigh(matrices)
    values = reciprocal(np.where(values > _NEGLIGIBLE * values[..., -1:], values, 0)) ** -exponent
    return (vectors * values[..., None, :]) @ vectors.swapaxes(-1, -2)


def along_normals(lead_field: Floats, normals: Floats) -> Floats:
    """Return the (channels, sources, 1) lead field of dipoles fixed along `normals`."""
    return np.einsum("cso,so->cs", lead_field, normals, dtype=np.float64)[..., None]


def depth_weights(lead_field: Floats, exponent: float, limit: float = 10) -> Floats:
    """Return the variances (sources,) `‖Aⱼ‖₂^(−2·exponent)`, by MNE's rule; the largest is 1.

    Sources whose field is over `limit` times weaker than the strongest all get the weight of the
    first such source, so that those which the sensors hardly see cannot take over.
    """
    fields = lead_field.transpose(1, 2, 0).astype(np.float64)
    gains = np.linalg.eigvalsh(fields @ fields.swapaxes(1, 2))[:, -1]
    too_weak = gains[(gains > 0) & (gains < gains.max() / limit**2)]
    floor = too_weak.max() if len(too_weak) else gains[gains > 0].min()
    return (floor / np.maximum(gains, floor)) ** exponent


def norm_weights(lead_field: Floats, exponent: float) -> Floats:
    """Return the variances (sources,) `‖Aⱼ‖^(−2·exponent)`, with no limit; the largest is 1."""
    weights = reciprocal(np.square(lead_field, dtype=np.float64).sum(axis=(0, 2))) ** exponent
    return weights / weights.max()


def fmri_weights(activation: Floats, strength: float) -> Floats:
    """Return factors on the variances, `1 + (K − 1) a / max(a)`, with K the `strength`.

    `activation` (sources,) is the significant signal change; NaN and what is below 0 count as 0.
    """
    positive = np.where(activation > 0, activation, 0.0)
    return 1 + (strength - 1) * positive / (positive.max() or 1)


def minimum_norm(lead_field: Floats, whitening: Floats, variances: Floats | None = None) -> Inverse:
    """Decompose the inverse whose R is diagonal: `variances` (sources,), or the identity."""
    fields = whitened_fields(lead_field, whitening)
    weighted = fields if variances is None else fields * variances[:, None, None]
    return _decompose(fields, weighted, whitening)


def eloreta(lead_field: Floats, whitening: Floats, lambda2: float) -> Inverse:
    """Decompose the inverse whose R solves `Rⱼ = (Aⱼᵀ (A R Aᵀ + λ² C)⁻¹ Aⱼ)^(−1/2)` for each j.

    Its kernel at this `lambda2` finds any single dipole without error where there is no noise.
    """
    fields = whitened_fields(lead_field, whitening)
    rank = len(whitening)
    weighted, previous = fields, np.zeros((rank, rank))
    for _ in range(_ELORETA_ROUNDS):
        gram = fields.reshape(-1, rank).T @ weighted.reshape(-1, rank)
        gram *= rank / np.trace(gram)
        if np.linalg.norm(gram - previous) < _ELORETA_TOLERANCE * np.linalg.norm(gram):
            break
        filtered = _times(fields, np.linalg.inv(gram + lambda2 * np.eye(rank)))
        weighted = matrix_power(filtered @ fields.swapaxes(1, 2), -0.5) @ fields
        previous = gram
    return _decompose(fields, weighted, whitening)


def cloreta(lead_field: Floats, whitening: Floats, laplacian: Any) -> Inverse:
    """Decompose `(Aᵀ C⁻¹ A + λ² LᵀL)⁻¹ Aᵀ C⁻¹`: the inverse whose R is `(LᵀL)⁻¹`.

    `laplacian` is L, sparse and invertible (see `nfb.numerics.imaging.laplacian`); it acts on each
    orientation alone.
    """
    from scipy.sparse.linalg import splu

    fields = whitened_fields(lead_field, whitening)
    factors = splu(laplacian)
    smoothed = factors.solve(factors.solve(fields.reshape(len(fields), -1), trans="T"))
    return _decompose(fields, smoothed.reshape(fields.shape), whitening)


def whitened_fields(lead_field: Floats, whitening: Floats) -> Floats:
    """Return `(Q A)ᵀ` as (sources, orientations, rank), for the whitener Q."""
    columns = lead_field.reshape(len(lead_field), -1).astype(np.float64, copy=False)
    return (columns.T @ whitening.T).reshape(*lead_field.shape[1:], -1)


def _decompose(fields: Floats, weighted: Floats, whitening: Floats) -> Inverse:
    rank = len(whitening)
    gram = fields.reshape(-1, rank).T @ weighted.reshape(-1, rank)
    scale = rank / np.trace(gram)
    values, vectors = np.linalg.eigh(gram * scale)
    vectors = vectors[:, ::-1]
    spectrum = np.maximum(values[::-1], _NEGLIGIBLE * values[-1])
    return Inverse(spectrum, vectors.T @ whitening, _times(weighted, vectors * scale))


def _times(stack: Floats, matrix: Floats) -> Floats:
    # One large product is several times faster than a small one for each source.
    return (stack.reshape(-1, stack.shape[-1]) @ matrix).reshape(*stack.shape[:-1], -1)


def principal_signals(rows: Floats, covariance: Floats, count: int) -> Floats:
    """Return up to `count` principal components of the signals `rows @ x`, x of `covariance`."""
    # The triangular factor has the rows' components, in a problem no larger than the channels.
    factor = np.asarray(np.linalg.qr(rows, mode="r"))
    variances, vectors = np.linalg.eigh(factor @ covariance @ factor.T)
    kept = np.flatnonzero(variances > _LEAST_VARIANCE * variances[-1])[::-1][:count]
    return vectors[:, kept].T @ factor
