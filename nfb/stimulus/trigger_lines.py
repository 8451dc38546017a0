"""Calls the outputs that send triggers, in the process that shows the stimuli."""

import logging
import math
import queue
import threading
import time
from collections import deque
from collections.abc import Mapping, Sequence
from concurrent import futures
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeAlias

from nfb.acquire.lsl.liblsl import load_pylsl
from nfb.feedback.output import Output, OutputSetup
from nfb.plugin.choice import Choice
from nfb.plugin.guard import describe_error, preparing
from nfb.stimulus.stage import BlockEnded, CueBegan, Report, Triggered

log = logging.getLogger(__name__)

_HUNG_SECONDS = 2.0
_CLOSING_SECONDS = 2.0
_NOTHING_SENT = Triggered(math.nan, {})

_Job: TypeAlias = tuple[str, str, float, Future[Triggered]]


@dataclass(frozen=True)
class TriggerPlan:
    outputs: tuple[Choice[Output], ...]
    setup: OutputSetup


class _Line:
    """One output, with a thread of its own, so that neither a pulse nor a port delays a frame."""

    def __init__(self, choice: Choice[Output], setup: OutputSetup) -> None:
        self._name, self._plugin = choice.name, choice.create()
        self._clock = load_pylsl().local_clock
        self._jobs: queue.SimpleQueue[_Job | None] = queue.SimpleQueue()
        self._busy_since, self._dropped = math.inf, False
        with preparing(choice.name):
            self._plugin.open(setup)
        self._thread = threading.Thread(target=self._work, name="triggers", daemon=True)
        self._thread.start()

    @property
    def dropped(self) -> bool:
        if time.monotonic() - self._busy_since > _HUNG_SECONDS:
            self._drop(f"a trigger took more than {_HUNG_SECONDS:g} s")
        return self._dropped

    def send(self, label: str, origin: str, at: float) -> Future[Triggered]:
        outcome: Future[Triggered] = Future()
        self._jobs.put((label, origin, at, outcome))
        return outcome

    def close(self) -> None:
        self._jobs.put(None)
        self._thread.join(0 if self._dropped and self._busy_since < math.inf else _CLOSING_SECONDS)
        if self._thread.is_alive():
            self._drop("it did not finish in time")

    def _work(self) -> None:
        while job := self._jobs.get():
            label, origin, at, outcome = job
            if (early := at - self._clock()) > 0:
                time.sleep(early)
            outcome.set_result(_NOTHING_SENT if self._dropped else self._call(label, origin))
        try:
            self._plugin.close()
        except Exception as error:
            self._drop(describe_error(error))

    def _call(self, label: str, origin: str) -> Triggered:
        self._busy_since, began = time.monotonic(), self._clock()
        try:
            columns = self._plugin.trigger(label, origin)
            return Triggered(began, dict(columns)) if columns else _NOTHING_SENT
        except Exception as error:
            self._drop(describe_error(error))
            return _NOTHING_SENT
        finally:
            self._busy_since = math.inf

    def _drop(self, cause: str) -> None:
        if not self._dropped:
            self._dropped = True
            log.warning('The output "%s" failed; the session goes on: %s', self._name, cause)


class TriggerLines:
    """Gives one `Triggered` for each block, labelled cue and reward, in their order."""

    def __init__(self, plan: TriggerPlan) -> None:
        self._real_time = plan.setup.real_time
        self._lines: list[_Line] = []
        self._pending: deque[list[Future[Triggered]]] = deque()
        self._last_reward: list[Future[Triggered]] = []
        self._in_block = False
        try:
            for choice in plan.outputs:
                self._lines.append(_Line(choice, plan.setup))
        except BaseException:
            self.close()
            raise

    def announce(self, block: str, reports: Sequence[Report], at: float = -math.inf) -> None:
        """Send what begins with these reports, at once or at an LSL time that is still to come."""
        for report in reports:
            if isinstance(report, BlockEnded):
                self._in_block = False
            elif isinstance(report, CueBegan):
                if not self._in_block:
                    self._in_block = True
                    self._send(block, "block", -math.inf)
                if report.trial_type:
                    self._send(report.trial_type, "cue", at)

    def reward(self) -> None:
        """Send a reward, unless the last is still on its way: a queue of them would delay cues."""
        if self._is_over(self._last_reward):
            self._last_reward = self._send("reward", "reward", -math.inf)
        else:
            self._pending.append([])

    def take(self) -> list[Triggered]:
        """Return the outcomes that are new."""
        outcomes = []
        while self._pending and self._is_over(self._pending[0]):
            outcomes.append(self._merged(self._pending.popleft()))
        return outcomes

    def close(self) -> None:
        """Send what is waiting, and close the outputs. `take` then gives the rest."""
        for line in self._lines:
            line.close()

    def _send(self, label: str, origin: str, at: float) -> list[Future[Triggered]]:
        sending = [line.send(label, origin, at) for line in self._lines]
        self._pending.append(sending)
        while not self._real_time and not self._is_over(sending):
            futures.wait(sending, 0.01)  # at full speed, the session would outrun the pulses
        return sending

    def _is_over(self, sending: list[Future[Triggered]]) -> bool:
        pairs = zip(sending, self._lines, strict=False)
        return all(outcome.done() or line.dropped for outcome, line in pairs)

    def _merged(self, sending: list[Future[Triggered]]) -> Triggered:
        sent = [one.result() for one in sending if one.done() and one.result().columns]
        columns: Mapping[str, Any] = {key: one.columns[key] for one in sent for key in one.columns}
        began = max(one.time for one in sent) if sent and self._real_time else math.nan
        return Triggered(began, columns)
