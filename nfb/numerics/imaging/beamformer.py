"""The linearly constrained minimum-variance (LCMV) beamformer."""

import numpy as np

from nfb.arrays import Floats
from nfb.numerics.imaging.inverse import matrix_power, whitened_fields


def lcmv(
    lead_field: Floats,
    whitening: Floats,
    covariance: Floats,
    loading: float,
    *,
    unit_noise_gain: bool = True,
) -> Floats:
    """Return the kernel (sources, orientations, channels) `Wⱼ = (Aⱼᵀ D⁻¹ Aⱼ)⁻¹ Aⱼᵀ D⁻¹`, in A·m.

    D is the whitened `covariance` of the data, plus `loading` times its largest eigenvalue on the
    diagonal. No pattern is then turned down by more than `1 + 1 / loading`, however many channels
    there are, which keeps a source from cancelling itself where the head model is not exact.
    With `unit_noise_gain`, each source's rows are made orthonormal in whitened space, so that
    noise has the same power at every depth, and the values have no unit.
    """
    fields = whitened_fields(lead_field, whitening)
    rank = len(whitening)
    whitened = whitening @ covariance @ whitening.T
    precision = np.linalg.inv(whitened / np.linalg.eigvalsh(whitened)[-1] + loading * np.eye(rank))
    filters = fields @ precision
    if unit_noise_gain:
        return matrix_power(filters @ filters.swapaxes(1, 2), -0.5) @ filters @ whitening
    return matrix_power(filters @ fields.swapaxes(1, 2), -1) @ filters @ whitening
