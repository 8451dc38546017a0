"""Turns a window of channels into what one classifier takes: features, or time series."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from nfb.arrays import Floats, Signal, Values
from nfb.base.errors import NfbError, did_you_mean
from nfb.classify.interface import Classifier, ClassifierSetup
from nfb.numerics.imaging.inverse import principal_signals, whitener
from nfb.pipeline.bank import FeatureBank, PreparedFeature
from nfb.plugin.choice import Choice
from nfb.sources.interface import SourceSetup
from nfb.sources.model import SourceModel
from nfb.sources.noise import channel_scales, white_noise


@dataclass(frozen=True, eq=False)
class Signals:
    names: tuple[str, ...]
    kernel: Floats
    """(signals, channels). Sensor noise of the usual size gives each signal a variance of one."""


def choose_signals(
    sources: SourceModel,
    setup: SourceSetup,
    *,
    space: str = "sources",
    rois: Sequence[str] | None = None,
    components: int = 1,
) -> Signals:
    """Return the time series that a `SignalClassifier`'s parameters ask for."""
    scales = channel_scales(setup.kinds)
    sources = sources.select(rois) if rois else sources
    if space == "sensors":
        if rois or components > 1:
            raise NfbError("`sensors` reads every channel, so it takes no rois or components.")
        rows = dict(zip(setup.channels, setup.projector, strict=True))
    elif components == 1:
        rows = dict(zip(sources.names, sources.signal_kernel, strict=True))
    else:
        rows = _components(sources, setup, components)
    sizes = {name: np.linalg.norm(row * scales) for name, row in rows.items()}
    names = tuple(name for name, size in sizes.items() if size > 0)  # a bad channel's is 0 or NaN
    if not names:
        raise NfbError("every channel that it would read is bad.")
    return Signals(names, np.array([rows[name] / sizes[name] for name in names], dtype=np.float64))


def _components(sources: SourceModel, setup: SourceSetup, count: int) -> dict[str, Floats]:
    """Take each ROI's components as if all the cortex were equally active: no data is needed."""
    scales, covariance = channel_scales(setup.kinds), white_noise(setup)
    if setup.head is not None:
        columns = setup.head.lead_field.reshape(len(scales), -1).astype(np.float64)
        covariance = columns @ columns.T
    rows: dict[str, Floats] = {}
    for name, members in sources.rois.items():
        kernel = sources.kernel[members].reshape(-1, len(scales)) * scales
        if np.isfinite(kernel).all():
            found = principal_signals(kernel, covariance / np.outer(scales, scales), count) / scales
            rows |= {f"{name}.{number}": row for number, row in enumerate(found, start=1)}
    return rows


class Reader(ABC):
    """A prepared classifier plugin, with the way from the channels to its input."""

    names: tuple[str, ...]
    kernel: Floats
    """(signals, channels): all that it sees of the channels."""
    by_mixtures: bool
    """Whether it reads every mixture of those signals, as a covariance does, or each alone."""

    baseline: slice | None = None
    """The samples of a window whose mean is taken from each channel."""

    def __init__(self, choice: Choice[Classifier], sfreq: float, n_samples: int) -> None:
        self.name, self.plugin = choice.name, choice.create()
        self.plugin.prepare(ClassifierSetup(sfreq, n_samples, self.names))

    @abstractmethod
    def values(self, window: Signal) -> Floats: ...

    def __call__(self, window: Signal) -> Floats:
        if self.baseline:
            window = window - window[:, self.baseline].mean(axis=1, keepdims=True)
        return self.plugin.extract(self.values(window))

    def share_kept(self, covariance: Floats, repair: Floats) -> float:
        """Return the least share of its variance that what it reads keeps, if `repair` fills in.

        Both are (channels, channels). The estimate of a channel lacks what only that one saw.
        """
        whole, kept = (rows @ covariance for rows in (self.kernel, self.kernel @ repair))
        if self.by_mixtures:
            whitening = whitener(whole @ self.kernel.T)
            kept = whitening @ kept @ (whitening @ self.kernel @ repair).T
            return float(np.linalg.eigvalsh(kept).min())
        variances = np.vecdot(whole, self.kernel)
        shares = np.vecdot(kept, self.kernel @ repair)[variances > 0] / variances[variances > 0]
        return float(shares.min())


class SignalReader(Reader):
    by_mixtures = True

    def __init__(
        self, choice: Choice[Classifier], sfreq: float, n_samples: int, signals: Signals
    ) -> None:
        self.names, self.kernel = signals.names, signals.kernel
        super().__init__(choice, sfreq, n_samples)

    def values(self, window: Signal) -> Floats:
        return self.kernel @ window


class FeatureReader(Reader):
    by_mixtures = False

    def __init__(
        self, choice: Choice[Classifier], sfreq: float, n_samples: int, bank: FeatureBank | None
    ) -> None:
        if bank is None:
            raise NfbError(f'{choice.name} learns from features, and "features" names none.')
        wanted = _wanted_outputs(bank, choice.create().features)
        self.features = [one for one in bank.features if not wanted.isdisjoint(one.outputs)]
        if locked := [one.name for one in self.features if one not in bank.sliding]:
            raise NfbError(
                f'the feature "{locked[0]}" is locked to events. A classifier has its own epoch: '
                "say classifier.locked instead, or leave that feature out.",
                key="features",
            )
        outputs = [output for feature in self.features for output in feature.outputs]
        self._columns = np.flatnonzero([output in wanted for output in outputs])
        self.outputs = [outputs[column] for column in self._columns]
        self.names = tuple(map(str, self.outputs))
        self._means = [MeanOverWindow(feature, n_samples) for feature in self.features]
        used = [feature.setup.sources for feature in self.features]
        rows = [one.kernel[members] for one in used for members in one.rois.values()]
        self.kernel = np.nan_to_num(np.concatenate(rows).reshape(-1, rows[0].shape[-1]))
        super().__init__(choice, sfreq, n_samples)

    def values(self, window: Signal) -> Floats:
        values = np.concatenate([mean(window) for mean in self._means])[self._columns]
        return np.where(np.isfinite(values), values, np.nan)


class MeanOverWindow:
    """A feature's mean over its own windows, half overlapping, within a longer one."""

    def __init__(self, feature: PreparedFeature, n_samples: int) -> None:
        self._feature, self._length = feature, feature.setup.n_samples
        if self._length > n_samples:
            sfreq = feature.setup.sfreq
            raise NfbError(
                f'the window of "{feature.name}", {self._length / sfreq:g} s, is longer than the '
                f"{n_samples / sfreq:g} s that it is to be computed from. Shorten it."
            )
        spare = n_samples - self._length
        count = 1 + round(2 * spare / self._length)
        self._starts = np.linspace(spare, 0, count).round().astype(int).tolist()

    def __call__(self, window: Signal) -> Values:
        parts = [window[:, start : start + self._length] for start in self._starts]
        return np.mean([self._feature.compute(part) for part in parts], axis=0)


def _wanted_outputs(bank: FeatureBank, given: Sequence[str] | None) -> set[str]:
    wanted: set[str] = set()
    for name in given or ["*"]:
        patterns = (name.casefold(), f"{name.casefold()}.*")
        found = {
            output
            for output in bank.outputs
            if any(fnmatchcase(output.casefold(), pattern) for pattern in patterns)
        }
        if not found:
            hint = did_you_mean(name, [*(one.name for one in bank.features), *bank.outputs])
            raise NfbError(f'no feature or output "{name}". {hint}', key="features")
        wanted |= found
    return wanted
