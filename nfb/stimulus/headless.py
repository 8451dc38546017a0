"""The participant's side without a window: schedules run, and nothing is shown."""

from collections.abc import Callable

from nfb.feedback.shown import Shown
from nfb.stimulus.cue_player import CuePlayer
from nfb.stimulus.plan import StagePlan, blame
from nfb.stimulus.stage import Closed, Report, Stage


class HeadlessStage(Stage):
    """Reports each cue at its planned time, however late it is polled."""

    on_lsl_clock = False

    def __init__(self, plan: StagePlan) -> None:
        self._plan = plan
        self._block = 0
        self._player: CuePlayer | None = None
        self._held = False
        self._reports: list[Report] = []

    def begin(self, block: int, now: float) -> None:
        self.end(now)
        self._block = block
        cues = self._plan.cues(block, instructions=False)
        self._player = CuePlayer(cues, now, self._plan.stand_in(block))
        self._player.hold(self._held, now)

    def end(self, now: float) -> None:
        self._play_until(now, lambda player: self._reports.extend(player.cut(now)))

    def hold(self, message: str | None, now: float) -> None:
        self._held = message is not None
        self._play_until(now, lambda player: player.hold(self._held, now))

    def show(self, shown: Shown) -> None:
        pass

    def answer(self, choice: str, now: float) -> None:
        self._play_until(now, lambda player: player.answer(choice, now))

    def tell(self, value: str, asked_at: float, now: float) -> None:
        self._play_until(now, lambda player: player.tell(value, asked_at, now))

    def poll(self, now: float) -> list[Report]:
        self._play_until(now)
        reports, self._reports = self._reports, []
        return reports

    def _play_until(self, now: float, then: Callable[[CuePlayer], None] | None = None) -> None:
        if self._player is None:
            return
        try:
            while self._player.is_due(now):
                self._reports += self._player.step()
            if then:
                then(self._player)
        except Exception as error:
            self._player = None
            self._reports.append(Closed(blame(self._plan.name_of(self._block), error), failed=True))
