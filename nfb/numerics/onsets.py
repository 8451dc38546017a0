"""When a muscle starts to contract."""

import numpy as np

from nfb.arrays import Floats, Mask
from nfb.base.errors import NfbError

_HIGHPASS = 20.0
_LOWEST_SFREQ = 100.0
_LINE_OVER_NEIGHBOURS = 4.0
_NOTCH_WIDTH = 4.0
_FLAT_SECONDS = 0.1
_REST_SECONDS, _REST_BLOCK_SECONDS, _REST_PERCENTILE = 20.0, 0.25, 20
_LOOK_BACK_SECONDS = 0.15
_GAUSSIAN_MEDIAN_SQUARE = 0.455


def emg_onsets(
    emg: Floats,
    sfreq: float,
    *,
    threshold: float = 3.0,
    min_duration: float = 0.05,
    refractory: float = 0.5,
) -> Floats:
    """Return the onsets of the bursts in one EMG channel, in seconds from its first sample.

    A burst is where the amplitude above 20 Hz, without mains, passes `threshold` times the resting
    level for about `min_duration` seconds or more. The resting level follows the quietest fifth of
    the 20 s around, so neither unit nor offset matters. An onset needs `refractory` seconds of rest
    before it; NaN, a flat stretch and the time before the first sample are not rest.
    """
    from scipy import ndimage

    emg = np.asarray(emg, dtype=float)
    if emg.ndim != 1:
        raise NfbError(f"EMG onsets come from one channel, but the shape is {emg.shape}.")
    if sfreq < _LOWEST_SFREQ:
        raise NfbError(f"EMG onsets need {_LOWEST_SFREQ:g} Hz or more, and this is {sfreq:g} Hz.")
    if threshold <= 1:
        raise NfbError(f"the threshold is a multiple of rest, so {threshold:g} must be above 1.")
    present = _present(emg, sfreq)
    if present.sum() < sfreq:
        raise NfbError("the EMG holds less than 1 s that is neither flat nor missing.")

    energy = _muscle_band(emg, present, sfreq) ** 2
    energy /= _resting_energy(energy, present, sfreq)
    # A median, unlike a mean, is not lifted by a heartbeat or an electrode's pop.
    reach = max(round(min_duration * sfreq), 1)
    envelope = ndimage.median_filter(energy, 2 * reach + 1) / _GAUSSIAN_MEDIAN_SQUARE
    active = present & (envelope > threshold**2)

    busy = np.concatenate(([-1], np.flatnonzero(active | ~present)))
    rest_before = np.diff(busy) - 1
    onsets = []
    for position in np.flatnonzero(rest_before >= max(refractory * sfreq, 1)):
        crossing = busy[position + 1]
        if active[crossing]:
            start = crossing - min(rest_before[position], reach + round(_LOOK_BACK_SECONDS * sfreq))
            onsets.append(start + _change_point(energy[start : crossing + reach], threshold**2))
    return np.array(onsets, dtype=float) / sfreq


def _present(emg: Floats, sfreq: float) -> Mask:
    from scipy import ndimage

    repeats = np.diff(emg, prepend=np.nan) == 0
    flat = ndimage.binary_opening(repeats, np.ones(round(_FLAT_SECONDS * sfreq), dtype=bool))
    present: Mask = np.isfinite(emg) & ~flat
    # The first sample of a flat stretch repeats nothing, but belongs to it.
    present[:-1] &= ~flat[1:]
    return present


def _muscle_band(emg: Floats, present: Mask, sfreq: float) -> Floats:
    """Remove offset, drift and lines. Causally, as a two-way filter would ring before the onset."""
    from scipy import ndimage, signal

    samples = np.arange(len(emg))
    bridged = np.interp(samples, samples[present], emg[present])
    highpass = signal.butter(4, _HIGHPASS, "high", fs=sfreq, output="sos")
    band: Floats = signal.sosfilt(highpass, bridged - bridged[0])

    # The spectrum names the lines: 50 or 60 Hz, their harmonics, and whatever those alias to.
    frequencies, power = signal.welch(band[present], sfreq, nperseg=int(sfreq), average="median")
    peaks, _ = signal.find_peaks(
        power, height=_LINE_OVER_NEIGHBOURS * ndimage.median_filter(power, 11)
    )
    for peak in peaks:
        around = slice(peak - 1, peak + 2)
        line = np.average(frequencies[around], weights=power[around])
        band = signal.lfilter(*signal.iirnotch(line, line / _NOTCH_WIDTH, fs=sfreq), band)
    return band


def _resting_energy(energy: Floats, present: Mask, sfreq: float) -> Floats:
    from scipy import ndimage

    size = round(_REST_BLOCK_SECONDS * sfreq)
    samples = np.flatnonzero(present)
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    span = min(round(_REST_SECONDS / _REST_BLOCK_SECONDS), len(blocks))
    quiet = ndimage.percentile_filter(energy[blocks].mean(axis=1), _REST_PERCENTILE, span)
    return np.interp(np.arange(len(energy)), blocks.mean(axis=1), quiet)


def _change_point(energy: Floats, ratio: float) -> int:
    """Return the sample from which Gaussian noise most likely has variance `ratio` instead of 1."""
    break_even = np.log(ratio) / (1 - 1 / ratio)
    evidence = np.minimum(energy, ratio) - break_even
    return int(np.argmax(np.cumsum(evidence[::-1])[::-1]))
