"""Cross-validates a protocol's classifier on recordings, and fits it to all of them."""

import json
import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from nfb.arrays import Floats
from nfb.base.errors import NfbError
from nfb.base.progress import Progress, silent
from nfb.protocol.model import Protocol
from nfb.record.open import RecordingLike
from nfb.sources.noise import channel_scales
from nfb.training.folds import Fold
from nfb.training.front_end import check_classifier
from nfb.training.labels import classifier_of, with_labels
from nfb.training.model import TrainedModel
from nfb.training.scoring import Scores, score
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


def train(
    protocol: Protocol,
    files: Sequence[RecordingLike],
    labels: Mapping[str, str] | None = None,
    *,
    blocks: Collection[str] = (),
    permutations: int | None = None,
    progress: Progress = silent,
) -> Training:
    """Train on recordings or session folders, or on the named `blocks` of sessions.

    `labels` gives events or whole files a class, as in `{"T1": "left"}`.
    """
    if not files:
        raise NfbError("there is nothing to train on. Name one or more recordings.")
    protocol = with_labels(protocol, labels or {}, new_classes=True)
    with threadpool_limits(1):
        windows = cut_windows(protocol, files, blocks, progress)
        return train_on(protocol, windows, permutations, progress)


def train_on(
    protocol: Protocol, windows: Windows, permutations: int | None, progress: Progress = silent
) -> Training:
    options = classifier_of(protocol)
    check_classifier(protocol, windows.layout)
    validation = Validation(protocol, windows)
    held_out = validation.held_out(progress)
    count = options.permutations if permutations is None else permutations
    null_aucs = validation.null_aucs(count, progress)
    scores = score(options, windows, validation, held_out, null_aucs)
    for doubt in scores.warnings:
        log.warning("%s", doubt)
    everything = np.arange(len(windows.classes))
    lesson = validation.lesson(Fold(everything, everything[:0]), windows.classes)
    chosen = lesson.choose(windows.classes)
    model = TrainedModel(
        front=lesson.front.only(chosen),
        norms=tuple(lesson.candidates[index].norm for index in chosen),
        fits=tuple(lesson.candidates[index].fit(windows.classes) for index in chosen),
        covariance=_channel_covariance(windows),
        fingerprints=np.unique(windows.fingerprints),
        usage=options,
        scores=json.loads(json.dumps(scores.to_json())),
    )
    return Training(model, scores, chosen, windows, held_out, null_aucs)


def _channel_covariance(windows: Windows) -> Floats:
    """Return that of the signal's slope, in which blinks and drift do not drown the rhythms."""
    weights = (windows.good / channel_scales(windows.layout.kinds))[:, None]
    slopes = (np.diff(window * weights) for window in windows.signals)
    total = np.sum([slope @ slope.T / slope.shape[1] for slope in slopes], axis=0)
    return total / len(windows.signals)
