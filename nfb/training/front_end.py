"""All that leads from a window of cleaned channels to the inputs of a protocol's classifiers."""

import hashlib
import json
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.acquire.recording import Event
from nfb.arrays import Epochs, Floats, Mask
from nfb.base import limits
from nfb.base.errors import NfbError
from nfb.classify.interface import Classifier, Fitted, SignalClassifier
from nfb.clean.artifacts import ArtifactDetector
from nfb.clean.calibration import Calibration
from nfb.clean.fitting import Cleaning
from nfb.features.interface import Feature
from nfb.pipeline.alpha import find_alpha_peak
from nfb.pipeline.bank import FeatureBank, window_samples
from nfb.pipeline.prepared import follows_alpha_peak, hop_samples
from nfb.pipeline.spatial_operator import SpatialOperator, setup_sources
from nfb.plugin.choice import Choice
from nfb.plugin.guard import preparing
from nfb.protocol.model import Protocol
from nfb.sources.interface import SourceSetup
from nfb.sources.setup import build_sources
from nfb.training.eyes import near_eyes
from nfb.training.fitted import to_arrays
from nfb.training.labels import classifier_of
from nfb.training.readers import FeatureReader, Reader, SignalReader, Signals, choose_signals

_LONGEST_EVOKED_STEP = 0.021
_TRIAL_FIT_WINDOWS = 10  # of each class


@dataclass(frozen=True, eq=False)
class FrontEnd:
    protocol: Protocol
    layout: Layout
    """The EEG or MEG channels alone."""
    operator: SpatialOperator
    features: Mapping[str, Choice[Feature]]
    """With each `auto` that was fitted replaced by its value."""
    alpha_peak: float | None
    choices: tuple[Choice[Classifier], ...]
    signals: tuple[Signals | None, ...]
    """What each classifier reads, unless it reads features."""

    @property
    def n_samples(self) -> int:
        return window_samples(classifier_of(self.protocol).span, self.layout.sfreq)

    @cached_property
    def readers(self) -> list[Reader]:
        sfreq = self.layout.sfreq
        bank = None
        if self.features and None in self.signals:
            bank = FeatureBank(
                self.protocol, sfreq, self.operator, None, self.alpha_peak, self.features
            )
        readers: list[Reader] = []
        for index, (choice, signals) in enumerate(zip(self.choices, self.signals, strict=True)):
            with self.protocol.blame("classifier", "model", index), preparing(choice.name):
                if signals:
                    readers.append(SignalReader(choice, sfreq, self.n_samples, signals))
                else:
                    readers.append(FeatureReader(choice, sfreq, self.n_samples, bank))
        options = classifier_of(self.protocol)
        if options.baseline and options.epoch:
            start, stop = (round((time - options.epoch[0]) * sfreq) for time in options.baseline)
            start = min(start, self.n_samples - 1)
            for reader in readers:
                reader.baseline = slice(start, max(stop, start + 1))
        return readers

    @cached_property
    def digest(self) -> bytes:
        """The same for two front ends of a protocol if, and only if, they learned the same."""
        settings = [self.alpha_peak, *(choice.as_written() for choice in self.features.values())]
        digest = hashlib.sha256(json.dumps(settings).encode())
        for kernel in (self.operator.sources.kernel, self.operator.sources.signal_kernel):
            digest.update(kernel.tobytes())
        return digest.digest()

    def only(self, chosen: Sequence[int]) -> Self:
        choices = tuple(self.choices[index] for index in chosen)
        return replace(self, choices=choices, signals=tuple(self.signals[at] for at in chosen))

    def joined(self, other: "FrontEnd") -> Self:
        """Add the classifiers of another for the same channels, which must read time series."""
        choices, signals = self.choices + other.choices, self.signals + other.signals
        return replace(self, choices=choices, signals=signals)


def readable(protocol: Protocol, layout: Layout, good: Mask) -> Mask:
    """Return the channels that the protocol's model may read."""
    return good if classifier_of(protocol).near_eyes else good & ~near_eyes(layout.names)


def learn_front_end(
    protocol: Protocol, layout: Layout, good: Mask, calibration: Calibration | None
) -> FrontEnd:
    """Fit the sources, the alpha peak and the features' own settings to `calibration` alone."""
    choices = tuple(classifier_of(protocol).model)
    if not choices:
        with protocol.blame("classifier"):
            raise NfbError('"model" is missing. Name a classifier from `nfb plugins`.')
    setup, operator = learn_sources(protocol, layout, good, calibration)
    signals: list[Signals | None] = []
    for index, choice in enumerate(choices):
        with protocol.blame("classifier", "model", index):
            reads_signals = issubclass(choice.plugin, SignalClassifier)
            signals.append(
                choose_signals(operator.sources, setup, **_reading(choice))
                if reads_signals
                else None
            )
    features, peak = learn_features(protocol, layout, good, operator, calibration, None in signals)
    return FrontEnd(protocol, layout, operator, features, peak, choices, tuple(signals))


