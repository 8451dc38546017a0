"""The slow level of each ROI's signal."""

from nfb import Feature, Setup
from nfb.arrays import Signal, Values


class SlowPotential(Feature):
    """The mean of each ROI's signal over the window: in volts with `sources: sensors`.

    It holds the electrodes' offsets, so give it a baseline with `feedback.trials` or `locked`.
    """

    def prepare(self, setup: Setup) -> list[str]:
        self._kernel, self.unit = setup.sources.signal_kernel, setup.sources.unit
        return setup.sources.names

    def compute(self, window: Signal) -> Values:
        return self._kernel @ window.mean(axis=1)
