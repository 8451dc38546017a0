"""Places a signal and its threshold on the display's scale from 0 to 1."""

import math
from collections.abc import Callable

from nfb.arrays import Values
from nfb.numerics.inference.recent import RecentValues

_RECENT_SECONDS = 30
_THRESHOLD_BETWEEN = (0.25, 0.75)


class Scale:
    """A fixed range, or one that holds the baseline with room on both sides.

    An automatic range gives way when the threshold nears an end, so that a participant whose
    signal has grown far past the baseline still sees it move.
    """

    def __init__(
        self, fixed: tuple[float, float] | None, baseline: Values, step: float, root: bool = False
    ) -> None:
        self._fixed = fixed is not None
        self._room = 0.75 if root else 0.5
        self._curve: Callable[[float], float] = _signed_root if root else float
        self._low, self._high = map(self._curve, fixed or (math.nan, math.nan))
        self._recent: RecentValues | None = None
        if not fixed and len(baseline):
            self._fit(RecentValues(len(baseline), map(self._curve, baseline)))
        elif not fixed:
            self._recent = RecentValues(round(_RECENT_SECONDS / step))

    def follow(self, value: float, threshold: float) -> None:
        value, threshold = self._curve(value), self._curve(threshold)
        if self._recent is not None:
            self._recent.add(value)
            self._fit(self._recent)
        if self._fixed or math.isnan(threshold):
            return
        lowest, highest = _THRESHOLD_BETWEEN
        if self._low == 0 and threshold > 0:
            self._high = min(max(self._high, threshold / highest), threshold / lowest)
        else:
            span = self._high - self._low
            self._low = min(max(self._low, threshold - highest * span), threshold - lowest * span)
            self._high = self._low + span

    def level(self, value: float) -> float:
        if math.isnan(value) or not self._high > self._low:
            return math.nan
        return min(max((self._curve(value) - self._low) / (self._high - self._low), 0.0), 1.0)

    def _fit(self, values: RecentValues) -> None:
        low, high = values.quantile(0.05), values.quantile(0.95)
        room = (high - low) * self._room or abs(high) or 1.0
        self._low, self._high = low - room, high + room
        if values.quantile(0) >= 0:
            self._low = max(self._low, 0.0)


def _signed_root(value: float) -> float:
    return math.copysign(math.sqrt(abs(value)), value)
