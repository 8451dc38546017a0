"""What a model's decisions go with.

A classifier's weights also serve to cancel noise, and so mislead when drawn on the brain. These
are patterns instead: how each measure varies with the probabilities of held-out windows.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from nfb.arrays import Epochs, Floats
from nfb.base.options import Band
from nfb.classify.interface import SignalClassifier
from nfb.features.outputs import OutputName
from nfb.numerics.spectral.power import signal_power, source_power
from nfb.numerics.spectral.spectrum import BandSpectrum
from nfb.sources.model import SourceModel
from nfb.training.front_end import FrontEnd
from nfb.training.readers import FeatureReader
from nfb.training.train import Training

_MOST_WINDOWS = 1_500


@dataclass(frozen=True, eq=False)
class Pattern:
    title: str
    names: tuple[str, ...]
    """Of ROIs, of pairs such as `a>b`, or of every source on the cortex."""
    values: Floats
    """(classes, names): the rank correlation of each with the probability of each class."""
    sources: SourceModel
    kind: Literal["power", "feature", "evoked"]
    """For `evoked`, the root mean square over time of the plain correlation."""
    outputs: tuple[OutputName, ...] = ()
    """For a `feature`, those of `names`."""


def patterns(training: Training) -> Iterator[Pattern]:
    """With several people, yield the mean of their patterns."""
    counts = [len(windows.classes) for windows, _ in training.parts]
    probabilities = np.split(training.held_out.probabilities, np.cumsum(counts)[:-1])
    each = [
        _patterns(front, windows.signals, own)
        for (windows, front), own in zip(training.parts, probabilities, strict=True)
    ]
    for alike in zip(*each, strict=True):
        yield replace(alike[0], values=np.mean([one.values for one in alike], axis=0))


def _patterns(front: FrontEnd, windows: Epochs, probabilities: Floats) -> Iterator[Pattern]:
    every = -(-len(windows) // _MOST_WINDOWS)
    windows, probabilities = windows[::every], probabilities[::every]
    sources, sfreq = front.operator.sources, front.layout.sfreq
    timed = [one.plugin for one in front.readers if isinstance(one.plugin, SignalClassifier)]
    for band in sorted({band for plugin in timed for band in plugin.bands}, key=tuple):
        values = _rank_correlations(_powers(windows, sfreq, band, sources), probabilities)
        yield Pattern(f"Power at {band}", _places(sources), values, sources, "power")
    if any(plugin.evoked for plugin in timed):
        values = _evoked(windows, probabilities, sources)
        yield Pattern("Evoked response", _places(sources), values, sources, "evoked")
    shown = set()
    for reader in front.readers:
        if isinstance(reader, FeatureReader):
            inputs = np.array([reader.values(window) for window in windows])
            values = _rank_correlations(inputs, probabilities)
            for feature in [one for one in reader.features if one.name not in shown]:
                shown.add(feature.name)
                own = np.flatnonzero(np.isin(reader.names, feature.outputs))
                outputs = tuple(reader.outputs[at] for at in own)
                names, sources = tuple(one.own for one in outputs), feature.setup.sources
                yield Pattern(feature.name, names, values[:, own], sources, "feature", outputs)


def _places(sources: SourceModel) -> tuple[str, ...]:
    return sources.source_names or tuple(sources.names)


def _powers(windows: Epochs, sfreq: float, band: Band, sources: SourceModel) -> Floats:
    spectrum = BandSpectrum(windows.shape[-1], sfreq, band)
    if sources.on_cortex:
        kernel = sources.kernel.astype(np.float32)
        return np.array([source_power(kernel, spectrum(window)) for window in windows])
    return np.array([signal_power(spectrum(sources.signal_kernel @ window)) for window in windows])


@np.errstate(invalid="ignore", divide="ignore")
def _evoked(windows: Epochs, probabilities: Floats, sources: SourceModel) -> Floats:
    kernel = sources.kernel if sources.on_cortex else sources.signal_kernel[:, None]

    def power(signal: Floats) -> Floats:
        return np.vecdot(kernel @ (signal @ signal.T), kernel).sum(axis=1)

    scores = (probabilities - probabilities.mean(axis=0)) / probabilities.std(axis=0)
    responses = np.tensordot(scores.T, windows, axes=1) / len(windows)
    joined = (windows - windows.mean(axis=0)).swapaxes(0, 1).reshape(windows.shape[1], -1)
    return np.sqrt(np.array([power(one) for one in responses]) * len(windows) / power(joined))


@np.errstate(invalid="ignore", divide="ignore")
def _rank_correlations(measures: Floats, probabilities: Floats) -> Floats:
    from scipy.stats import rankdata

    def scaled_ranks(columns: Floats) -> Floats:
        ranks = rankdata(columns, axis=0, nan_policy="omit")
        ranks = np.nan_to_num(ranks - (np.isfinite(ranks).sum(axis=0) + 1) / 2)
        return ranks / np.linalg.norm(ranks, axis=0)

    return scaled_ranks(probabilities).T @ scaled_ranks(measures)
