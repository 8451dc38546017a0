"""Trained models in a session: opening one, and fitting one during a `train` block."""

import logging
from collections.abc import Iterable, Sequence
from itertools import takewhile
from pathlib import Path

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.base.errors import NfbError
from nfb.classify.predictor import Model
from nfb.plugin.choice import Choice
from nfb.protocol.model import Protocol
from nfb.stimulus.cue import Decision, Reading, Readings
from nfb.stimulus.cue_player import rehearse
from nfb.stimulus.paradigm import Paradigm, Run
from nfb.training.front_end import check_classifier
from nfb.training.labels import class_of, classifier_of
from nfb.training.model import TrainedModel
from nfb.training.model_file import load_model, starting_model
from nfb.training.train import train

log = logging.getLogger(__name__)


def open_model(
    model: TrainedModel | str | Path, protocol: Protocol, plugins: Iterable[Path]
) -> TrainedModel:
    """Load a model if need be, and check that it suits the protocol that is to use it."""
    return load_model(model, plugins).used_by(protocol)


def first_model(
    given: TrainedModel | str | Path | None, protocol: Protocol, layout: Layout
) -> TrainedModel | None:
    """Return the model that is given, or else any that the protocol starts from."""
    if given:
        return open_model(given, protocol, protocol.sources.registry.folders)
    return starting_model(protocol, layout)


def without_training(course: list[Choice[Paradigm]]) -> list[Choice[Paradigm]]:
    """Return the course for a session that brings its model: without the `train` blocks, and
    without the tasks that were there to teach them, unless those are all that it has."""
    kept: list[Choice[Paradigm]] = []
    for index, block in enumerate(course):
        if not block.plugin.trains:
            kept.append(block)
        elif index + 1 < len(course):
            kept = [one for one in kept if not _only_teaches(one, block)]
    return kept


def announce_skipped(course: list[Choice[Paradigm]], kept: list[Choice[Paradigm]]) -> None:
    names = {block.params.name for block in kept}
    if skipped := [block.params.name for block in course if block.params.name not in names]:
        log.info(
            "The model is trained, so these are skipped: %s.", ", ".join(dict.fromkeys(skipped))
        )


def _teaches(earlier: Choice[Paradigm], train_block: Choice[Paradigm]) -> bool:
    on = getattr(train_block.params, "on", None)
    return not on or earlier.params.name.casefold() in map(str.casefold, on)


def _only_teaches(earlier: Choice[Paradigm], train_block: Choice[Paradigm]) -> bool:
    has_other_use = earlier.params.baseline or earlier.params.feedback or earlier.plugin.resting
    return _teaches(earlier, train_block) and not has_other_use


def check_needs_no_model(protocol: Protocol) -> None:
    """Refuse a block that would wait for a classifier before there is one."""
    if protocol.classifier is None:
        return
    for index, block in enumerate(takewhile(lambda one: not one.plugin.trains, protocol.blocks)):
        for cue, _ in rehearse(block.create().cues(Run(np.random.default_rng(0)))):
            asked = cue.response
            read = asked.output.casefold() if isinstance(asked, Reading | Readings) else ""
            if isinstance(asked, Decision) or read.startswith(("p.", "decision.")):
                with protocol.blame("blocks", index):
                    raise NfbError("this needs a model. Give --model, or put a train block first.")


def check_training(protocol: Protocol, layout: Layout) -> None:
    """Find before a session what would otherwise end it at a `train` block."""
    course = protocol.course()
    for index, block in enumerate(course):
        if not block.plugin.trains:
            continue
        check_classifier(protocol, layout)
        options = classifier_of(protocol)
        labels: set[str] = set()
        for earlier in course[:index]:
            if _teaches(earlier, block):
                cues = rehearse(earlier.create().cues(Run(np.random.default_rng(0))))
                labels |= {earlier.params.name, *(cue.trial_type or "" for cue, _ in cues)}
        cued = {class_of(options, label) for label in labels}
        if lacking := [name for name in options.classes if name not in cued]:
            log.warning(
                'No block before "%s" cues %s. Training will fail unless markers from another '
                "program do.",
                *(block.params.name, " or ".join(lacking)),
            )


def train_in_session(folder: Path, protocol: Protocol, blocks: Sequence[str]) -> Model:
    """Fit a model on the named blocks, or on all so far, of the session that is being recorded."""
    # Someone is waiting, so the tests against chance and of gaze are left to `nfb train`.
    training = train(protocol, [folder], blocks=blocks, quick=True)
    figures = dict(training.scores.summary())
    log.info(
        "Trained on %s. Cross-validated balanced accuracy %s, ROC-AUC %s.",
        *(figures[name] for name in ("Trials", "Balanced accuracy", "ROC-AUC")),
    )
    return training.model
