"""Learns the scalp map of a person's blinks, and the filter that takes them out."""

import re

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Floats, Mask, Signal
from nfb.numerics.inference.statistics import robust_deviation
from nfb.numerics.spectral.filters import design_filters

LEAST_CHANNELS = 8

_OVER_THE_EYES = re.compile(r"Fp[12z]|AF[3478z]")
_SMOOTHED_HZ = 8
_LEAST_VOLTS = 40e-6
_LEAST_DEVIATIONS = 3
_LEAST_BLINKS = 2
_SPAN_SECONDS = (0.15, 0.5)  # before and after a blink's peak
_CORE_SECONDS = 0.15
_LEAST_LIKENESS = 0.9
_LOADING = 0.05


def can_see_blinks(layout: Layout, good: Mask) -> bool:
    in_use = good & (np.array(layout.kinds) == "eeg")
    return bool(in_use.sum() >= LEAST_CHANNELS and (in_use & _over_the_eyes(layout)).any())


def blink_removal(samples: Signal, present: Mask, layout: Layout, good: Mask) -> Floats | None:
    """Return the (channels, channels) map that removes blinks, or None if too few were seen.

    It subtracts the blinks' map, times the estimate of their size that lets the least of the
    blink-free signal through. So unlike a regression on Fp1, it spares frontal rhythms.
    """
    from scipy import signal

    sfreq, used = layout.sfreq, good & (np.array(layout.kinds) == "eeg")
    channels = samples[used] - samples[used].mean(axis=0)
    sections = design_filters(sfreq, None, min(_SMOOTHED_HZ, sfreq / 4))
    smooth = signal.sosfiltfilt(sections, channels, padlen=0)
    lids = smooth[_over_the_eyes(layout)[used]].mean(axis=0)
    height = max(_LEAST_VOLTS, _LEAST_DEVIATIONS * robust_deviation(lids[None, present]).item())
    before, after = (round(seconds * sfreq) for seconds in _SPAN_SECONDS)
    peaks = signal.find_peaks(np.where(present, lids, 0), height, distance=max(1, before))[0]
    if len(peaks) < _LEAST_BLINKS:
        return None
    core, quiet, maps = round(_CORE_SECONDS * sfreq), present.copy(), []
    for peak in peaks:
        span = slice(max(0, peak - core), peak + core + 1)
        maps.append(smooth[:, span] @ (lids[span] - lids[span].mean()))
        quiet[max(0, peak - before) : peak + after] = False
    # A pop or a movement passes for a blink too, but has another map.
    directions = maps / np.linalg.norm(maps, axis=1, keepdims=True)
    alike = directions @ directions.T > _LEAST_LIKENESS
    blinks = alike[alike.sum(axis=1).argmax()]
    if blinks.sum() < _LEAST_BLINKS or quiet.sum() < 2 * len(channels):
        return None
    pattern = np.sum(np.array(maps)[blinks], axis=0)
    covariance = np.cov(channels[:, quiet])
    covariance += _LOADING * np.median(covariance.diagonal()) * np.eye(len(covariance))
    weights = np.linalg.solve(covariance, pattern)
    removal = np.eye(len(samples))
    removal[np.ix_(used, used)] -= np.outer(pattern, weights / (weights @ pattern))
    return removal


def _over_the_eyes(layout: Layout) -> Mask:
    return np.array([bool(_OVER_THE_EYES.fullmatch(name)) for name in layout.names])
