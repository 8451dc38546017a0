"""Each ROI's evoked response, as a size, since its sign is not the same in everybody."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from nfb.analysis.across_people import Apart
from nfb.analysis.parallel import Workshop
from nfb.analysis.power import compare_trials, roi_factors, source_variances
from nfb.analysis.resampling import by_condition
from nfb.analysis.signals import RoiSignals
from nfb.arrays import Epochs, Floats, Indices
from nfb.protocol.analysis import AnalysisOptions
from nfb.sources.model import SourceModel

_SIGNALS_PER_ROI = 3
_MAP_STEP_SECONDS = 0.03
_MOST_MAPS = 40


def times_of(analysis: AnalysisOptions) -> Floats:
    return analysis.span()[0] + np.arange(analysis.n_samples) / analysis.clean.rate


def map_samples(analysis: AnalysisOptions) -> Indices:
    """Return the samples at which the cortex is mapped: closely, from the event on."""
    first = min(int(np.searchsorted(times_of(analysis), 0)), analysis.n_samples - 1)
    step = max(1, round(_MAP_STEP_SECONDS * analysis.clean.rate))
    return np.arange(first, analysis.n_samples, step)[:_MOST_MAPS]


def trial_responses(
    epochs: Epochs, conditions: Indices, model: SourceModel, analysis: AnalysisOptions
) -> tuple[Epochs, Floats | None]:
    """Return (trials, ROIs, signals, samples), and on the cortex (conditions, maps, sources).

    Both are scaled by the ongoing activity of all trials, so that people weigh alike.
    """
    before = times_of(analysis) < 0
    epochs = epochs.astype(float)
    if before.any():
        epochs -= epochs[..., before].mean(axis=-1, keepdims=True)
    covariance = np.tensordot(epochs, epochs, axes=([0, 2], [0, 2])) / epochs[:, 0].size
    filters = np.zeros((len(model.rois), _SIGNALS_PER_ROI, len(covariance)))
    for own, factor in zip(filters, roi_factors(model), strict=True):
        powers, axes = np.linalg.eigh(factor @ covariance @ factor.T)
        leading = axes[:, -_SIGNALS_PER_ROI:].T @ factor
        own[: len(leading)] = leading / np.sqrt(powers[-_SIGNALS_PER_ROI:].sum() or 1.0)
    signals = (filters @ epochs[:, None]).astype(np.float32)
    if not model.on_cortex:
        return signals, None
    maps = [
        [source_variances(model, _shared(one[..., at])) for at in map_samples(analysis)]
        for one in by_condition(epochs, conditions)
    ]
    return signals, np.array(maps) / source_variances(model, covariance).clip(1e-300)


def evoked_power(epochs: Epochs) -> Floats:
    """Return (ROIs, samples): the squared mean, less what the trials' scatter adds to that."""
    mean = epochs.mean(axis=0, dtype=np.float64)
    scatter = np.einsum("t...,t...->...", epochs, epochs) / len(epochs) - mean**2
    return (mean**2 - scatter / (len(epochs) - 1)).sum(axis=1)


def analyse_evoked(
    people: Sequence[RoiSignals],
    maps: Sequence[Floats],
    analysis: AnalysisOptions,
    workshop: Workshop,
    seed: int,
) -> xr.Dataset:
    times, rois = times_of(analysis), list(people[0].names)
    result = compare_trials(
        *("Evoked responses", people, evoked_power, {"roi": rois, "time": times}),
        *((Apart(len(rois)), len(times)), analysis, workshop, seed),
    )
    if maps:
        result["map"] = ("condition", "map_time", "source"), np.mean(maps, axis=0, dtype=np.float32)
        result.coords["map_time"] = times[map_samples(analysis)]
    return result


def _shared(trials: Floats) -> Floats:
    """Return the mean product of two different trials (trials, channels): the response's own."""
    total = trials.sum(axis=0)
    return (np.outer(total, total) - trials.T @ trials) / (len(trials) * (len(trials) - 1))
