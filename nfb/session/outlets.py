"""Tells the output plugins of events, values, and the feedback as the participant is shown it."""

import logging
import math
from collections.abc import Iterable, Sequence
from contextlib import ExitStack

from nfb.acquire.recording import Event
from nfb.base.errors import NfbError, match_name
from nfb.clean.stages import Stage
from nfb.feedback.output import Output, OutputSetup
from nfb.feedback.shown import Shown
from nfb.pipeline.pipeline import Pipeline
from nfb.pipeline.step import Step
from nfb.plugin.choice import Choice
from nfb.plugin.guard import preparing
from nfb.protocol.model import Protocol
from nfb.protocol.short_keys import stages_of
from nfb.session.observer import Command, Observer, Status
from nfb.stimulus.stage import CueBegan
from nfb.stimulus.trigger_lines import TriggerPlan

log = logging.getLogger(__name__)


def plan_triggers(protocol: Protocol, paced: bool) -> TriggerPlan | None:
    """Return the outputs that go with the stimuli instead of the engine, if there are any."""
    stages = [one for one in stages_of(protocol, "outputs") if _has(one.choice, "trigger")]
    for stage in stages:
        if others := [name for name in ("feedback", "values", "event") if _has(stage.choice, name)]:
            with protocol.blame(*stage.path):
                raise NfbError(
                    f"an output with `trigger` runs beside the window, where its `{others[0]}` "
                    "would never be called. Make two plugins of it."
                )
    if not stages:
        return None
    blocks = {block.params.name or block.name for block in protocol.blocks}
    cues = {label for block in protocol.blocks for label in block.create().trial_types()}
    setup = OutputSetup((), paced, tuple(sorted(blocks)), tuple(sorted(cues)))
    return TriggerPlan(tuple(stage.choice for stage in stages), setup)


def _has(choice: Choice[Output], method: str) -> bool:
    return getattr(choice.plugin, method) is not getattr(Output, method)


def check_outputs(protocol: Protocol, outputs: list[str]) -> None:
    for stage in stages_of(protocol, "outputs"):
        _chosen(stage, stage.choice.create(), protocol, outputs)


def _chosen(
    stage: Stage, plugin: Output, protocol: Protocol, outputs: list[str]
) -> list[str] | None:
    with protocol.blame(*stage.path), preparing(stage.choice.name):
        wanted, known = plugin.choose_values(list(outputs)), set(outputs)
        return wanted and [
            one if one in known else match_name(one, outputs, "output") for one in wanted
        ]


def open_outlets(pipeline: Pipeline, paced: bool, blinded: bool) -> list[Observer]:
    """Open them before the session, so that a recorder or a game can connect in time."""
    outputs, step = pipeline.outputs, pipeline.hop / pipeline.layout.sfreq
    outlets: list[Observer] = []
    with ExitStack() as on_failure:
        for stage in stages_of(pipeline.protocol, "outputs"):
            if _has(stage.choice, "trigger"):
                continue
            plugin = stage.choice.create()
            wanted = _chosen(stage, plugin, pipeline.protocol, outputs)
            if wanted and blinded:
                log.warning("%s sends no values in a blinded study.", stage.label)
            names = [] if blinded else outputs if wanted is None else wanted
            with pipeline.protocol.blame(*stage.path), preparing(stage.choice.name):
                plugin.open(OutputSetup(tuple(names), paced))
            on_failure.callback(plugin.close)
            outlets.append(Outlet(plugin, stage.label, names, step, chose=wanted is not None))
        on_failure.pop_all()
    return outlets


class Outlet(Observer):
    """Feedback is sent only while the participant sees it, and so not in a transfer block.

    A receiver goes by the last value that it had, so one more value tells it that feedback stops.
    """

    def __init__(
        self, plugin: Output, label: str, names: Sequence[str], step: float, *, chose: bool = False
    ) -> None:
        self._plugin, self.label, self._step = plugin, label, step
        self._names = names if type(plugin).values is not Output.values else ()
        self._chose, self._hidden = chose, False
        self._valued_at: float | None = None
        self._last: tuple[Shown, float] | None = None

    def steps(self, steps: Sequence[Step], time: float) -> None:
        steps = steps[-1:] if self._plugin.newest_only else steps
        for before, step in zip(range(len(steps) - 1, -1, -1), steps, strict=True):
            taken = time - before * self._step
            if step.feedback and step.scored and not self._hidden:
                self._last = step.feedback.shown, taken
                self._plugin.feedback(*self._last)
            else:
                # The point for a trial comes as its feedback stops.
                self._stop(step.feedback.shown.score if step.feedback and not step.scored else None)
            if self._names:
                values = step.values
                if self._chose:
                    values, self._valued_at = (
                        values[[step.columns[one] for one in self._names]],
                        taken,
                    )
                self._plugin.values(dict(zip(self._names, values.tolist(), strict=True)), taken)

    def marker(self, event: Event, time: float) -> None:
        self._plugin.event(event, time)

    def cue(self, cue: CueBegan | None) -> None:
        self._hidden = bool(cue and cue.hidden)

    def tick(self, status: Status) -> Iterable[Command]:
        if status.phase != "running":
            self._stop()
        if status.phase in ("stalled", "calibrating", "training"):
            self._stop_values()
        return ()

    def close(self) -> None:
        try:
            self._stop()
            self._stop_values()
        finally:
            self._plugin.close()

    def _stop_values(self) -> None:
        if self._valued_at is not None:
            time, self._valued_at = self._valued_at + self._step / 2, None
            self._plugin.values(dict.fromkeys(self._names, math.nan), time)

    def _stop(self, score: int | None = None) -> None:
        if self._last:
            (shown, time), self._last = self._last, None
            stopped = Shown(math.nan, math.nan, score=score or shown.score, withheld=True)
            # Not with the stamp of the last value, which a receiver could take for a repeat.
            self._plugin.feedback(stopped, time + self._step / 2)
