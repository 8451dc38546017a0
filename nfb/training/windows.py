"""The labelled windows of some recordings, cut from the pipeline that runs live."""

import hashlib
import logging
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.acquire.recording import Recording
from nfb.arrays import Epochs, Floats, Indices, Mask, Signal
from nfb.base.errors import NfbError
from nfb.base.progress import Progress, silent
from nfb.clean.flags import ARTIFACTS, Flag
from nfb.pipeline.bank import window_samples
from nfb.pipeline.pipeline import Pipeline
from nfb.pipeline.step import Step
from nfb.protocol.model import Protocol
from nfb.record.open import RecordingLike, open_recording, path_of
from nfb.sources.channels import channel_rows
from nfb.training.copies import Used, refuse_copies
from nfb.training.eyes import eye_channels, eye_features
from nfb.training.labels import Trial, classifier_of, find_trials
from nfb.training.schedule import place_windows, quiet_pipeline, skipping_between, steps_at

log = logging.getLogger(__name__)

_MOST_VALUES = 500_000_000


@dataclass(frozen=True, eq=False)
class Windows:
    """Every array but `good` has a row for each window, in order of file and time."""

    layout: Layout
    good: Mask
    signals: Epochs
    classes: Indices
    trials: Indices
    runs: np.ndarray
    """The name of the file or block."""
    files: Indices
    ends: Indices
    """The count of samples, in its file, at the window's end."""
    fingerprints: Indices
    flagged: Mask
    """Whether the pipeline found an artifact in it."""
    eye_channels: tuple[str, ...]
    eyes: Floats
    """What `eye_features` makes of those channels."""
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class _Cut:
    trial: Trial
    end: int
    signal: Signal
    flags: Flag
    dead: frozenset[str]
    """The channels that were missing or stuck in it."""


def cut_windows(
    protocol: Protocol,
    given: Sequence[RecordingLike],
    blocks: Collection[str] = (),
    progress: Progress = silent,
) -> Windows:
    options = classifier_of(protocol)
    paths = [path_of(one, number) for number, one in enumerate(given, start=1)]
    recordings = [open_recording(one, protocol.input) for one in given]
    layout = _common_layout(recordings)
    trials = [
        find_trials(options, recording, path, blocks)
        for recording, path in zip(recordings, paths, strict=True)
    ]
    bad: set[str] = set()
    cuts: list[list[_Cut]] = []
    for index in progress("Reading", range(len(recordings))):
        room = _MOST_VALUES - sum(cut.signal.size for file in cuts for cut in file)
        found, left_out = _cut(protocol, recordings[index], trials[index], layout.names, room)
        cuts.append(found)
        bad |= left_out
    if bad:
        log.warning("The model does without these bad channels: %s.", ", ".join(sorted(bad)))
    withheld = ARTIFACTS & ~Flag.FLAT if protocol.artifacts.withhold == "values" else Flag(0)
    kept = [[cut for cut in file if cut.dead <= bad and not cut.flags & withheld] for file in cuts]
    flat = [cut for file in kept for cut in file]
    if lost := sum(map(len, cuts)) - len(flat):
        log.info("%d of %d windows are left out, for a gap or an artifact.", lost, lost + len(flat))
    _check_classes(flat, options.classes)
    numbers = {trial: number for number, trial in enumerate(dict.fromkeys(c.trial for c in flat))}
    eyes, length = eye_channels(recordings), flat[0].signal.shape[1]
    places = [(one, cut.end) for one, file in zip(recordings, kept, strict=True) for cut in file]
    windows = Windows(
        layout=layout,
        good=np.array([name not in bad for name in layout.names]),
        signals=np.array([cut.signal for cut in flat]),
        classes=np.array([options.classes.index(cut.trial.name) for cut in flat]),
        trials=np.array([numbers[cut.trial] for cut in flat]),
        runs=np.array([cut.trial.run for cut in flat]),
        files=np.repeat(np.arange(len(kept)), [len(file) for file in kept]),
        ends=np.array([cut.end for cut in flat]),
        fingerprints=np.concatenate(
            [fingerprints(one, layout.names, end, length) for one, end in places]
        ),
        flagged=np.array([bool(cut.flags & ARTIFACTS) for cut in flat]),
        eye_channels=eyes,
        eyes=np.array([eye_features(one, eyes, end, length) for one, end in places]),
        simulated=any(recording.simulated for recording in recordings),
    )
    good = [name for name in layout.names if name not in bad]
    refuse_copies(
        [
            Used(path, recording, good, windows.ends[windows.files == number], length)
            for number, (path, recording) in enumerate(zip(paths, recordings, strict=True))
        ]
    )
    return windows


