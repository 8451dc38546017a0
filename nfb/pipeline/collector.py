"""Keeps the samples of a baseline as they pass."""

from collections.abc import Iterable

import numpy as np

from nfb.acquire.recording import Event
from nfb.arrays import Signal, Values
from nfb.base import limits
from nfb.base.errors import NfbError
from nfb.clean.fitting import Baseline


class BaselineCollector:
    def __init__(self, sfreq: float) -> None:
        self.active = False
        self._sfreq = sfreq
        self._pieces: list[Signal] = []
        self._ends: list[int] = []
        self._beside: list[Values] = []
        self._n_samples = 0

    def add(
        self, piece: Signal, end: int, broken: bool = False, beside: Values | None = None
    ) -> None:
        """Keep the unfiltered `piece` that ends at the sample `end`, and other streams' outputs."""
        if self._n_samples >= limits.BASELINE_SECONDS * self._sfreq:
            return
        after_pause = bool(self._ends) and self._ends[-1] != end - piece.shape[1]
        if broken or after_pause:
            piece = piece.copy()
            piece[:, : None if broken else 1] = np.nan
        self._pieces.append(piece)
        self._ends.append(end)
        if beside is not None:
            self._beside.append(beside)
        self._n_samples += piece.shape[1]

    def baseline(self, events: Iterable[tuple[float, float, str]]) -> Baseline:
        """Return what was kept, with `events` moved from the session's time to its own."""
        pieces, ends = self._pieces, np.array(self._ends)
        if not pieces:
            raise NfbError("the baseline holds no signal.")
        sizes = np.array([piece.shape[1] for piece in pieces])
        kept = np.concatenate([np.arange(*span) for span in zip(ends - sizes, ends, strict=True)])
        moved = []
        for onset, duration, label in events:
            span = np.round(np.array([onset, onset + duration]) * self._sfreq)
            start, stop = np.searchsorted(kept, span) / self._sfreq
            moved.append(Event(float(start), float(stop - start), label))
        beside = np.repeat(self._beside, sizes, axis=0) if self._beside else None
        return Baseline(np.hstack(pieces), tuple(moved), beside=beside)
