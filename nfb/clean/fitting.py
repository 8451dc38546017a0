"""What the cleaning learns from a baseline: bad channels, corrections and artifact limits."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nfb.acquire.channels.labels import electrode
from nfb.acquire.channels.layout import Layout
from nfb.acquire.recording import Event
from nfb.arrays import Floats, Mask, Signal
from nfb.base.errors import NfbError
from nfb.clean.artifacts import ArtifactDetector
from nfb.clean.blinks import blink_removal, can_see_blinks
from nfb.clean.calibration import Calibration
from nfb.clean.channels import judge_channels, stuck_parts
from nfb.clean.correction import (
    EyeCorrection,
    eye_regression,
    eye_rows,
)
from nfb.clean.filters import clean_whole
from nfb.clean.options import ArtifactOptions, CleanOptions
from nfb.clean.stages import Stage, prepared_plugins
from nfb.clean.vertical_eyes import eye_channels, vertical_correction
from nfb.plugin.guard import Guard, preparing

_LEAST_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class Baseline:
    """Unfiltered signal to calibrate on."""

    samples: Signal
    """The rows of `cleaned_rows`, in SI units, with NaN where the signal breaks off."""
    events: tuple[Event, ...] = ()
    since: int = 0
    """The samples before this one are an earlier localiser, which only the sources need."""
    beside: Floats | None = None
    """(samples, outputs): those of the further streams, up to the last of `samples`."""

    def after(self, localiser: Self, sfreq: float) -> Self:
        """Return this baseline with an earlier localiser in front of it."""
        kept = localiser.since or localiser.samples.shape[1]
        samples = np.hstack([localiser.samples[:, :kept], self.samples])
        samples[:, kept] = np.nan
        earlier = [event for event in localiser.events if event.onset < kept / sfreq]
        later = [replace(event, onset=event.onset + kept / sfreq) for event in self.events]
        return type(self)(samples, (*earlier, *later), kept, self.beside)

    def holds(self, labels: Collection[str]) -> bool:
        return {label.casefold() for label in labels} <= {e.label.casefold() for e in self.events}


@dataclass(frozen=True, eq=False)
class Cleaning:
    good: Mask
    bad: dict[str, str]
    """The channels that are left out, each with the reason."""
    detector: ArtifactDetector
    calibration: Calibration | None = None
    eyes: EyeCorrection | None = None
    cleaners: Sequence[Stage] = ()
    removed: Signal | None = None
    """What `eyes` took out of the calibration."""

    @property
    def linear_part(self) -> Floats | None:
        return self.eyes.on_channels if self.eyes else None

    def correct(self, filtered: Signal, guard: Guard) -> tuple[Signal, Signal | None, bool]:
        """Turn filtered rows, EOG included, into corrected channels.

        Return those, what `eyes` took out, and False if a cleaner failed and was passed over.
        """
        piece = self.eyes(filtered) if self.eyes else filtered[: len(self.good)]
        removed, whole = filtered[: len(piece)] - piece if self.eyes else None, True
        for cleaner in self.cleaners:
            cleaned = guard.call(cleaner.label, cleaner, piece)
            piece, whole = (piece, False) if cleaned is None else (cleaned, whole)
        return piece, removed, whole


def learn_cleaning(
    options: CleanOptions,
    artifacts: ArtifactOptions,
    layout: Layout,
    hop: int,
    marked: Mapping[str, bool],
    baseline: Baseline | None,
    cleaners: Sequence[Stage] = (),
    detectors: Sequence[Stage] = (),
) -> Cleaning:
    """`marked` holds the channels that someone has declared bad (True) or good (False)."""
    names, sfreq = layout.names, layout.sfreq
    eyes = eye_rows(options, layout)
    bad = _bad_channels(options, layout, marked, baseline)
    if baseline:
        bad |= {names[row]: "eye regressor" for row in eyes if row < len(names)}
    good = np.array([name not in bad for name in names])
    if not good.any():
        reasons = ", ".join(sorted(set(bad.values())))
        raise NfbError(f"every channel is bad ({reasons}). Check the electrodes and input.unit.")
    eog = eye_channels(layout, good)[0] if options.eog == "vertical" else []
    detector = ArtifactDetector(artifacts, layout, good, None, () if baseline else detectors)
    setup = replace(detector.setup, n_samples=hop)
    if baseline is None:
        return Cleaning(good, bad, detector, cleaners=prepared_plugins(cleaners, setup))

    filtered = clean_whole(options, sfreq, baseline.samples)
    present = np.isfinite(filtered[np.concatenate([np.flatnonzero(good), eyes])]).all(axis=0)
    if eog and (watched := present & np.isfinite(filtered[eog]).all(axis=0)).any():
        present = watched
    present &= ~stuck_parts(baseline.samples[: len(names)][good], sfreq)
    if present.sum() < _LEAST_SECONDS * sfreq:
        raise NfbError(f"the baseline holds only {present.sum() / sfreq:.1f} s of signal.")
    np.nan_to_num(filtered, copy=False)
    correction = None
    if len(eyes):
        correction = EyeCorrection(eye_regression(filtered[:, present], eyes, len(names)))
    elif options.eog == "vertical":
        reference = _reference_channels(options, layout)
        correction = vertical_correction(baseline.samples, present, layout, good, reference)
    elif options.blinks and can_see_blinks(layout, good):
        removal = blink_removal(filtered[: len(names)], present, layout, good)
        if removal is not None:
            correction = EyeCorrection(removal @ np.eye(len(names), len(filtered)))
    samples = correction(filtered) if correction else filtered[: len(names)]
    removed = filtered[: len(names)] - samples if correction else None
    calibration, ready = Calibration(sfreq, samples, present, baseline.events, present), []
    for stage in cleaners:
        (cleaner,) = prepared_plugins([stage], replace(setup, calibration=calibration))
        calibration = replace(calibration, samples=_through(cleaner, calibration.samples, hop))
        ready.append(cleaner)
    detector = ArtifactDetector(artifacts, layout, good, calibration, detectors)
    calibration = replace(calibration, usable=present & detector.clean_parts(calibration.samples))
    return Cleaning(good, bad, detector, calibration, correction, ready, removed)


def _reference_channels(options: CleanOptions, layout: Layout) -> Mask:
    if isinstance(options.reference, list):
        return np.isin(layout.names, [electrode(name) or name for name in options.reference])
    return (np.array(layout.kinds) == "eeg") & (options.reference != "none")


def _through(cleaner: Stage, samples: Signal, hop: int) -> Signal:
    with preparing(cleaner.label):
        pieces = [
            cleaner(samples[:, start : start + hop]) for start in range(0, samples.shape[1], hop)
        ]
        cleaner.plugin.restart()
    return np.hstack(pieces)


def _bad_channels(
    options: CleanOptions, layout: Layout, marked: Mapping[str, bool], baseline: Baseline | None
) -> dict[str, str]:
    bad: dict[str, str] = {}
    if baseline and options.find_bad_channels:
        channels = baseline.samples[: len(layout.names)]
        qualities = judge_channels(channels, layout.sfreq, layout.kinds)
        for name, quality in zip(layout.names, qualities, strict=True):
            if quality.verdict != "good" and name not in marked:
                bad[name] = quality.verdict
    return bad | {name: "marked" for name, is_bad in marked.items() if is_bad}
