"""Places the windows of trials on the steps of a pipeline, and runs it to those steps."""

import logging
from collections.abc import Collection, Iterable, Iterator
from functools import partial

from nfb.acquire.recording import Recording
from nfb.base.errors import NfbError
from nfb.classify.options import ClassifierOptions
from nfb.pipeline.actions import Skip
from nfb.pipeline.bank import window_samples
from nfb.pipeline.offline import TimedActions, pipeline_for, play
from nfb.pipeline.pipeline import Pipeline
from nfb.pipeline.step import Step
from nfb.protocol.model import Protocol
from nfb.training.labels import Trial, classifier_of

log = logging.getLogger(__name__)


def quiet_pipeline(protocol: Protocol, recording: Recording) -> tuple[Pipeline, TimedActions]:
    """Return the pipeline that would run live on a recording, but for its feedback.

    Its model reads the window of any step, so that one with an artifact is scored too.
    """
    sliding = classifier_of(protocol).model_copy(update={"locked": False})
    changes: dict[str, object] = {"feedback": None, "streams": {}, "classifier": sliding}
    if protocol.sources.create().noise_file:  # a model has its own sources, and travels without it
        changes["sources"] = protocol.sources.with_params(noise_file=None)
    return pipeline_for(protocol.model_copy(update=changes), recording)


def place_windows(
    trials: Iterable[Trial], pipeline: Pipeline, recording: Recording
) -> list[tuple[Trial, int]]:
    """Return each window as its trial and the count of samples at its end."""
    options, trials = classifier_of(pipeline.protocol), list(trials)
    placed = [
        (trial, end)
        for trial in trials
        for end in _ends(options, trial, pipeline)
        if pipeline.window <= end <= recording.n_samples
    ]
    if not placed:
        advice = "" if options.epoch else " Give classifier.epoch, as in [0.5, 3.5]."
        raise NfbError(
            f"no trial in {recording.name} holds a window of {options.span:g} s.{advice}"
        )
    if lost := len(trials) - len({trial for trial, _ in placed}):
        log.info("%s: %d of %d trials hold no whole window.", recording.name, lost, len(trials))
    return placed


def steps_at(
    ends: Collection[int], pipeline: Pipeline, recording: Recording, timeline: TimedActions
) -> Iterator[Step]:
    """Yield the steps that end at `ends`. While one is held, `pipeline.history` ends there too."""
    wanted = set(ends)
    stops: TimedActions = [(end, lambda: None) for end in wanted]
    for step in play(pipeline, recording, sorted([*timeline, *stops], key=lambda stop: stop[0])):
        for failure in step.failures:
            raise NfbError(f"{failure.plugin} failed at {step.time:g} s: {failure.message}")
        if step.sample in wanted:
            yield step


def skipping_between(ends: Collection[int], pipeline: Pipeline, last: int) -> TimedActions:
    """Return the timeline with which a pipeline computes only the steps at `ends`, up to `last`."""
    ordered = sorted(set(ends))
    return [
        (after, partial(pipeline.apply, Skip(end - 1)))
        for after, end in zip([0, *ordered], [*ordered, last + 1], strict=True)
    ]


def _ends(options: ClassifierOptions, trial: Trial, pipeline: Pipeline) -> range:
    sfreq, hop = pipeline.layout.sfreq, pipeline.hop
    length, onset = window_samples(options.span, sfreq), round(trial.onset * sfreq)
    if options.epoch and not trial.whole_file:
        start, stop = (onset + round(time * sfreq) for time in options.epoch)
        last = pipeline.hop_end_from(stop)
        room = max(0, stop - start - length) if options.window else 0
    else:
        last = pipeline.hop_end_from(onset + round(trial.duration * sfreq) - hop + 1)
        room = last - length - onset + hop - 1
    stride = hop * max(1, round(length * (1 - options.overlap) / hop))
    return range(last - room // stride * stride, last + 1, stride)
