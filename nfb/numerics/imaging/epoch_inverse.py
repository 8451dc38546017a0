"""Giving each epoch its own λ, with an inverse of which only the kernel is known."""

import numpy as np

from nfb.arrays import Epochs, Floats
from nfb.base.errors import NfbError
from nfb.numerics.imaging import regularisation

_ROUNDING = 1e-6


def regularise_each(
    epochs: Epochs, kernel: Floats, lead_field: Floats, whitening: Floats
) -> tuple[Epochs, Floats]:
    """Return epochs on which `kernel` acts as if built with each one's own λ², and those λ².

    For `W = R Aᵀ (A R Aᵀ + λ₀² C)⁻¹`, the whitened `A W` has the eigenvalues `s / (s + λ₀²)`, which
    give the spectrum s. A change to λ² scales each eigenvector's part of the data by
    `(s + λ₀²) / (s + λ²)`. Each λ² is from generalised cross-validation, refined by EM.

    `kernel` is (sources, orientations, channels), `lead_field` is (channels, sources,
    orientations), and `whitening` (rank, channels) whitens C.
    """
    n_channels = len(lead_field)
    fitted = whitening @ lead_field.reshape(n_channels, -1) @ kernel.reshape(-1, n_channels)
    colouring = np.linalg.pinv(whitening)
    hat = fitted @ colouring
    shares, vectors = np.linalg.eigh(hat)
    if np.abs(hat - hat.T).max() > _ROUNDING or shares[0] < -_ROUNDING or shares[-1] >= 1:
        raise NfbError(
            "these sources have no λ that each epoch could set. That takes a regularised inverse "
            "in A·m, without `noise: baseline`. Say `per_epoch: false`."
        )
    ratios = np.maximum(shares, _ROUNDING**2) / (1 - shares)
    built_with = 1 / ratios.mean()
    spectrum, basis = ratios * built_with, vectors.T @ whitening
    lambda2 = regularisation.gcv_em(spectrum, regularisation.mean_power(basis, epochs))
    gains = (spectrum + built_with) / (spectrum + lambda2[:, None])
    return colouring @ vectors @ (gains[..., None] * (basis @ epochs)), lambda2
