"""A filter for each ROI, fitted to the person on a localiser."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import model_validator

from nfb import Band, Calibration, Event, SourceModel, SourceSetup
from nfb.arrays import Floats, Indices, Mask
from nfb.imaging import region_at, white_noise
from nfb.numerics import BandSpectrum, fit_dipoles, whitener
from nfb.params import invalid
from nfb_plugins.sources import localiser
from nfb_plugins.sources.conditions import two_conditions
from nfb_plugins.sources.minimum_norm import MinimumNorm

log = logging.getLogger(__name__)

_WINDOW_SECONDS = 1
_REACTION_SECONDS = 0.5
_SHORTEST_TRIAL_SECONDS = 2
_USUAL_TRIALS, _LEAST_TRIALS = 12, 4  # of each condition
_CHANCE = 0.01
_WORSE_FIT_ALLOWED = 0.15
_DECIBELS = 10 / np.log(10)


@dataclass(frozen=True)
class _Trials:
    windows: Floats
    second: Mask
    numbers: Indices

    @property
    def is_second(self) -> Mask:
        return np.bincount(self.numbers, self.second) > 0


class Personal(MinimumNorm):
    """For each ROI, the filter that best follows the person's own rhythm there, in A·m.

    It is fitted on a localiser with two conditions. An ROI in which they do not reliably differ
    keeps the minimum norm, which also gives the maps.
    """

    class Params(MinimumNorm.Params):
        band: Band
        """The rhythm that differs between the conditions, in Hz."""
        conditions: tuple[str, str]
        """Two blocks, cues or events with durations. The band is stronger in the first."""

        @model_validator(mode="after")
        def _consistent(self) -> Self:
            if len({label.casefold() for label in self.conditions}) < 2:
                raise invalid((("conditions",), "name two different conditions."))
            if self.band.follows_peak:
                raise invalid((("band",), "give this band in Hz; it cannot follow iaf."))
            return self

    params: Params

    @property
    def needs_baseline(self) -> bool:
        return True

    @cached_property
    def localiser(self) -> tuple[str, ...]:
        return self.params.conditions

    def check_baseline(self, events: Sequence[Event], seconds: float) -> None:
        two_conditions(events, seconds, self.params.conditions, _WINDOW_SECONDS)

    def prepare(self, setup: SourceSetup) -> SourceModel:
        model = super().prepare(setup)
        spectrum = BandSpectrum(round(_WINDOW_SECONDS * setup.sfreq), setup.sfreq, self.params.band)
        if setup.calibration is None:
            return model
        whitening = whitener(white_noise(setup), setup.rank)
        trials = self._trials(setup.calibration, spectrum, whitening)
        if trials is None:
            remark = (
                f"The localiser is too short: it takes {_LEAST_TRIALS} stretches of about "
                f"{_SHORTEST_TRIAL_SECONDS} s in each condition. The minimum norm is used."
            )
            log.warning(remark)
            return replace(model, details=model.details | {"remarks": np.array([remark])})
        return self._fitted(model, setup, trials, whitening)

    def write_figure(self, model: SourceModel, path: Path) -> None:
        from nfb_plugins.sources.figures import write_localiser

        if "patterns" in model.details:
            write_localiser(model, path)

    def _trials(
        self, calibration: Calibration, spectrum: BandSpectrum, whitening: Floats
    ) -> _Trials | None:
        """Cut the conditions into trials, and those into half-overlapping windows."""
        sfreq, length = calibration.sfreq, round(_WINDOW_SECONDS * calibration.sfreq)
        seconds = calibration.samples.shape[1] / sfreq
        labels = two_conditions(
            calibration.events, seconds, self.params.conditions, _WINDOW_SECONDS
        )
        present = calibration.usable if calibration.present is None else calibration.present
        found: list[tuple[int, int]] = []
        trials: list[list[int]] = []
        for label in labels:
            events = [event for event in calibration.events if event.label == label]
            longest = max(_SHORTEST_TRIAL_SECONDS, sum(e.duration for e in events) / _USUAL_TRIALS)
            trials.append([])
            for event in sorted(events, key=lambda event: event.onset):
                onset = max(0, event.onset + min(_REACTION_SECONDS, event.duration / 4))
                end = min(seconds, event.onset + event.duration)
                edges = np.linspace(onset, end, 1 + max(1, int((end - onset) / longest)))
                for first, stop in pairwise(np.round(edges * sfreq).astype(int).tolist()):
                    starts = range(first, stop - length + 1, length // 2)
                    if whole := [at for at in starts if present[at : at + length].all()]:
                        trials[-1].append(number := sum(map(len, trials)))
                        found += [(start, number) for start in whole]
        if min(map(len, trials)) < _LEAST_TRIALS:
            return None
        spectra = [spectrum(calibration.samples[:, at : at + length]) for at, _ in found]
        windows = (whitening @ np.array(spectra).view(np.float64)).swapaxes(1, 2)
        numbers = np.array([number for _, number in found])
        return _Trials(windows, np.isin(numbers, trials[1]), numbers)

    def _fitted(
        self, model: SourceModel, setup: SourceSetup, trials: _Trials, whitening: Floats
    ) -> SourceModel:
        from scipy.stats import ttest_ind

        head = setup.head
        assert head is not None
        lead_field = np.tensordot(whitening, head.lead_field, axes=1)
        fields = [lead_field[:, rows].reshape(len(whitening), -1) for rows in model.rois.values()]
        power = localiser.held_out_power(trials.windows, trials.second, trials.numbers, fields)
        first, second = power[:, ~trials.is_second], power[:, trials.is_second]
        contrasts = _DECIBELS * (first.mean(axis=1) - second.mean(axis=1))
        chances = ttest_ind(first, second, axis=1, equal_var=False, alternative="greater").pvalue
        components = localiser.contrast_components(trials.windows, trials.second)
        filters = [localiser.region_filter(components, field) for field in fields]
        patterns = np.array([one.pattern for one in filters]) @ np.linalg.pinv(whitening).T

        kernel, grams, own, remarks = model.signal_kernel.copy(), model.roi_grams(), [], []
        for at, (name, rows) in enumerate(model.rois.items()):
            changing = filters[at].changing[:, None]
            best = fit_dipoles(changing, lead_field, head.positions)
            inside = fit_dipoles(changing, lead_field[:, rows], head.positions[rows])
            found = (
                f"In {name}, {self.params.band} is {contrasts[at]:+.1f} dB for "
                f"{' against '.join(self.params.conditions)} "
                f"(cross-validated, p = {chances[at]:.1g})"
            )
            if not chances[at] < _CHANCE:
                remarks.append(f"{found}. That is not reliable, so it keeps the minimum norm.")
            elif inside.explained.item() < best.explained.item() - _WORSE_FIT_ALLOWED:
                where = region_at(head, best.positions[0])
                remarks.append(f"{found}, but that comes from {where}. It keeps the minimum norm.")
            else:
                remarks.append(f"{found}, so it has a personal filter.")
                own.append(name)
                # A source with this pattern reads as it would through the minimum norm.
                gain = np.sqrt(patterns[at] @ grams[at] @ patterns[at])
                kernel[at] = gain * filters[at].weights @ whitening
            log.log(logging.INFO if name in own else logging.WARNING, remarks[-1])
        drawn = setup.good & (
            np.array(setup.kinds) == ("mag" if "mag" in setup.kinds else setup.kinds[0])
        )
        details = {
            "remarks": np.array(remarks),
            "conditions": np.array(self.params.conditions),
            "patterns": patterns[:, drawn],
            "sensor_positions": head.sensor_positions[drawn],
            "held_out_db": _DECIBELS * power,
            "is_second": trials.is_second,
            "contrasts_db": contrasts,
            "chances": chances,
        }
        return replace(
            model, signal_kernel=kernel, own_filters=tuple(own), details=model.details | details
        )
