"""Tells from a baseline whether the amplifier lets slow potentials through."""

import numpy as np

from nfb.arrays import Signal

_SEGMENT_SECONDS = 16
_SLOW_HZ, _USUAL_HZ = (0.05, 0.15), (0.5, 1.5)
_LEAST_RATIO = 0.5


def slow_power_ratio(unfiltered: Signal, sfreq: float) -> float:
    """Return the median channel's power density near 0.1 Hz over that near 1 Hz.

    It is NaN without an unbroken stretch that is long enough.
    """
    from scipy.signal import spectrogram

    size = round(_SEGMENT_SECONDS * sfreq)
    if unfiltered.shape[1] < size:
        return np.nan
    ratios = []
    for channel in unfiltered:
        hertz, _, density = spectrogram(channel, sfreq, "hann", size, size // 2)
        whole = density[:, np.isfinite(density).all(axis=0)]
        slow, usual = (
            whole[(hertz >= low) & (hertz <= high)] for low, high in (_SLOW_HZ, _USUAL_HZ)
        )
        if usual.any():
            ratios.append(slow.mean() / usual.mean())
    return float(np.median(ratios)) if ratios else np.nan


def is_highpassed(unfiltered: Signal, sfreq: float) -> bool:
    """The power of EEG rises towards the lowest frequencies, unless a filter has taken it."""
    return slow_power_ratio(unfiltered, sfreq) < _LEAST_RATIO
