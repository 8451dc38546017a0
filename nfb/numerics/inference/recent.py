"""The last so many values of a signal, for rules that adapt."""

import math
from bisect import bisect_left, insort
from collections import deque
from collections.abc import Iterable


class RecentValues:
    """Keeps at most `capacity` values, sorted too, so that a quantile costs almost nothing."""

    def __init__(self, capacity: int, first: Iterable[float] = ()) -> None:
        self._in_order = deque(map(float, first), maxlen=max(1, capacity))
        self._sorted = sorted(self._in_order)

    def __len__(self) -> int:
        return len(self._sorted)

    def add(self, value: float) -> None:
        if len(self._in_order) == self._in_order.maxlen:
            del self._sorted[bisect_left(self._sorted, self._in_order[0])]
        self._in_order.append(value)
        insort(self._sorted, value)

    def quantile(self, share: float) -> float:
        """Interpolate linearly, as NumPy does; NaN if there are no values."""
        if not self._sorted:
            return math.nan
        position = share * (len(self._sorted) - 1)
        below, above = self._sorted[math.floor(position)], self._sorted[math.ceil(position)]
        return below + (above - below) * (position % 1)
