"""Rules that choose λ² from data, for an inverse decomposed by `nfb.numerics.imaging.inverse`.

Each takes the inverse's `spectrum` s, (rank,), and `power` p, (..., rank): the mean square over
time of `inverse.basis @ data`. Leading axes, such as epochs, are solved at once, each with its
own λ², at a cost that does not depend on the number of sources.
"""

import numpy as np

from nfb.arrays import Floats

_GRID_POINTS = 400
_EM_ROUNDS = 2_000
_EM_TOLERANCE = 1e-5


def mean_power(basis: Floats, data: Floats) -> Floats:
    """Return p, (..., rank), of data (..., channels, samples)."""
    return np.square(basis @ data).mean(axis=-1)


def gcv(spectrum: Floats, power: Floats) -> Floats:
    """Return the λ² of least generalised cross-validation error, `Σ r² p / (Σ r)²`.

    `r = λ² / (s + λ²)` is the share of each dimension of the data that the fit leaves over.
    """
    grid = np.geomspace(*_bounds(spectrum), _GRID_POINTS)
    left_over = grid / (spectrum[:, None] + grid)
    return grid[np.argmin(power @ left_over**2 / left_over.sum(axis=0) ** 2, axis=-1)]


def refine_by_em(spectrum: Floats, power: Floats, lambda2: Floats) -> Floats:
    """Return the likeliest `λ² = β / α` near `lambda2`, for data of variances `α s + β`.

    Each round of expectation-maximisation sets the sources' variance α and the noise's β to their
    expected mean squares under the round before.
    """
    bounds = _bounds(spectrum)
    power = power + np.finfo(np.float64).tiny ** 0.5  # a silent epoch keeps a finite λ²
    ratio = np.asarray(lambda2, dtype=np.float64)[..., None]
    sources = np.mean(power / (spectrum + ratio), axis=-1, keepdims=True)
    moving = np.ones_like(ratio, dtype=bool)
    for _ in range(_EM_ROUNDS):
        left_over = ratio / (spectrum + ratio)
        fitted = 1 - left_over
        noise = np.mean(left_over**2 * power + sources * ratio * fitted, axis=-1, keepdims=True)
        sources = np.mean(fitted**2 * power / spectrum + sources * left_over, -1, keepdims=True)
        updated = np.where(moving, np.clip(noise / sources, *bounds), ratio)
        moving, ratio = np.abs(updated / ratio - 1) > _EM_TOLERANCE, updated
        if not moving.any():
            break
    return ratio[..., 0]


def gcv_em(spectrum: Floats, power: Floats) -> Floats:
    """Return λ² from generalised cross-validation, refined by expectation-maximisation."""
    return refine_by_em(spectrum, power, gcv(spectrum, power))


def l_curve(spectrum: Floats, power: Floats) -> Floats:
    """Return the λ² at which the curve of log solution norm against log residual bends most.

    The squared residual is `Σ p λ⁴ / (s + λ²)²` and the squared norm `Σ p s / (s + λ²)²`. The
    corner is sought between the least and the greatest of s, where λ² has an effect.
    """
    grid = np.geomspace(spectrum.min(), spectrum.max(), _GRID_POINTS)
    totals = spectrum[:, None] + grid
    power = power + np.finfo(np.float64).tiny ** 0.5
    residual = power @ (grid / totals) ** 2
    norm = power @ (spectrum[:, None] / totals**2)
    # Against log λ², log norm falls at `falling` and log residual rises at `balance` times that.
    falling = 2 * grid * (power @ (spectrum[:, None] / totals**3)) / norm
    balance = grid * norm / residual
    curvature = balance * (1 / falling - 1 - balance) / (1 + balance**2) ** 1.5
    return grid[np.argmax(curvature, axis=-1)]


def _bounds(spectrum: Floats) -> tuple[float, float]:
    # Beyond these, the kernel changes by less than a tenth, or only in scale.
    return float(spectrum.min()) / 10, float(spectrum.max()) * 10