def fingerprints(
    recording: Recording, names: Sequence[str], end: int, length: int, slack: int = 0
) -> list[int]:
    """Hash where a window's raw samples rise, which outlasts a change of unit or channel order.

    There is one for each window that ends within `slack` samples of `end`.
    """
    start, stop = max(end - length - slack, 0), min(end + slack, recording.n_samples)
    raw = recording.signal(start, stop)[channel_rows(names, recording.layout.names)]
    rises = raw[:, 1:] > raw[:, :-1]
    windows = (rises[:, first : first + length - 1] for first in range(stop - start - length + 1))
    digests = (hashlib.sha256(window.tobytes()).digest() for window in windows)
    return [int.from_bytes(digest[:8], signed=True) for digest in digests]


def _cut(
    protocol: Protocol, recording: Recording, trials: list[Trial], names: Sequence[str], room: int
) -> tuple[list[_Cut], set[str]]:
    """Return the windows of one recording, and the channels that are bad in it."""
    pipeline, timeline = quiet_pipeline(protocol, recording)
    placed = place_windows(trials, pipeline, recording)
    length = window_samples(classifier_of(protocol).span, recording.layout.sfreq)
    if len(placed) * len(names) * length > room:
        raise NfbError("the windows would take over 4 GB. Use fewer files, or less overlap.")
    own_names = np.array(recording.layout.names)
    rows = [recording.layout.names.index(name) for name in names]
    bad, seen = set(recording.bads), {}
    timeline = [*skipping_between((), pipeline, recording.n_samples), *timeline]
    for step in steps_at([end for _, end in placed], pipeline, recording, timeline):
        bad |= set(pipeline.prepared.cleaning.bad)
        dead = frozenset(own_names[_dead(pipeline, recording, step, length)].tolist())
        seen[step.sample] = pipeline.history.last(length)[rows], step.flags, dead
    cuts = [_Cut(trial, end, *seen[end]) for trial, end in placed]
    deaths = Counter(name for cut in cuts if len(cut.dead) < len(own_names) for name in cut.dead)
    bad |= {name for name, count in deaths.items() if count > len(cuts) / 2}
    return cuts, bad & set(names)


def _dead(pipeline: Pipeline, recording: Recording, step: Step, length: int) -> Mask:
    """Return the channels that were missing or stuck in a step's window; at a gap, all."""
    dead, start = np.zeros(len(recording.layout.names), dtype=bool), step.sample - length
    if not step.flags & (Flag.GAP | Flag.FLAT):
        return dead
    if pipeline.spoiled.dead is None or any(start <= gap < step.sample for gap in recording.gaps):
        return ~dead
    # Only the last loss is remembered, which may hide an earlier one.
    return pipeline.spoiled.dead | ~np.isfinite(recording.signal(start, step.sample)).all(axis=1)


def _common_layout(recordings: Sequence[Recording]) -> Layout:
    first = recordings[0]
    for other in recordings[1:]:
        if not same_rate(other.layout.sfreq, first.layout.sfreq):
            raise NfbError(
                f"{first.name} is at {first.layout.sfreq:g} Hz and {other.name} at "
                f"{other.layout.sfreq:g} Hz. A model is trained at one rate, unless it is trained "
                "--across-people."
            )
    each = [set(recording.layout.names) for recording in recordings]
    shared = set.intersection(*each)
    if not shared:
        raise NfbError("the recordings have no channel in common. `nfb info` shows their names.")
    if lacking := set.union(*each) - shared:
        log.warning("Left out, as not every recording has them: %s.", ", ".join(sorted(lacking)))
    channels = [first.layout.channels[row] for row in first.layout.brain_rows]
    return Layout(first.layout.sfreq, tuple(one for one in channels if one.name in shared))


def same_rate(one: float, other: float) -> bool:
    """Whether two rates differ by no more than the clocks of two amplifiers might."""
    return abs(one / other - 1) < 1e-4


def _check_classes(cuts: list[_Cut], classes: list[str]) -> None:
    found = {cut.trial.name for cut in cuts}
    for name in classes:
        if name not in found:
            raise NfbError(
                f'the class "{name}" has no usable trial. Give it events with --label '
                f"EVENT={name}, or take it out of classifier.classes."
            )
