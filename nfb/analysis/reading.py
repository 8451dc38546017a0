"""From one person's recordings to filtered, resampled epochs, listing all that is dropped."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from scipy import signal

from nfb.acquire.channels.layout import Layout
from nfb.acquire.options import InputOptions
from nfb.acquire.recording import Event, Recording
from nfb.analysis.events import events_of
from nfb.analysis.parallel import read_part
from nfb.arrays import Epochs, Floats, Indices, Mask, Signal
from nfb.base.errors import NfbError
from nfb.base.options import Band
from nfb.clean.channels import judge_channels
from nfb.clean.options import CleanOptions
from nfb.numerics.spectral.filters import design_filters
from nfb.protocol.analysis import AnalysisOptions, OfflineCleanOptions
from nfb.record.open import open_recording
from nfb.sources.channels import channel_rows, find_channel

CONTINUOUS = "continuous"
"""The name, in a person's part, of the samples from which components are learned."""

_FILTER_ORDER = 4
_PADDING_SECONDS = 3
_STILL_SECONDS = 0.1
_JUDGED_SECONDS = 120
_MOST_CONTINUOUS = 100_000


class Rejection(NamedTuple):
    kind: str
    """`person`, `file`, `channel`, `epoch` or `component`."""
    item: str
    reason: str


@dataclass(frozen=True, eq=False)
class Trials:
    """One person's epochs of all conditions, in the reference with which they were recorded."""

    epochs: Epochs
    conditions: Indices
    """(trials,): the place of each one's condition in the protocol."""
    files: Indices
    """(trials,): the recording that each is from."""
    events: Indices
    """(trials,): the same number for epochs around the same event."""
    channels: np.ndarray
    kinds: np.ndarray
    good: Mask
    labels_seen: np.ndarray
    """The labels of all events in the recordings, wanted or not."""
    rejections: np.ndarray
    """(rejections, 3): the fields of `Rejection`."""
    simulated: np.ndarray
    in_band: Epochs
    """The epochs in the path model's band; empty if it has none."""

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls(**read_part(path, without=CONTINUOUS))


class _Wanted(NamedTuple):
    event: Event
    number: int
    condition: int
    start: float
    """Seconds from the recording's first sample."""


class _Epoch(NamedTuple):
    samples: Signal
    in_band: Signal | None
    condition: int
    file: int
    event: int
    title: str


def read_person(
    paths: tuple[Path, ...], reading: InputOptions, clean: CleanOptions, analysis: AnalysisOptions
) -> dict[str, np.ndarray]:
    """Return the fields of `Trials`, and the continuous samples if components are to be fitted."""
    opened = [open_recording(path, reading) for path in paths]
    events = [events_of(each, analysis) for each in opened]
    wanted = [_wanted(each, analysis) for each in events]
    used = [pair for pair in zip(opened, wanted, strict=True) if pair[1]]
    reader = _Reader((used[0][0] if used else opened[0]).layout, clean, analysis)
    for file, (recording, its_wanted) in enumerate(used):
        reader.add(file, recording, its_wanted)
    continuous = reader.continuous()
    if analysis.clean.kurtosis and reader.epochs and reader.good.any():
        reader.reject_by_kurtosis(continuous, analysis.clean.kurtosis)
    rejections = [
        Rejection("file", each.name, "has no event of any condition")
        for each, its_wanted in zip(opened, wanted, strict=True)
        if not its_wanted
    ]
    rejections += [Rejection("channel", name, reason) for name, reason in reader.bad.items()]
    trials = Trials(
        epochs=reader.stacked(),
        conditions=np.array([each.condition for each in reader.epochs], dtype=int),
        files=np.array([each.file for each in reader.epochs], dtype=int),
        events=np.array([each.event for each in reader.epochs], dtype=int),
        channels=np.array(reader.names),
        kinds=reader.kinds,
        good=reader.good,
        labels_seen=np.array(sorted({e.label for each in events for e in each}), str),
        rejections=np.array(rejections + reader.dropped, str).reshape(-1, len(Rejection._fields)),
        simulated=np.array(any(each.simulated for each in opened)),
        in_band=np.array([one.in_band for one in reader.epochs if one.in_band is not None], "f4"),
    )
    arrays = {field.name: getattr(trials, field.name) for field in fields(trials)}
    return arrays | ({CONTINUOUS: continuous} if analysis.clean.ica else {})


