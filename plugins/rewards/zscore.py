import math

from nfb import RewardRule, RewardSetup


class ZScore(RewardRule):
    """Rewards a signal that lies some standard deviations beyond the baseline's mean."""

    class Params(RewardRule.Params):
        z: float = 0.5
        """How many of the baseline's standard deviations, in the trained direction."""

    params: Params

    @property
    def needs_baseline(self) -> bool:
        return True

    def prepare(self, setup: RewardSetup) -> None:
        self._threshold = math.nan
        if len(setup.baseline) > 1:
            distance = self.sign * self.params.z * setup.baseline.std(ddof=1)
            self._threshold = float(setup.baseline.mean() + distance)

    def threshold(self, value: float) -> float:
        return self._threshold
