"""A spatial filter for one region, from two conditions that differ in the power of a band.

`windows` are (windows, 2 × bins, channels): the real and imaginary parts of band spectra, with
channels that are of full rank and share a scale. `second` marks the windows of the condition in
which the band is weaker.
"""

from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats, Indices, Mask

_LOADING = 0.015
_COMPONENTS = 3
_FIELD_KEPT = 0.95
_REWEIGHTINGS = 3
_FOLDS = 5


@dataclass(frozen=True, eq=False)
class RegionFilter:
    weights: Floats
    pattern: Floats
    """The map of its signal: `weights @ pattern` is 1."""
    changing: Floats
    """The map of that part of its signal which differs between the conditions."""


def robust_covariance(windows: Floats) -> Floats:
    """Return the mean covariance, in which no window counts for more than a typical one."""
    weights = np.ones(len(windows))
    for _ in range(_REWEIGHTINGS + 1):
        rows = (windows * np.sqrt(weights)[:, None, None]).reshape(-1, windows.shape[-1])
        covariance = rows.T @ rows / len(rows)
        sizes = (windows @ np.linalg.inv(covariance + _loading(covariance)) * windows).sum((1, 2))
        weights = np.median(sizes) / np.maximum(sizes, np.median(sizes))
    return covariance


def contrast_components(windows: Floats, second: Mask) -> tuple[Floats, Floats, Floats]:
    """Return the power ratios, filters and patterns (columns) of the strongest contrasts."""
    from scipy.linalg import eigh

    strong, weak = robust_covariance(windows[~second]), robust_covariance(windows[second])
    loading = _loading((strong + weak) / 2)
    ratios, filters = eigh(strong + loading, weak + loading)
    ratios, filters = ratios[::-1][:_COMPONENTS], filters[:, ::-1][:, :_COMPONENTS]
    return ratios, filters, (weak + loading) @ filters


def region_filter(components: tuple[Floats, Floats, Floats], lead_field: Floats) -> RegionFilter:
    """Return the mix of the components whose pattern a region's (channels, dipoles) explain best.

    The strongest contrast alone may lie anywhere. A filter from the anatomy alone is thrown off
    by the error of the head model.
    """
    from scipy.linalg import eigh

    ratios, filters, patterns = components
    directions, sizes, _ = np.linalg.svd(lead_field, full_matrices=False)
    count = 1 + np.searchsorted(np.cumsum(sizes**2), _FIELD_KEPT * np.sum(sizes**2))
    inside = directions[:, :count].T @ patterns
    mix = eigh(inside.T @ inside, patterns.T @ patterns)[1][:, -1]
    return RegionFilter(
        filters @ mix / (mix @ mix), patterns @ mix, patterns @ (mix * (ratios - 1))
    )


def held_out_power(
    windows: Floats, second: Mask, trials: Indices, lead_fields: list[Floats]
) -> Floats:
    """Return (regions, trials): the log power of each trial through a filter fitted without it.

    `trials` numbers each window's trial from 0, in order of time. Neighbours are left out together.
    """
    is_second = np.bincount(trials, second) > 0
    folds = np.zeros(len(is_second), dtype=int)
    for own in (is_second, ~is_second):
        folds[own] = np.arange(own.sum()) * _FOLDS // own.sum()
    power = np.zeros((len(lead_fields), len(folds)))
    for fold in np.unique(folds):
        fitting = folds[trials] != fold
        components = contrast_components(windows[fitting], second[fitting])
        for row, lead_field in zip(power, lead_fields, strict=True):
            weights = region_filter(components, lead_field).weights
            logs = np.log(np.square(windows @ weights).mean(axis=1))
            # Each fold's filter has a gain of its own, which its fitting windows tell.
            logs -= (logs[fitting & second].mean() + logs[fitting & ~second].mean()) / 2
            row[folds == fold] = (np.bincount(trials, logs) / np.bincount(trials))[folds == fold]
    return power


def _loading(covariance: Floats) -> Floats:
    return _LOADING * np.trace(covariance) / len(covariance) * np.eye(len(covariance))
