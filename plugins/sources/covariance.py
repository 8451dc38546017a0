"""The covariance of the baseline."""

import numpy as np

from nfb import NfbError, SourceSetup
from nfb.arrays import Floats

_SAMPLES_PER_DIMENSION = 5


def data_covariance(setup: SourceSetup) -> Floats | None:
    """Return the covariance of the calibration's usable samples, or None before calibration."""
    if setup.calibration is None:
        return None
    samples = setup.calibration.clean_samples()
    needed = _SAMPLES_PER_DIMENSION * setup.rank
    if samples.shape[1] < needed:
        raise NfbError(
            f"the baseline has {samples.shape[1] / setup.sfreq:.1f} s free of artifacts, and the "
            f"sources need {needed / setup.sfreq:.1f} s or more. Lengthen it, or mend the signal."
        )
    covariance = np.atleast_2d(np.cov(samples))
    if not covariance.any():
        raise NfbError("the baseline is flat on every channel. Check the amplifier.")
    return covariance
