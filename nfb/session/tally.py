"""Counts and times a session, in memory that does not grow."""

import math
from collections import Counter
from typing import Any

from nfb.clean.flags import ARTIFACTS, Flag, flag_names
from nfb.pipeline.step import Step

_BINS_PER_DECADE = 100
_SHORTEST_SECONDS = 1e-6
_FROZEN_SECONDS = 2.0  # such a frame is of a pause or a stall, not of feedback


class Delays:
    """A histogram whose bins are 2.3% wide."""

    def __init__(self) -> None:
        self.last = math.nan
        self._counts: Counter[int] = Counter()

    def add(self, seconds: float) -> None:
        self.last = seconds
        self._counts[round(_BINS_PER_DECADE * math.log10(max(seconds, _SHORTEST_SECONDS)))] += 1

    def milliseconds(self) -> dict[str, float] | None:
        """Return the median, the 99th percentile and the greatest."""
        total, passed, figures = self._counts.total(), 0, dict[str, float]()
        for number, count in sorted(self._counts.items()):
            passed += count
            for name, share in (("p50", 0.5), ("p99", 0.99), ("max", 1.0)):
                if passed >= share * total:
                    figures.setdefault(
                        name, float(f"{1e3 * 10 ** (number / _BINS_PER_DECADE):.3g}")
                    )
        return figures or None


class Tally:
    def __init__(self) -> None:
        self.compute = Delays()
        self.sample_to_value = Delays()
        self.sample_to_flip = Delays()
        self._n_frames, self._ages = 0, 0.0
        self.n_gaps = self.n_stalls = 0
        self.gap_seconds = 0.0
        self.failures: Counter[str] = Counter()
        self._by_flags: Counter[Flag] = Counter()
        self._in_block: Counter[str] = Counter()

    def add(self, step: Step) -> None:
        self._by_flags[step.flags] += 1
        self._in_block["steps"] += 1
        if step.flags and step.flags & ARTIFACTS:
            self._in_block["artifacts"] += 1
        if step.feedback and step.feedback.scored:
            self._in_block["scored"] += 1
            self._in_block["rewarded"] += step.feedback.shown.rewarded

    def add_frame(self, age: float, *, is_new: bool) -> None:
        """Count a flip, which came `age` seconds after the newest sample behind it."""
        if is_new:
            self.sample_to_flip.add(age)
        if age < _FROZEN_SECONDS:
            self._n_frames += 1
            self._ages += age

    @property
    def age_at_flip(self) -> float:
        return self._ages / (self._n_frames or math.nan)

    def start_block(self) -> None:
        self._in_block.clear()

    @property
    def reward_rate(self) -> float:
        return self._in_block["rewarded"] / (self._in_block["scored"] or math.nan)

    @property
    def artifact_rate(self) -> float:
        return self._in_block["artifacts"] / (self._in_block["steps"] or math.nan)

    def figures(self) -> dict[str, Any]:
        flagged: Counter[str] = Counter()
        for flags, count in self._by_flags.items():
            flagged.update(dict.fromkeys(flag_names(flags), count))
        return {
            "n_steps": self._by_flags.total(),
            "timing": {
                "compute_ms": self.compute.milliseconds(),
                "sample_to_value_ms": self.sample_to_value.milliseconds(),
                "sample_to_flip_ms": self.sample_to_flip.milliseconds(),
            },
            "loss": {
                "gaps": self.n_gaps,
                "gap_seconds": self.gap_seconds,
                "stalls": self.n_stalls,
                "flagged_steps": dict(flagged),
                "plugin_failures": dict(self.failures),
            },
        }
