"""The last half minute of a session, as the monitor keeps it."""

import math
from collections import deque

import numpy as np

from nfb.arrays import Floats, Mask, Signal
from nfb.clean.channels import Verdict, judge_channels
from nfb.clean.flags import ARTIFACTS, Flag
from nfb.clean.history import History
from nfb.monitor.updates.blinding import JUDGED_SECONDS
from nfb.monitor.updates.scene import Onset, Piece, Scene, Update
from nfb.record.format import STEP_COLUMNS
from nfb.session.observer import Status

TRACE_SECONDS = 30
LONGEST_AVERAGE = 10
_MOST_VALUES = 4_000_000
_MOST_MARKS = 200
_LONGEST_PIECE = 1_024


class Recent:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.sfreq = scene.layout.sfreq
        self.signal_length = round(LONGEST_AVERAGE * self.sfreq) + scene.window
        self._judged_length = round(JUDGED_SECONDS * self.sfreq)
        self._width = len(STEP_COLUMNS) + len(scene.columns)
        n_steps = math.ceil(TRACE_SECONDS * self.sfreq / scene.hop) + 1
        self._most_steps = min(n_steps, _MOST_VALUES // self._width)
        self.status = Status("stalled", 0.0, None, 0.0, None)
        self.manual_threshold: float | None = None
        self.instructing = False
        self._forget()

    def _forget(self) -> None:
        n_channels = len(self.scene.layout.names)
        self.end = 0
        """The count of samples at the end of the signal that the monitor has."""
        self.n_contiguous = 0
        self.marks: deque[Onset] = deque(maxlen=_MOST_MARKS)
        self._verdicts: list[Verdict] | None = None
        self._judged_at = 0
        self._unfiltered = History(n_channels, self._judged_length, _LONGEST_PIECE)
        self._signal = History(n_channels, self.signal_length, _LONGEST_PIECE)
        self._steps = History(self._width, self._most_steps, self._most_steps)
        self._n_steps = 0

    def take(self, update: Update) -> None:
        if update.afresh:
            self._forget()
        self.status, self.instructing = update.status, update.instructing
        self.manual_threshold = update.manual_threshold
        self.marks += update.marks
        self._verdicts = update.verdicts or self._verdicts
        for piece in update.pieces:
            self._add(piece)
        self._steps.append(np.hstack([update.steps, update.values])[-self._most_steps :].T)
        self._n_steps = min(self._n_steps + len(update.steps), self._most_steps)

    def _add(self, piece: Piece) -> None:
        if piece.start != self.end or piece.after_gap:
            self.n_contiguous = 0
        count = piece.samples.shape[1]
        for start in range(0, count, _LONGEST_PIECE):
            self._unfiltered.append(piece.samples[:, start : start + _LONGEST_PIECE])
            self._signal.append(piece.cleaned[:, start : start + _LONGEST_PIECE])
        self.end = piece.start + count
        self.n_contiguous += count

    def signal(self, n_samples: int) -> Signal:
        """Return up to so many of the newest cleaned samples, with no break among them."""
        return self._signal.last(min(n_samples, self.n_contiguous, self.signal_length))

    def verdicts(self) -> list[Verdict] | None:
        """Return the quality of each channel, judged anew once a second."""
        if self.n_contiguous >= self._judged_length and self.end >= self._judged_at + self.sfreq:
            self._judged_at = self.end
            samples = self._unfiltered.last(self._judged_length)
            qualities = judge_channels(samples, self.sfreq, self.scene.layout.kinds)
            self._verdicts = [quality.verdict for quality in qualities]
        return self._verdicts

    def column(self, name: str) -> Floats:
        """Return one of `STEP_COLUMNS` for each step that is kept."""
        return self._steps.last(self._n_steps)[STEP_COLUMNS.index(name)]

    def newest(self, name: str) -> float:
        return float(self.column(name)[-1]) if self._n_steps else math.nan

    @property
    def values(self) -> Floats:
        """(outputs, steps)."""
        return self._steps.last(self._n_steps)[len(STEP_COLUMNS) :]

    @property
    def ages(self) -> Floats:
        """Each step's time in seconds from now."""
        return self.column("sample") / self.sfreq - self.status.seconds

    @property
    def spoiled(self) -> Mask:
        """Which steps hold an artifact or a gap."""
        return self.column("flags").astype(int) & int(ARTIFACTS | Flag.GAP) > 0

    def mean_values(self, seconds: float) -> Floats:
        """Average each output over so many seconds, without the spoiled steps if any are left."""
        if not self._n_steps:
            return np.full(len(self.scene.columns), np.nan)
        span = slice(-max(1, round(seconds * self.sfreq / self.scene.hop)), None)
        values, clean = self.values[:, span], ~self.spoiled[span]
        values = values[:, clean] if clean.any() else values
        present = np.isfinite(values)
        with np.errstate(invalid="ignore"):
            return values.sum(axis=1, where=present) / present.sum(axis=1)
