"""The simulated participant's further streams: a muscle that is clenched now and then."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from nfb.acquire.channels.layout import Channel, Layout
from nfb.acquire.feed import Chunk, Feed
from nfb.simulate.generators import MICROVOLT
from nfb.simulate.participant import SimulatedParticipant

_RESTING_MICROVOLTS, _CLENCHED_MICROVOLTS = 3.0, 40.0
_CLENCH_SECONDS, _EVERY_SECONDS = 1.0, 12.0


class SimulatedMuscle(Feed):
    """White noise up to the time that `now` gives. It clenches only while trying to regulate."""

    name = "simulated"
    simulated = True
    dtype = np.dtype(np.float32)

    def __init__(
        self,
        participant: SimulatedParticipant,
        names: Sequence[str],
        sfreq: float,
        now: Callable[[], float],
        seed: int,
    ) -> None:
        self.layout = Layout(sfreq, tuple(Channel(name, name, "eeg", MICROVOLT) for name in names))
        self._participant, self._now = participant, now
        self._random = np.random.default_rng(seed)
        self._start: float | None = None
        self._sent = 0

    def pull(self, timeout: float) -> Chunk | None:
        now, sfreq = self._now(), self.layout.sfreq
        if self._start is None:
            self._start = now
        seconds = np.arange(self._sent, math.floor((now - self._start) * sfreq) + 1) / sfreq
        if not len(seconds):
            return None
        self._sent += len(seconds)
        clenched = seconds % _EVERY_SECONDS > _EVERY_SECONDS - _CLENCH_SECONDS
        clenched &= self._participant.state == "regulate"
        sizes = np.where(clenched, _CLENCHED_MICROVOLTS, _RESTING_MICROVOLTS)
        noise = self._random.standard_normal((len(seconds), len(self.layout.channels))).T
        stamps = self._start + seconds
        return Chunk((sizes * noise).astype(self.dtype), stamps, float(stamps[-1]))
