"""One person's sliding VAR models: their order, their validation, and the measure from them."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from nfb.analysis.resampling import by_condition
from nfb.analysis.signals import RoiSignals
from nfb.arrays import Epochs, Floats, Indices, Mask
from nfb.numerics.flow import sliding_var, var_validation
from nfb.numerics.flow.var import VarModel
from nfb.numerics.flow.var_measures import MEASURES, UNDIRECTED, VarSpectra
from nfb.numerics.flow.var_order import select_order
from nfb.protocol.analysis_flow import FlowOptions

POINTS_PER_PARAMETER = 10

_WINDOWS_FOR_ORDER = 8
_SPECTRAL_VALUES_AT_ONCE = 50_000


@dataclass(frozen=True)
class Flow:
    """The statistic of a flow: (windows, pairs × frequencies) of a condition's epochs."""

    options: FlowOptions
    sfreq: float
    n_rois: int
    n_samples: int
    length: int
    """The samples in a window."""
    order: int = 1

    def __call__(self, epochs: Epochs) -> Floats:
        return self.cells(self.measure(self.fit(self.normalised(epochs))))

    @cached_property
    def starts(self) -> Indices:
        step = max(1.0, self.options.step * self.sfreq)
        return np.rint(np.arange(0, self.n_samples - self.length + 0.49, step)).astype(int)

    @cached_property
    def frequencies(self) -> Floats:
        low, high = self.options.frequencies
        return np.arange(low, high + 1e-9, self.options.resolution).round(9)

    @cached_property
    def tested(self) -> Mask:
        """[sink, source]: the pairs that are tested."""
        if self.options.measure in UNDIRECTED:
            return np.tri(self.n_rois, k=-1, dtype=bool)
        return ~np.eye(self.n_rois, dtype=bool)

    def prepared(self, epochs: Epochs) -> Epochs:
        """Do what each epoch undergoes alone, and which thus need not be repeated in each draw."""
        from scipy.signal import detrend

        epochs = detrend(epochs, type="linear" if self.options.detrend else "constant")
        over_time = self.options.normalise in ("both", "time")
        return sliding_var.normalise_over_time(epochs) if over_time else epochs

    def normalised(self, epochs: Epochs) -> Epochs:
        over_trials = self.options.normalise in ("both", "trials")
        return sliding_var.normalise_over_trials(epochs) if over_trials else epochs

    def fit(self, epochs: Epochs) -> VarModel:
        return sliding_var.fit_sliding(epochs, self.starts, self.length, self.order)

    def fit_reversed(self, epochs: Epochs, backwards: Mask) -> VarModel:
        """Fit with time turned round within each window, in the trials that are `backwards`."""
        models = []
        for start in self.starts:
            window = epochs[..., start : start + self.length]
            window = np.where(backwards[:, None, None], window[..., ::-1], window)
            models.append(
                sliding_var.fit_sliding(window, np.zeros(1, int), self.length, self.order)
            )
        return VarModel(
            np.concatenate([model.coefficients for model in models]),
            np.concatenate([model.noise_covariance for model in models]),
        )

    def without_lags(self, epochs: Epochs, rng: np.random.Generator) -> Floats:
        """Return the statistic with a random half of the trials reversed.

        Independent sources look the same backwards, through any head and any inverse. So this is
        what they would give, with the data's own spectra and leakage.
        """
        backwards = rng.random(len(epochs)) < 0.5
        return self.cells(self.measure(self.fit_reversed(self.normalised(epochs), backwards)))

    def measure(self, models: VarModel) -> Floats:
        """Return (windows, sink, source, frequencies or bands)."""
        at_once = max(1, _SPECTRAL_VALUES_AT_ONCE // (len(self.frequencies) * self.n_rois**2))
        batches = (
            _picked(models, slice(first, first + at_once))
            for first in range(0, len(self.starts), at_once)
        )
        measure = MEASURES[self.options.measure]
        values = np.concatenate(
            [measure(VarSpectra(batch, self.frequencies, self.sfreq)) for batch in batches]
        )
        if not self.options.bands:
            return values
        inside = (
            (self.frequencies >= low) & (self.frequencies <= high)
            for low, high in self.options.bands.values()
        )
        return np.stack([values[..., band].mean(axis=-1) for band in inside], axis=-1)

    def cells(self, values: Floats) -> Floats:
        """Turn (..., sink, source, frequency) into (..., columns), of the tested pairs."""
        return values[..., self.tested, :].reshape(*values.shape[:-3], -1)

    def grid(self, cells: np.ndarray, fill: float | bool) -> np.ndarray:
        """Undo `cells`. A measure with no direction gets both triangles."""
        pairs = cells.reshape(*cells.shape[:-1], self.tested.sum(), -1)
        shape = (*cells.shape[:-1], self.n_rois, self.n_rois, pairs.shape[-1])
        values = np.full(shape, fill, dtype=cells.dtype)
        values.swapaxes(-3, -2)[..., self.tested, :] = pairs
        values[..., self.tested, :] = pairs
        return values

    def points_per_parameter(self, order: int, n_trials: int) -> float:
        return n_trials * (self.length - order) / (self.n_rois * order)

    @property
    def highest_testable_order(self) -> int:
        """Past this, a window leaves too few residuals to test for whiteness."""
        return (self.length - 2) // 2


def score_orders(signals: RoiSignals, flow: Flow, highest: int, seed: int) -> dict[str, np.ndarray]:
    """Score the orders in windows across the epoch, on as many epochs as the smaller condition.

    They are drawn from all conditions, so that the order does not depend on the labels.
    """
    n_trials = np.bincount(signals.conditions).min()
    drawn = np.random.default_rng(seed).choice(len(signals.epochs), n_trials, replace=False)
    epochs = flow.normalised(signals.epochs[drawn])
    places = np.linspace(0, len(flow.starts) - 1, _WINDOWS_FOR_ORDER).round().astype(int)
    scored = [
        select_order(epochs[..., start : start + flow.length], highest)
        for start in np.unique(flow.starts[places])
    ]
    return {
        "criteria": np.array(list(scored[0].criteria)),
        "scores": np.array([list(each.criteria.values()) for each in scored]),
    }


def fit_and_validate(signals: RoiSignals, flow: Flow) -> dict[str, np.ndarray]:
    """Return `values` (conditions, windows, sink, source, frequency), the same in `reversed` time,
    and each check of the models as (conditions, windows)."""
    values, backwards, checks = [], [], []
    for epochs in map(flow.normalised, by_condition(signals.epochs, signals.conditions)):
        models = flow.fit(epochs)
        values.append(flow.measure(models))
        backwards.append(flow.measure(flow.fit_reversed(epochs, np.ones(len(epochs), bool))))
        checks.append(
            [
                _checks(_picked(models, window), epochs[..., start : start + flow.length])
                for window, start in enumerate(flow.starts)
            ]
        )
    by_name = {
        name: np.array([[window[name] for window in condition] for condition in checks])
        for name in checks[0][0]
    }
    measures = {"values": values, "reversed": backwards}
    return {name: np.array(each, dtype=np.float32) for name, each in measures.items()} | by_name


def _checks(model: VarModel, epochs: Epochs) -> dict[str, float]:
    return {
        "stability": float(var_validation.stability_index(model)),
        "consistency": var_validation.percent_consistency(model, epochs),
        **asdict(var_validation.whiteness(model, epochs)),
    }


def _picked(models: VarModel, index: int | slice) -> VarModel:
    return VarModel(models.coefficients[index], models.noise_covariance[index])
