"""Source features as scikit-learn transformers, for a `Pipeline` or for MOABB.

They take `mne.Epochs`, or arrays (trials, channels, samples). They apply the reference and the
sources as a session does, but no filter: filter the recording before cutting it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import yaml
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from nfb.acquire.channels.layout import BRAIN_KINDS, Channel, Layout
from nfb.acquire.channels.units import parse_scale
from nfb.arrays import Epochs, Floats, Mask
from nfb.base.errors import NfbError
from nfb.clean.calibration import Calibration
from nfb.pipeline.bank import FeatureBank
from nfb.protocol.load import parse_protocol
from nfb.protocol.model import Protocol
from nfb.sources.channels import channel_rows
from nfb.training.front_end import as_calibration, learn_features, learn_sources
from nfb.training.readers import MeanOverWindow, choose_signals
from nfb.training.windows import same_rate

__all__ = ["SourceFeatures", "SourceSignals"]

_LARGEST_VOLTS = 0.5


@dataclass(eq=False, repr=False, kw_only=True)
class _FromEpochs(TransformerMixin, BaseEstimator):
    sources: Any = None
    rois: Any = None
    head: Any = None
    ch_names: Sequence[str] | None = None
    sfreq: float | None = None
    unit: str = "V"

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        check_is_fitted(self)
        return np.array(self.names_, dtype=object)

    def _begin_fit(self, given: Any, y: Any, **sections: Any) -> tuple[Protocol, Calibration]:
        epochs, layout, good = self._understand(given)
        self.layout_: Layout = layout
        self.good_: Mask = good
        self.names_: list[str] = []
        sections |= {"sources": self.sources, "rois": self.rois, "head": self.head}
        written = {key: value for key, value in sections.items() if value is not None}
        written |= {"version": 1, "window": epochs.shape[-1] / layout.sfreq}
        protocol = parse_protocol(
            yaml.safe_dump(_plain(written), sort_keys=False), type(self).__name__
        )
        labels = ["trial"] * len(epochs) if y is None else [str(label) for label in y]
        return protocol, as_calibration(epochs, labels, layout.sfreq)

    def _matched(self, given: Any) -> Epochs:
        """Return the epochs with the channels of the fit, in its order."""
        check_is_fitted(self)
        epochs, layout, good = self._understand(given)
        if not same_rate(layout.sfreq, self.layout_.sfreq):
            raise NfbError(f"fitted at {self.layout_.sfreq:g} Hz, and given {layout.sfreq:g} Hz.")
        rows = channel_rows(self.layout_.names, layout.names)
        if (rows < 0).any():
            lacking = ", ".join(np.array(self.layout_.names)[rows < 0])
            raise NfbError(f"the epochs lack channels that the fit had: {lacking}.")
        if (spoiled := self.good_ & ~good[rows]).any():
            names = ", ".join(np.array(self.layout_.names)[spoiled])
            raise NfbError(
                f"the fit reads channels that these epochs mark as bad: {names}. Interpolate them, "
                "or mark them as bad for the fit too."
            )
        return epochs[:, rows]

    def _understand(self, given: Any) -> tuple[Epochs, Layout, Mask]:
        # Cross-validation hands `mne.Epochs` on as a list of single ones.
        parts = given if isinstance(given, list) and given else [given]
        if hasattr(parts[0], "info"):
            info, kinds = parts[0].info, parts[0].get_channel_types()
            rows = [row for row, kind in enumerate(kinds) if kind in BRAIN_KINDS]
            names = [info["ch_names"][row] for row in rows]
            described = zip(names, rows, strict=True)
            channels = [Channel(name, name, kinds[row], 1.0) for name, row in described]
            epochs = np.concatenate([part.get_data(picks=names, verbose=False) for part in parts])
            layout = Layout(float(info["sfreq"]), tuple(channels))
            good = np.array([name not in info["bads"] for name in names])
        else:
            if self.ch_names is None or self.sfreq is None:
                raise NfbError("an array does not say what it holds: give ch_names and sfreq.")
            epochs = np.asarray(given, dtype=np.float64) * parse_scale(self.unit)
            layout = Layout.of_eeg(tuple(self.ch_names), self.sfreq)
            good = np.ones(len(layout.names), dtype=bool)
        if epochs.ndim != 3 or epochs.shape[1] != len(good):
            raise NfbError(f"expected (trials, {len(good)} channels, samples), not {epochs.shape}.")
        if not np.isfinite(epochs).all():
            raise NfbError("the epochs hold values that are not finite.")
        if np.median(epochs.std(axis=-1)) > _LARGEST_VOLTS:
            raise NfbError('the values are too large for volts. For an array, give unit="uV".')
        return epochs, layout, good


@dataclass(eq=False, repr=False)
class SourceFeatures(_FromEpochs):
    """Turns each epoch into a row of features.

    `features`, `sources`, `rois` and `head` are written as the sections of a protocol. A feature
    takes the whole epoch, or is averaged over it if it sets a shorter `window`. `fit` learns what
    a baseline would teach, such as ICA, from the epochs that it is given. `ch_names`, `sfreq` and
    `unit` describe an array.
    """

    features: Mapping[str, Any]

    def fit(self, epochs: Any, y: Any = None) -> Self:
        protocol, calibration = self._begin_fit(epochs, y, features=self.features)
        layout, good = self.layout_, self.good_
        _, operator = learn_sources(protocol, layout, good, calibration)
        features, peak = learn_features(protocol, layout, good, operator, calibration)
        self._bank_from = protocol, layout.sfreq, operator, None, peak, features
        self.names_ = list(map(str, FeatureBank(*self._bank_from).outputs))
        return self

    def transform(self, epochs: Any) -> Floats:
        """Return (trials, features)."""
        signals = self._matched(epochs)
        bank = FeatureBank(*self._bank_from)
        means = [MeanOverWindow(feature, signals.shape[-1]) for feature in bank.features]
        return np.array([np.concatenate([mean(epoch) for mean in means]) for epoch in signals])


@dataclass(eq=False, repr=False, kw_only=True)
class SourceSignals(_FromEpochs):
    """Turns each epoch into the time series of ROIs, as for pyRiemann's covariances or for CSP.

    Each ROI gives its one signal, or so many principal `components` of its sources. All are scaled
    to the same sensor noise. The other parameters are those of `SourceFeatures`.
    """

    components: int = 1

    def fit(self, epochs: Any, y: Any = None) -> Self:
        if self.components < 1:
            raise NfbError(f"components must be 1 or more, not {self.components}.")
        # A protocol must have something to do.
        purpose = {"classes": ["one", "other"]}
        protocol, calibration = self._begin_fit(epochs, y, classifier=purpose)
        setup, operator = learn_sources(protocol, self.layout_, self.good_, calibration)
        signals = choose_signals(operator.sources, setup, components=self.components)
        self.names_, self.kernel_ = list(signals.names), signals.kernel
        return self

    def transform(self, epochs: Any) -> Epochs:
        """Return (trials, signals, samples)."""
        signals = self._matched(epochs)
        return self.kernel_ @ signals


def _plain(value: Any) -> Any:
    """Turn tuples, arrays and paths into what YAML holds."""
    if isinstance(value, Mapping):
        return {str(key): _plain(one) for key, one in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(one) for one in value]
    return value if value is None or isinstance(value, int | float) else str(value)
