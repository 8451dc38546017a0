"""One time series for an ROI, as a fixed weighting of the channels.

Each function takes the ROI's `kernel` (sources, orientations, channels) and the sources' `normals`
(sources, 3), and returns a row (channels,): the signal is `row @ data`, in the kernel's unit.
`covariance` (channels, channels) is that of the data from which the choice is made.
"""

import numpy as np

from nfb.arrays import Floats


def sign_flips(normals: Floats) -> Floats:
    """Return ±1 for each source: whether its normal is with or against the ROI's main direction."""
    along = normals @ np.linalg.eigh(normals.T @ normals)[1][:, -1]
    return np.where(along * (1 if along.mean() >= 0 else -1) < 0, -1.0, 1.0)


def signed_mean(kernel: Floats, normals: Floats) -> Floats:
    """Return the mean moment along the normals. Opposite walls of a sulcus cancel in it."""
    return _normal_rows(kernel, normals).mean(axis=0)


def aligned_mean(kernel: Floats, normals: Floats) -> Floats:
    """Return the mean moment along the normals, after `sign_flips`: MNE's `mean_flip`."""
    return sign_flips(normals) @ _normal_rows(kernel, normals) / len(kernel)


def principal_component(kernel: Floats, normals: Floats, covariance: Floats) -> Floats:
    """Return the first principal component of all the ROI's dipoles.

    It is scaled to the mean power of the sources, and signed to agree with `aligned_mean`.
    """
    rows = kernel.reshape(-1, kernel.shape[-1])
    scales = np.sqrt(np.diag(covariance))
    scales = np.where(scales > 0, scales, 1)
    # The triangular factor has the rows' components, in a problem no larger than the channels.
    factor = np.linalg.qr(rows * scales, mode="r") / scales
    powers, vectors = np.linalg.eigh(factor @ covariance @ factor.T)
    gain = np.sqrt(powers.sum() / powers[-1] / len(kernel)) if powers[-1] > 0 else 0.0
    return _signed_like(gain * vectors[:, -1] @ factor, aligned_mean(kernel, normals), covariance)


def strongest_source(kernel: Floats, normals: Floats, covariance: Floats) -> Floats:
    """Return the source of greatest power, along its strongest direction, pointing outwards."""
    filtered = (kernel.reshape(-1, len(covariance)) @ covariance).reshape(kernel.shape)
    source = np.argmax((filtered * kernel).sum(axis=(1, 2)))
    if kernel.shape[1] == 1:
        return kernel[source, 0]
    direction = np.linalg.eigh(filtered[source] @ kernel[source].T)[1][:, -1]
    return np.copysign(1, direction @ normals[source]) * direction @ kernel[source]


def _normal_rows(kernel: Floats, normals: Floats) -> Floats:
    return kernel[:, 0] if kernel.shape[1] == 1 else np.einsum("so,soc->sc", normals, kernel)


def _signed_like(row: Floats, other: Floats, covariance: Floats) -> Floats:
    return -row if row @ covariance @ other < 0 else row
