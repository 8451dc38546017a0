"""Waits for the epoch of each event, and has the features and the model that are locked read it."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from nfb.arrays import Signal, Values
from nfb.clean.flags import ARTIFACTS, Flag
from nfb.clean.history import History
from nfb.features.locked import LockedFeature
from nfb.pipeline.prepared import Prepared
from nfb.pipeline.step import Epoch

LATEST_EVENT_SECONDS = 2.0
"""How long after the end of its epoch an event may become known."""
CLASSIFIER = "classifier"
"""It cannot be a feature's label, which has a dot."""
UNLABELLED = "unlabelled"
"""The label of an event whose class nobody knows. A locked model reads it; training does not."""
LONGEST_SERIES = 2_000


@dataclass(frozen=True)
class Lock:
    reader: str
    """A feature's label, or `CLASSIFIER`."""
    labels: frozenset[str]
    end: Callable[[int], int]
    """From an event's sample to the count of samples at the end of its window."""
    n_samples: int
    columns: slice


@dataclass(eq=False)
class Awaited:
    """An event that one reader is locked to."""

    label: str
    onset: int
    epoch: Epoch | None = None
    """None until it has ended."""


@dataclass(frozen=True)
class EpochInSeries(Epoch):
    series: Sequence[Awaited] = field(default=(), repr=False, compare=False)
    """Its reader's latest events, in the order in which they became known. It goes on growing."""


def locks_of(prepared: Prepared, hop_end_from: Callable[[int], int]) -> list[Lock]:
    locks = [
        Lock(
            one.label,
            frozenset(label.casefold() for label in one.plugin.params.locked.events),
            one.plugin.end.__add__,
            one.setup.n_samples,
            one.columns,
        )
        for one in prepared.bank.features
        if isinstance(one.plugin, LockedFeature)
    ]
    options, sfreq = prepared.protocol.classifier, prepared.layout.sfreq
    if options and options.locked and options.epoch:
        labels = frozenset(map(str.casefold, (*options.classes, *options.labels, UNLABELLED)))
        after, columns = round(options.epoch[1] * sfreq), slice(-len(options.outputs), None)

        def end(onset: int) -> int:
            return hop_end_from(onset + after)  # as in training

        locks.append(Lock(CLASSIFIER, labels, end, round(options.span * sfreq), columns))
    return locks


class EpochQueue:
    """The outputs of a locked reader hold their values from one epoch to the next."""

    def __init__(self, locks: list[Lock], outputs: list[str], sfreq: float, hop: int) -> None:
        self.locks, self._outputs, self._sfreq = locks, outputs, sfreq
        self.slack = round(LATEST_EVENT_SECONDS * sfreq) + hop
        self._waiting: list[tuple[int, Awaited, Lock]] = []
        self._series = {lock.reader: deque[Awaited](maxlen=LONGEST_SERIES) for lock in locks}
        self._recent_flags: deque[tuple[int, Flag]] = deque(maxlen=self.slack // hop + 1)
        self.held = np.full(len(outputs), np.nan)

    def awaits(self, label: str) -> bool:
        return any(label.strip().casefold() in lock.labels for lock in self.locks)

    def add(self, label: str, onset: int) -> None:
        for lock in self.locks:
            if label.strip().casefold() not in lock.labels:
                continue
            # Events that fall on one sample, as in a gap, share an epoch but each keep their place.
            waiting = (one for _, one, its_lock in self._waiting if its_lock is lock)
            event = next((one for one in waiting if (one.label, one.onset) == (label, onset)), None)
            if event is None:
                event = Awaited(label, onset)
                self._waiting.append((lock.end(onset), event, lock))
            self._series[lock.reader].append(event)
        self._waiting.sort(key=lambda entry: entry[0])

    def finished(
        self, now: int, flags: Flag, history: History, read: Callable[[Lock, Signal], Values | None]
    ) -> Iterator[Epoch]:
        """Yield the epochs that have ended by the step at the sample `now`, which has `flags`."""
        self._recent_flags.append((now, flags))
        while self._waiting and self._waiting[0][0] <= now:
            end, event, lock = self._waiting.pop(0)
            # A step's flags are those of the longest window, and so of any epoch that ends in it.
            found = next(flags for sample, flags in self._recent_flags if sample >= end)
            if end < lock.n_samples or now - end > self.slack:
                found |= Flag.GAP
            values = None
            if not found & (Flag.GAP | Flag.FLAT):
                values = read(lock, history.last(now - end + lock.n_samples)[:, : lock.n_samples])
                found |= Flag.FAULT if values is None else 0
            names = self._outputs[lock.columns]
            values = np.full(len(names), np.nan) if values is None else values
            self.held[lock.columns] = np.nan if found & ARTIFACTS else values
            named = dict(zip(names, values.tolist(), strict=True))
            parts = event.label, event.onset / self._sfreq, named, found
            event.epoch = Epoch(*parts)
            yield EpochInSeries(*parts, self._series[lock.reader])
