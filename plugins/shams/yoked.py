import math

from nfb import Sham, ShamSetup
from nfb.arrays import Values
from nfb_plugins.shams.matching import matching


class Yoked(Sham):
    """Plays the donor's signal, moved from the donor's baseline onto the participant's."""

    needs_donors = True

    def prepare(self, setup: ShamSetup) -> None:
        assert setup.donor
        self._donor, self._step = setup.donor, setup.step
        self._n_scored = 0

    def start_from(self, own: Values, control: Values) -> None:
        positive = bool(self._donor.signal.min() > 0)
        self._rescale = matching(self._donor.baseline, own, positive=positive)

    def next(self, control: float, scoring: bool) -> float:
        signal = self._donor.signal
        position = self._n_scored * self._step / self._donor.step
        self._n_scored += scoring
        # Past its end the signal runs backwards, which makes no jump.
        last = len(signal) - 1
        position = last - abs(position % (2 * last) - last)
        below, above = signal.item(math.floor(position)), signal.item(math.ceil(position))
        return self._rescale(below + (above - below) * (position % 1))
