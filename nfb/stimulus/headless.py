"""The participant's side without a window: schedules run, and nothing is shown."""

from collections.abc import Callable, Sequence

from nfb.feedback.shown import Shown
from nfb.stimulus.cue_player import CuePlayer
from nfb.stimulus.plan import StagePlan, blame
from nfb.stimulus.stage import Closed, Report, Rewarded, Stage
from nfb.stimulus.trigger_lines import TriggerLines


class HeadlessStage(Stage):
    """Reports each cue at its planned time, however late it is polled."""

    on_lsl_clock = False

    def __init__(self, plan: StagePlan) -> None:
        self._plan = plan
        self._block = 0
        self._player: CuePlayer | None = None
        self._held = False
        self._reports: list[Report] = []
        self._triggers = TriggerLines(plan.triggers) if plan.triggers else None
        self.has_triggers = self._triggers is not None
        self._score, self._has_point = 0, False

    def begin(self, block: int, now: float) -> None:
        self.end(now)
        self._block = block
        cues = self._plan.cues(block, instructions=False)
        self._player = CuePlayer(cues, now, self._plan.stand_in(block))
        self._player.hold(self._held, now)

    def end(self, now: float) -> None:
        self._play_until(now, lambda player: self._report(player.cut(now)))

    def hold(self, message: str | None, now: float) -> None:
        self._held = message is not None
        self._play_until(now, lambda player: player.hold(self._held, now))

    def show(self, shown: Shown) -> None:
        self._has_point |= shown.score > self._score
        self._score = shown.score

    def answer(self, choice: str, now: float) -> None:
        self._play_until(now, lambda player: player.answer(choice, now))

    def tell(self, value: str, asked_at: float, now: float) -> None:
        self._play_until(now, lambda player: player.tell(value, asked_at, now))

    def poll(self, now: float) -> list[Report]:
        self._play_until(now)
        reports, self._reports = self._reports, []
        return [*reports, *self._triggers.take()] if self._triggers else reports

    def close(self) -> None:
        if self._triggers:
            self._triggers.close()

    def _report(self, reports: Sequence[Report]) -> None:
        self._reports += reports
        if self._triggers:
            self._triggers.announce(self._plan.label_of(self._block), reports)

    def _reward(self, player: CuePlayer, now: float) -> None:
        """Send a new point, within the cue in which it was scored, if a window would show it."""
        has_point, self._has_point, cue = self._has_point, False, player.cue
        if has_point and self._triggers and cue and cue.feedback and not cue.hidden:
            self._reports.append(Rewarded(min(now, player.due)))
            self._triggers.reward()

    def _play_until(self, now: float, then: Callable[[CuePlayer], None] | None = None) -> None:
        if self._player is None:
            return
        self._reward(self._player, now)
        try:
            while self._player.is_due(now):
                self._report(self._player.step())
            if then:
                then(self._player)
        except Exception as error:
            self._player = None
            self._reports.append(Closed(blame(self._plan.name_of(self._block), error), failed=True))