def learn_sources(
    protocol: Protocol, layout: Layout, good: Mask, calibration: Calibration | None
) -> tuple[SourceSetup, SpatialOperator]:
    detector = ArtifactDetector(protocol.artifacts, layout, good)
    setup = setup_sources(protocol, layout, Cleaning(good, {}, detector, calibration))
    with protocol.blame("sources"), preparing(protocol.sources.name):
        sources = build_sources(protocol.sources.create(), setup)
    return setup, SpatialOperator.from_arrays(
        SpatialOperator(layout.names, sources, setup.rank).to_arrays()
    )


def learn_features(
    protocol: Protocol,
    layout: Layout,
    good: Mask,
    operator: SpatialOperator,
    calibration: Calibration | None,
    wanted: bool = True,
) -> tuple[dict[str, Choice[Feature]], float | None]:
    """Return the features with their `auto` settings fixed, and any alpha peak they follow."""
    features = dict(protocol.features) if wanted else {}
    peak = None
    if calibration and follows_alpha_peak(features):
        peak = find_alpha_peak(calibration, layout, good)
    if features and calibration:
        bank = FeatureBank(protocol, layout.sfreq, operator, calibration, peak)
        for feature in bank.features:
            choice, details = features[feature.name], feature.plugin.details
            fitted = {
                key: np.asarray(details[key]).item()
                for key, value in choice.params
                if value == "auto" and key in details
            }
            features[feature.name] = choice.with_params(**fitted)
    return features, peak


def as_calibration(windows: Epochs, labels: Sequence[str], sfreq: float) -> Calibration:
    """Join windows into a calibration, in which each is an event of its class."""
    length = windows.shape[-1]
    every = 1 + int(len(windows) * length / sfreq // limits.BASELINE_SECONDS)
    windows, labels = windows[::every], labels[::every]
    # An unusable sample after each window keeps an epoch from spanning two of them.
    samples = np.pad(windows, ((0, 0), (0, 0), (0, 1))).swapaxes(0, 1).reshape(windows.shape[1], -1)
    usable = np.tile(np.arange(length + 1) < length, len(windows))
    events = [
        Event(index * (length + 1) / sfreq, length / sfreq, label)
        for index, label in enumerate(labels)
    ]
    return Calibration(sfreq, samples, usable, tuple(events))


def check_classifier(protocol: Protocol, layout: Layout) -> None:
    """Raise NfbError now, if the classifier could not be trained on this input and saved later."""
    options = classifier_of(protocol)
    good = readable(protocol, layout, np.ones(len(layout.names), dtype=bool))
    front = learn_front_end(protocol, layout, good, None)
    evoked = [one.name for one in front.readers if getattr(one.plugin, "evoked", False)]
    if evoked and (options.window or not options.epoch):
        with protocol.blame("classifier"):
            raise NfbError(f"{evoked[0]} needs an epoch, such as [0, 0.8], and no window.")
    if evoked and hop_samples(protocol, layout.sfreq) > max(1, _LONGEST_EVOKED_STEP * layout.sfreq):
        with protocol.blame("step"):
            raise NfbError(
                "windows end on steps, so one this long would blur the evoked response that "
                f"{evoked[0]} reads. Use 0.02 or less."
            )
    for index, reader in enumerate(front.readers):
        with protocol.blame("classifier", "model", index):
            for fitted in _fitted_to_noise(reader, front, len(options.classes)):
                to_arrays(fitted, type(reader.plugin))


def _fitted_to_noise(reader: Reader, front: FrontEnd, n_classes: int) -> list[Fitted]:
    """Return what a classifier learns from noise, which is of the same kind as from a person."""
    random, plugin = np.random.default_rng(0), reader.plugin
    classes = np.arange(_TRIAL_FIT_WINDOWS * n_classes) % n_classes
    shape = (len(classes), len(reader.names), front.n_samples)
    values = random.normal(size=shape) if reader.by_mixtures else random.lognormal(size=shape[:2])
    fitted: list[Fitted] = []
    # One that cannot learn from noise may still learn from the brain, and is checked when saved.
    with suppress(Exception), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        inputs = np.array([plugin.extract(one) for one in values])
        fitted.append(plugin.fit_norm(inputs))
        fitted.append(plugin.fit(plugin.normalise(fitted[0], inputs), classes))
    return fitted


def read_all(front: FrontEnd, windows: Epochs) -> list[Floats]:
    """Return each classifier's inputs, (windows, ...)."""
    inputs = []
    for reader in front.readers:
        with preparing(reader.name):
            inputs.append(np.array([reader(window) for window in windows]))
    return inputs


def _reading(choice: Choice[Classifier]) -> dict:
    return {key: getattr(choice.params, key) for key in ("space", "rois", "components")}
