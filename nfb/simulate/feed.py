"""A simulated participant as the engine's input, in real time or at full speed."""

import math
import time

import numpy as np

from nfb.acquire.channels.layout import Channel, Layout
from nfb.acquire.feed import Chunk, Feed
from nfb.acquire.lsl.liblsl import load_pylsl
from nfb.simulate.generators import MICROVOLT
from nfb.simulate.participant import SimulatedParticipant

_PACKETS_PER_SECOND = 128


class SimulatedFeed(Feed):
    """Delivers float32 microvolts, as an amplifier would.

    Paced, it follows the LSL clock from the first pull. Unpaced, each pull gives `chunk_samples`
    samples at once, stamped by their count from 0.
    """

    name = "simulated"
    simulated = True
    dtype = np.dtype(np.float32)

    def __init__(self, participant: SimulatedParticipant, paced: bool = True) -> None:
        self.participant = participant
        self.paced = paced
        sfreq, names = participant.layout.sfreq, participant.layout.names
        self.layout = Layout(sfreq, tuple(Channel(name, name, "eeg", MICROVOLT) for name in names))
        self._packet = max(1, round(sfreq / _PACKETS_PER_SECOND))
        self.chunk_samples = self._packet
        self._clock = load_pylsl().local_clock if paced else None
        self._start: float | None = None
        self._sent = 0

    def pull(self, timeout: float) -> Chunk | None:
        count = self._wait_for_samples(timeout)
        if not count:
            return None
        samples = (self.participant.generate(count) / MICROVOLT).astype(self.dtype)
        stamps = (self._start or 0.0) + (self._sent + np.arange(count)) / self.layout.sfreq
        self._sent += count
        return Chunk(samples, stamps, float(stamps[-1]))

    def now(self) -> float:
        """Return the time on the clock of its stamps."""
        return self._clock() if self._clock else (self._sent - 1) / self.layout.sfreq

    def _wait_for_samples(self, timeout: float) -> int:
        if self._clock is None:
            return self.chunk_samples
        if self._start is None:
            self._start = self._clock()
        sfreq, deadline = self.layout.sfreq, self._clock() + timeout
        packet_due = self._start + (self._sent + self._packet - 1) / sfreq
        while (wait := min(packet_due, deadline) - self._clock()) > 0:
            time.sleep(wait)
        taken = math.floor((self._clock() - self._start) * sfreq) + 1
        # After a long pause in pulling, catch up a second at a time.
        return min(taken - self._sent, round(sfreq))