class _Reader:
    """Gathers epochs on the channels of the first recording. One bad in any is bad in all."""

    def __init__(self, layout: Layout, clean: CleanOptions, analysis: AnalysisOptions) -> None:
        self._clean, self._analysis = clean, analysis
        self._stretches: list[Signal] = []
        self._n_events = 0
        self.names, self.kinds = layout.names, np.array(layout.kinds)
        self.epochs: list[_Epoch] = []
        self.dropped: list[Rejection] = []
        listed = (
            find_channel(name, self.names, "clean.bad_channels") for name in clean.bad_channels
        )
        self.bad = {self.names[row]: "listed in the protocol" for row in listed}

    @property
    def good(self) -> Mask:
        return np.array([name not in self.bad for name in self.names])

    def add(self, file: int, recording: Recording, wanted: Sequence[_Wanted]) -> None:
        analysis, sfreq, judge = (
            self._analysis,
            recording.layout.sfreq,
            self._clean.find_bad_channels,
        )
        samples, faults = _samples(recording, self.names, self.kinds.tolist(), judge=judge)
        self.bad = faults | self.bad
        ratio = _ratio(recording, analysis.clean)
        stretches = {
            first / sfreq: _filtered(
                samples[:, first:stop], sfreq, ratio, self._clean, analysis.clean
            )
            for first, stop in _unbroken(recording, samples, analysis.n_samples / float(ratio))
        }
        self._stretches += stretches.values()
        rate, band = sfreq * float(ratio), analysis.sem.band if analysis.sem else None
        in_band = {
            at: _zero_phase(each, _band_pass(band, rate), rate)
            for at, each in stretches.items()
            if band
        }
        seconds = analysis.n_samples / analysis.clean.rate
        for event, number, condition, start in wanted:
            name = list(analysis.conditions)[condition]
            title = f"{recording.name}, {event.label} at {event.onset:.3f} s ({name})"
            cut = _cut(stretches, start, rate, analysis.n_samples)
            if cut is None:
                self.dropped.append(Rejection("epoch", title, "meets an end or a break"))
            elif marked := _marked_bad(recording, start, start + seconds):
                self.dropped.append(Rejection("epoch", title, f"lies in the annotation {marked}"))
            else:
                narrow = _cut(in_band, start, rate, analysis.n_samples)
                event_number = self._n_events + number
                self.epochs.append(_Epoch(cut, narrow, condition, file, event_number, title))
        self._n_events += 1 + max(each.number for each in wanted)

    def continuous(self) -> Signal:
        """Return the filtered samples, thinned to as many as ICA takes."""
        joined = np.hstack([np.empty((len(self.names), 0), dtype=np.float32), *self._stretches])
        return joined[:, :: 1 + joined.shape[1] // _MOST_CONTINUOUS]

    def stacked(self) -> Epochs:
        shape = (-1, len(self.names), self._analysis.n_samples)
        return np.array([each.samples for each in self.epochs], dtype=np.float32).reshape(shape)

    def reject_by_kurtosis(self, continuous: Signal, limit: float) -> None:
        for row, score in _peaked_channels(continuous, self.kinds, self.good, limit):
            self.bad[self.names[row]] = f"kurtosis z = {score:.1f}"
        peaked = {
            trial: f"kurtosis z = {score:.1f} at {self.names[row]}"
            for trial, row, score in _peaked_epochs(self.stacked(), self.kinds, self.good, limit)
        }
        self.dropped += [Rejection("epoch", self.epochs[n].title, why) for n, why in peaked.items()]
        self.epochs = [each for trial, each in enumerate(self.epochs) if trial not in peaked]


def _wanted(events: Sequence[Event], analysis: AnalysisOptions) -> list[_Wanted]:
    found: dict[tuple[float, int], _Wanted] = {}  # a marker that was stored twice is one trial
    for number, event in enumerate(events):
        for index, (name, condition) in enumerate(analysis.conditions.items()):
            if event.label.casefold() in map(str.casefold, condition.events):
                start = event.onset + analysis.span(name)[0]
                found.setdefault((start, index), _Wanted(event, number, index, start))
    return list(found.values())


def _samples(
    recording: Recording, names: Sequence[str], kinds: Sequence[str], *, judge: bool
) -> tuple[Signal, dict[str, str]]:
    """Return the channels `names`, with zeros for the unusable, and what is wrong with those."""
    rows = channel_rows(names, recording.layout.names)
    if (rows < 0).sum() > len(names) / 2:
        raise NfbError(
            f"{recording.name} has only {(rows >= 0).sum()} of the {len(names)} channels of the "
            "person's first recording. Are they of one person? `--people` groups files otherwise."
        )
    samples = recording.signal()[rows]
    faults = {
        name: f"marked as bad in {recording.name}" for name in recording.bads if name in names
    }
    faults |= {
        names[row]: f"absent from {recording.name}" for row in np.flatnonzero(rows < 0).tolist()
    }
    finite = np.isfinite(samples)
    for row in np.flatnonzero(finite.sum(axis=1) <= finite.any(axis=0).sum() / 2).tolist():
        faults.setdefault(names[row], f"missing in {recording.name}")
    if judge:
        sfreq = recording.layout.sfreq
        start = max(0, round(recording.n_samples - _JUDGED_SECONDS * sfreq) // 2)
        middle = samples[:, start : recording.n_samples - start]
        for name, quality in zip(names, judge_channels(middle, sfreq, kinds), strict=True):
            if quality.verdict != "good":
                faults.setdefault(name, f"{quality.verdict} in {recording.name}")
    samples[[name in faults for name in names]] = 0
    return samples, faults


def _ratio(recording: Recording, options: OfflineCleanOptions) -> Fraction:
    sfreq = recording.layout.sfreq
    if options.rate > 1.01 * sfreq or options.band.high >= sfreq / 2:
        raise NfbError(
            f"{recording.name} has {sfreq:g} samples a second, fewer than `analysis.clean.rate`, "
            f"{options.rate:g}. Lower that, and the ends of `band` and `frequencies` with it."
        )
    return Fraction(options.rate / sfreq).limit_denominator(2000)


def _unbroken(recording: Recording, samples: Signal, least: float) -> Iterator[tuple[int, int]]:
    """Yield the stretches between gaps, missing values, and padding in which no channel moves."""
    from scipy.ndimage import binary_opening

    still = np.append(False, (samples[:, 1:] == samples[:, :-1]).all(axis=0))
    span = np.ones(max(2, round(_STILL_SECONDS * recording.layout.sfreq)), dtype=bool)
    padding = binary_opening(still, span)
    usable = np.isfinite(samples).all(axis=0) & ~padding & ~np.append(padding[1:], False)
    changes = np.flatnonzero(np.diff(usable, prepend=False, append=False))
    edges = np.union1d(changes, np.array(recording.gaps, dtype=int)).tolist()
    for first, stop in pairwise(edges):
        if usable[first] and stop - first >= least:
            yield first, stop


def _filtered(
    samples: Signal,
    sfreq: float,
    ratio: Fraction,
    clean: CleanOptions,
    options: OfflineCleanOptions,
) -> Signal:
    notches = design_filters(sfreq, None, None, clean.mains)
    sections = np.vstack([_band_pass(options.band, sfreq), notches])
    up, down = ratio.as_integer_ratio()
    blocks = (
        _zero_phase(block, sections, sfreq)
        for block in np.array_split(samples, -(-len(samples) // 8))
    )
    resampled = [signal.resample_poly(each, up, down, axis=1, padtype="line") for each in blocks]
    return np.vstack(resampled, dtype=np.float32)


def _band_pass(band: Band, sfreq: float) -> Floats:
    edges, kind = (list(band), "bandpass") if band.low else (band.high, "lowpass")
    return signal.butter(_FILTER_ORDER, edges, kind, fs=sfreq, output="sos")


def _zero_phase(samples: Signal, sections: Floats, sfreq: float) -> Signal:
    padding = min(round(_PADDING_SECONDS * sfreq), samples.shape[1] - 1)
    return signal.sosfiltfilt(sections, samples, padtype="even", padlen=padding)


def _cut(stretches: dict[float, Signal], start: float, rate: float, length: int) -> Signal | None:
    for begins, samples in stretches.items():
        first = round((start - begins) * rate)
        if 0 <= first <= samples.shape[1] - length:
            return samples[:, first : first + length]
    return None


def _marked_bad(recording: Recording, start: float, stop: float) -> str | None:
    for event in recording.events:
        during = event.onset < stop and start < event.onset + event.duration
        if during and event.label.casefold().startswith("bad"):
            return event.label
    return None


def _kurtosis_scores(samples: Floats) -> Floats:
    """Return the z-scores, along the first axis, of the kurtosis along the last."""
    squares = np.square(samples - samples.mean(axis=-1, keepdims=True), dtype=np.float64)
    with np.errstate(invalid="ignore"):
        kurtosis = np.nan_to_num(np.square(squares).mean(axis=-1) / squares.mean(axis=-1) ** 2)
        return np.nan_to_num((kurtosis - kurtosis.mean(axis=0)) / kurtosis.std(axis=0))


def _peaked_channels(
    samples: Signal, kinds: np.ndarray, good: Mask, limit: float
) -> list[tuple[int, float]]:
    scores = np.zeros(len(good))
    for kind in set(kinds[good]):
        scores[good & (kinds == kind)] = _kurtosis_scores(samples[good & (kinds == kind)])
    return [(int(row), scores[row]) for row in np.flatnonzero(np.abs(scores) > limit)]


def _peaked_epochs(
    epochs: Epochs, kinds: np.ndarray, good: Mask, limit: float
) -> list[tuple[int, int, float]]:
    """Judge the epochs of all conditions together, so that the choice is blind to the condition."""
    epochs, eeg = epochs[:, good], kinds[good] == "eeg"
    if eeg.sum() > 1:
        epochs[:, eeg] -= epochs[:, eeg].mean(axis=1, keepdims=True)
    scores = _kurtosis_scores(epochs)
    worst = np.abs(scores).argmax(axis=1)
    return [
        (trial, int(np.flatnonzero(good)[row]), scores[trial, row])
        for trial, row in enumerate(worst)
        if abs(scores[trial, row]) > limit
    ]
