"""Cross-validates a protocol's classifier on recordings, and fits it to all of them."""

import json
import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from nfb.arrays import Floats, Indices, Mask
from nfb.base.errors import NfbError
from nfb.base.progress import Progress, silent
from nfb.protocol.model import Protocol
from nfb.record.open import RecordingLike
from nfb.sources.noise import channel_scales
from nfb.training.across_people import AcrossPeople, Sitting, cut_people
from nfb.training.folds import Fold
from nfb.training.front_end import FrontEnd, check_classifier
from nfb.training.gaze import check_gaze
from nfb.training.labels import classifier_of, with_labels
from nfb.training.model import TrainedModel
from nfb.training.model_file import starting_model
from nfb.training.scoring import Scores, score
from nfb.training.shared_model import SharedModel
from nfb.training.validation import HeldOut, Validation
from nfb.training.windows import Windows, cut_windows

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Training:
    model: TrainedModel
    scores: Scores
    chosen: list[int]
    """The candidates that make the model."""
    windows: Windows
    held_out: HeldOut
    null_aucs: Floats
    parts: list[tuple[Windows, FrontEnd]]
    """The windows under each cap, with their signals, in the order of `windows`."""


def train(
    protocol: Protocol,
    files: Sequence[RecordingLike],
    labels: Mapping[str, str] | None = None,
    *,
    blocks: Collection[str] = (),
    quick: bool = False,
    progress: Progress = silent,
) -> Training:
    """Train on recordings or session folders, or on the named `blocks` of sessions.

    `labels` gives events or whole files a class, as in `{"T1": "left"}`. With `quick` the tests
    against chance and of gaze are left out.
    """
    if not files:
        raise NfbError("there is nothing to train on. Name one or more recordings.")
    protocol = with_labels(protocol, labels or {}, new_classes=True)
    with threadpool_limits(1):
        windows = cut_windows(protocol, files, blocks, progress)
        return train_on(protocol, windows, quick, progress)


def train_on(
    protocol: Protocol, windows: Windows, quick: bool = False, progress: Progress = silent
) -> Training:
    check_classifier(protocol, windows.layout)
    start = starting_model(protocol, windows.layout)
    known = start.fingerprints if start else np.empty(0, dtype=int)
    if seen := np.isin(windows.fingerprints, known).sum():
        log.warning(
            "The model in classifier.start_from was trained on %d of these windows, which "
            "flatters the score. For a fair one, add --set classifier.start_from=null.",
            seen,
        )
    validating = partial(Validation, windows=windows, start=start)
    return _train(protocol, validating, known, quick, progress)


def train_across_people(
    protocol: Protocol,
    people: Mapping[str, Sequence[RecordingLike]],
    labels: Mapping[str, str] | None = None,
    *,
    blocks: Collection[str] = (),
    progress: Progress = silent,
) -> Training:
    """Train one model on each named person's recordings, for people whom it has never seen."""
    protocol = with_labels(protocol, labels or {}, new_classes=True)
    with threadpool_limits(1):
        sittings = cut_people(protocol, people, blocks, progress)
        return train_on_people(protocol, sittings, progress=progress)


def train_on_people(
    protocol: Protocol,
    sittings: Sequence[Sitting],
    quick: bool = False,
    progress: Progress = silent,
) -> Training:
    options = classifier_of(protocol).model_copy(update={"start_from": None})
    protocol = protocol.model_copy(update={"classifier": options})
    validating = partial(AcrossPeople, sittings=sittings)
    return _train(protocol, validating, np.empty(0, dtype=int), quick, progress)


def _train(
    protocol: Protocol,
    validating: Callable[[Protocol], Validation],
    known: Indices,
    quick: bool,
    progress: Progress,
) -> Training:
    options, validation = classifier_of(protocol), validating(protocol)
    windows, held_out = validation.windows, validation.held_out(progress)
    null_aucs = validation.null_aucs(0 if quick else options.permutations, progress)
    auc = validation.mean_auc(windows.classes, held_out.probabilities)
    gaze = None if quick else check_gaze(validation, auc, protocol, validating)
    scores = score(options, windows, validation, held_out, null_aucs, gaze)
    for doubt in scores.warnings:
        log.warning("%s", doubt)
    everything = np.arange(len(windows.classes))
    lesson = validation.lesson(Fold(everything, everything[:0]), windows.classes)
    chosen = lesson.choose(windows.classes)
    front = lesson.front.only(chosen)
    parts = validation.parts if isinstance(validation, AcrossPeople) else [(windows, front)]
    fullest = next(one for one, _ in parts if one.layout is windows.layout)
    model = (SharedModel if len(parts) > 1 else TrainedModel)(
        front=front,
        norms=tuple(lesson.candidates[index].norm for index in chosen),
        fits=tuple(lesson.candidates[index].fit(windows.classes) for index in chosen),
        covariance=_channel_covariance(fullest, validation.good),
        fingerprints=np.union1d(windows.fingerprints, known),
        usage=options,
        scores=json.loads(json.dumps(scores.to_json())),
    )
    return Training(model, scores, chosen, windows, held_out, null_aucs, parts)


def _channel_covariance(windows: Windows, good: Mask) -> Floats:
    """Return that of the signal's slope, in which blinks and drift do not drown the rhythms."""
    weights = (good / channel_scales(windows.layout.kinds))[:, None]
    slopes = (np.diff(window * weights) for window in windows.signals)
    total = np.sum([slope @ slope.T / slope.shape[1] for slope in slopes], axis=0)
    return total / len(windows.signals)
