"""Pushes a whole recording through a pipeline, with each action at its sample."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from types import UnionType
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
from nfb.record.folder import SessionFolder, SessionRecording
from nfb.stimulus.baselines import baselines_in, planned_onset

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
    protocol = leaving_out(protocol, recording.bads_throughout)
    session = recording.session if isinstance(recording, SessionRecording) else None
    build = partial(
        Pipeline,
        protocol,
        recording.layout,
        conducted=True,
        streams=session.streams if session else None,
    )
    baseline, threshold = carry_over(protocol, recording.layout)
    pipeline = build(baseline=baseline, carried_threshold=threshold)
    calibrates = session and any(entry["action"] == "calibrate" for entry in session.log)
    waits = (
        pipeline.prepared.sources_await_baseline
        or follows_alpha_peak(protocol.features)
        or (needing_baseline(protocol) and not baselines_in(protocol.course()))
    )
    planned: list[tuple[int, actions.Action]] = []
    if not session:
        planned += [(gap, actions.Gap(0.0)) for gap in recording.gaps]
    if waits and not baseline and not calibrates:
        log.info("Calibrating on all of %s.", recording.name)
        pipeline = build(baseline=whole_baseline(recording))
    elif not session:
        planned += _planned_baseline(pipeline, recording)
    planned += [(one.at, one) for one in map(pipeline.onset_of, recording.events) if one]
    timed: TimedActions = [(at, partial(_try, pipeline, action)) for at, action in planned]
    if session:
        timed[:0] = as_logged(session, pipeline, _OF_ANY_PROTOCOL, partial(_try, pipeline))
    return pipeline, sorted(timed, key=lambda item: item[0])


def as_logged(
    session: SessionFolder,
    pipeline: Pipeline,
    kinds: UnionType,
    apply: Callable[[actions.Action], None] | None = None,
    use_model: Callable[[str], None] | None = None,
    streams_until: float = math.inf,
) -> TimedActions:
    """Return a session's actions of these `kinds`, with the samples of its further streams."""

    def push_further(name: str, until: int, gap: float) -> None:
        assert pipeline.further
        start = pipeline.further.pipelines[name].received
        pipeline.push_further(name, session.read(start, until, name), gap)

    timed: TimedActions = []
    for entry in session.log:
        if isinstance(action := actions.action_from_json(entry), kinds):
            assert action
            timed.append((entry["sample"], partial(apply or pipeline.apply, action)))
        elif entry["action"] == "use_model" and use_model:
            timed.append((entry["sample"], partial(use_model, entry["file"])))
        elif entry["action"] == "further" and entry["stream"] in pipeline.protocol.streams:
            push = partial(push_further, entry["stream"], entry["until"], entry["gap"])
            timed += [(entry["sample"], push)] * (entry["sample"] <= streams_until)
    return timed


def leaving_out(protocol: Protocol, bads: Sequence[str]) -> Protocol:
    """Return the protocol with the channels that a file marks as bad among its own."""
    added = [name for name in bads if name not in protocol.clean.bad_channels]
    if not added:
        return protocol
    log.info("The recording marks %s as bad.", ", ".join(added))
    clean = protocol.clean.model_copy(
        update={"bad_channels": [*protocol.clean.bad_channels, *added]}
    )
    return protocol.model_copy(update={"clean": clean})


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
    for baseline in baselines_in(course):
        for index in baseline:
            onset, duration = planned_onset(course, index), course[index].create().duration()
            events.append((onset, duration, course[index].params.name))
            yield sample_at(onset), actions.Collect(True)
            yield sample_at(onset + duration), actions.Collect(False)
        yield sample_at(onset + duration), actions.Calibrate(list(events))
