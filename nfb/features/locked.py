"""Any feature, on the epoch of an event and against that trial's baseline."""

from dataclasses import replace

import numpy as np

from nfb.arrays import Signal, Values
from nfb.base.errors import NfbError
from nfb.features.interface import Feature, Setup
from nfb.features.locking import Locking


class LockedFeature(Feature):
    """Its window holds both the epoch and the baseline, and ends `end` samples after the event."""

    def __init__(self, inner: Feature, sfreq: float) -> None:
        super().__init__(inner.params)
        self._inner, self._locking = inner, inner.params.locked
        locking: Locking = self._locking
        spans = (locking.epoch, locking.baseline or locking.epoch)
        starts = [round(start * sfreq) for start, _ in spans]
        lengths = [round((stop - start) * sfreq) for start, stop in spans]
        if lengths[0] < 2 or lengths[1] < 1:
            raise NfbError(
                f"the epoch or its baseline is too short for {sfreq:g} Hz.", key="locked"
            )
        if locking.compare != "offset":
            lengths[1] = lengths[0]
        first = min(starts)
        self._epoch, self._baseline = (
            slice(start - first, start - first + length)
            for start, length in zip(starts, lengths, strict=True)
        )
        self.n_samples = max(self._epoch.stop, self._baseline.stop)
        self.end = first + self.n_samples

    def prepare(self, setup: Setup) -> list[str]:
        inner = self._inner
        self._setup = replace(setup, n_samples=self._epoch.stop - self._epoch.start)
        names = inner.prepare(self._setup)
        self.unit = "" if self._locking.compare == "ratio" else inner.unit
        self.remark, self.details = inner.remark, inner.details
        return names

    def compute(self, window: Signal) -> Values:
        epoch, baseline = window[:, self._epoch], window[:, self._baseline]
        if not self._locking.baseline:
            return self._inner.compute(epoch)
        if self._locking.compare == "offset":
            return self._inner.compute(epoch - baseline.mean(axis=1, keepdims=True))
        after, before = (np.array(self._inner.compute(part)) for part in (epoch, baseline))
        with np.errstate(divide="ignore", invalid="ignore"):
            return after / before if self._locking.compare == "ratio" else after - before

    def warm_up(self) -> None:
        self._inner.warm_up()

    def delay(self, setup: Setup) -> float:
        return self._inner.delay(self._setup) + (self.n_samples - self._epoch.stop) / setup.sfreq
