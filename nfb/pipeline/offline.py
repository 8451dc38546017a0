"""Pushes a whole recording through a pipeline, with each action at its sample."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeAlias

from nfb.acquire.recording import Recording
from nfb.base.errors import NfbError
from nfb.pipeline import actions
from nfb.pipeline.earlier_baseline import carry_over, whole_baseline
from nfb.pipeline.pipeline import Pipeline
from nfb.pipeline.prepared import follows_alpha_peak
from nfb.pipeline.step import Step
from nfb.protocol.model import Protocol
from nfb.protocol.short_keys import needing_baseline
from nfb.record.folder import SessionRecording

log = logging.getLogger(__name__)

TimedActions: TypeAlias = list[tuple[int, Callable[[], None]]]
"""What to do once so many samples have been pushed."""

_VALUES_PER_READ = 1_000_000
# What a session's log says about its signal and its course, whatever the protocol.
_OF_ANY_PROTOCOL = (
    actions.Gap | actions.Collect | actions.Calibrate | actions.Scoring | actions.MarkChannel
)


def pipeline_for(protocol: Protocol, recording: Recording) -> tuple[Pipeline, TimedActions]:
    """Return a pipeline for a recording, and the timeline that calibrates it as a session would.

    A session folder follows its own log. A file is calibrated where the protocol's baseline would
    end; but if the values would be missing or mean something else until then, it is calibrated
    on the whole file before the first step.
    """
    baseline, threshold = carry_over(protocol, recording.layout)
    pipeline = Pipeline(
        protocol, recording.layout, baseline=baseline, carried_threshold=threshold, conducted=True
    )
    planned: list[tuple[int, actions.Action]] = [(gap, actions.Gap(0.0)) for gap in recording.gaps]
    if isinstance(recording, SessionRecording):
        logged = [
            (entry["sample"], actions.action_from_json(entry)) for entry in recording.session.log
        ]
        planned = [(sample, one) for sample, one in logged if isinstance(one, _OF_ANY_PROTOCOL)]
    planned_baseline = any(block.params.baseline for block in protocol.course())
    calibrates = any(isinstance(action, actions.Calibrate) for _, action in planned)
    waits = (
        pipeline.prepared.sources_await_baseline
        or follows_alpha_peak(protocol.features)
        or (needing_baseline(protocol) and not planned_baseline)
    )
    if waits and not baseline and not calibrates:
        log.info("Calibrating on all of %s.", recording.name)
        pipeline = Pipeline(
            protocol, recording.layout, baseline=whole_baseline(recording), conducted=True
        )
    elif not isinstance(recording, SessionRecording):
        planned += _planned_baseline(pipeline, recording)
    for event in recording.events:
        if onset := pipeline.onset_of(event):
            planned.append((onset.at, onset))
    planned.sort(key=lambda item: item[0])
    return pipeline, [(sample, partial(_try, pipeline, action)) for sample, action in planned]


def play(pipeline: Pipeline, recording: Recording, timeline: TimedActions) -> Iterator[Step]:
    """Yield every step of a recording, holding only a small part of it in memory."""
    size = max(1, _VALUES_PER_READ // max(len(recording.layout.channels), len(pipeline.outputs)))
    for sample, act in [*timeline, (recording.n_samples, None)]:
        while pipeline.received < min(sample, recording.n_samples):
            stop = min(pipeline.received + size, sample, recording.n_samples)
            yield from pipeline.push(recording.read(pipeline.received, stop))
        if act and sample < recording.n_samples:
            act()


def _try(pipeline: Pipeline, action: actions.Action) -> None:
    try:
        pipeline.apply(action)
    except NfbError as error:
        log.warning("Going on without calibration: %s", error)
    else:
        if isinstance(action, actions.Calibrate):
            pipeline.prepared.announce()


def _planned_baseline(
    pipeline: Pipeline, recording: Recording
) -> Iterable[tuple[int, actions.Action]]:
    def sample_at(seconds: float) -> int:
        sample = math.ceil(seconds * recording.layout.sfreq - 1e-6)
        return sample and pipeline.hop_end_from(sample)

    course = pipeline.protocol.course()
    events = [(event.onset, event.duration, event.label) for event in recording.events]
    onset = 0.0
    for index, block in enumerate(course):
        if not any(later.params.baseline for later in course[index:]):
            return
        duration = block.create().duration()
        if block.params.baseline:
            events.append((onset, duration, block.params.name))
            yield sample_at(onset), actions.Collect(True)
            yield sample_at(onset + duration), actions.Collect(False)
            if not any(following.params.baseline for following in course[index + 1 : index + 2]):
                yield sample_at(onset + duration), actions.Calibrate(list(events))
        onset += duration
