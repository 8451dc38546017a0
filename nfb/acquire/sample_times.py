"""When the samples of a live stream were taken, and where some are missing.

A stamp can be later than its sample, but hardly earlier. So the true times are a straight line
along the earliest stamps, and a loss is a jump after which the stamps stay above that line. A
delay looks the same at first; samples after a jump are held back for a moment to tell the two.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from nfb.acquire.feed import Chunk
from nfb.acquire.files.stamps import ROUGH_TOLERANCE, smallest_loss
from nfb.arrays import Floats

HOLD_SECONDS = 0.15
_LONGEST_HOLD_SECONDS = 2.0
_BLOCK_SECONDS = 0.5
_SLOPE_BLOCKS = 60
_LEVEL_BLOCKS = 4
_EVENNESS_BLOCKS = 12
_SETTLING_SECONDS = 2.0
_STEP_SECONDS = 1.0
# Stamps are on the LSL clock if the freshest of them arrive about this old, in seconds. An age
# that was there from the start, or came with a pause, is a delay. One that creeps up is drift.
_BELIEVABLE_AGE = (-0.25, 2.0)
_LONGEST_DELAY_SECONDS = 30.0


class _EarliestLine:
    """Follows the lower edge of (sample number, time) points."""

    def __init__(self, period: float) -> None:
        self.period = period
        self._nominal = period
        self._block = max(1, round(_BLOCK_SECONDS / period))
        self._points: deque[tuple[int, float]] = deque(maxlen=_SLOPE_BLOCKS)
        self._level = np.inf
        self._block_start = (-self._block, -np.inf)

    def __bool__(self) -> bool:
        return bool(self._points)

    def at(self, index: int) -> float:
        return self._level + index * self.period

    def add(self, index: int, time: float) -> None:
        level = time - index * self.period
        # A block also takes time, or a backlog would fill all recent blocks with late points.
        first_index, first_time = self._block_start
        if index >= first_index + self._block and time >= first_time + _BLOCK_SECONDS / 2:
            self._refit()
            self._block_start = (index, time)
            self._points.append((index, time))
        elif level < self._points[-1][1] - self._points[-1][0] * self.period:
            self._points[-1] = (index, time)
        self._level = min(self._level, time - index * self.period)

    def move(self, seconds: float) -> None:
        self._points = deque(((n, time + seconds) for n, time in self._points), _SLOPE_BLOCKS)
        self._level += seconds
        self._block_start = (self._block_start[0], self._block_start[1] + seconds)

    def _refit(self) -> None:
        points = list(self._points)
        if points and (points[-1][0] - points[0][0]) * self._nominal >= _SETTLING_SECONDS:
            slope = _slope(points, self.period)
            self.period = min(max(slope, self._nominal / 5), self._nominal * 5)
        recent = points[-_LEVEL_BLOCKS:]
        self._level = min((time - index * self.period for index, time in recent), default=np.inf)


def _slope(points: list[tuple[int, float]], guess: float) -> float:
    """Return the slope from the lowest point of the first third to that of the last."""
    third = -(-len(points) // 3)
    for _ in range(2):
        first, last = (
            part[int(np.argmin([time - index * guess for index, time in part]))]
            for part in (points[:third], points[-third:])
        )
        guess = (last[1] - first[1]) / (last[0] - first[0])
    return guess


@dataclass
class _Hold:
    began: float
    until: float
    lateness: float


class SampleTimes:
    """Takes samples as they arrive, and gives them back in chunks with their time and gap."""

    def __init__(self, sfreq: float, *, use_stamps: bool = True) -> None:
        self.clock_steps = 0
        self.on_lsl_clock = use_stamps
        self.age = 0.0
        """Seconds from a sample's stamp to its arrival, if the stamps are on the LSL clock."""
        self._use_stamps = use_stamps
        self._delay: float | None = None
        self._last_arrival = np.inf
        self._skipped = 0.0
        self._nominal = 1 / sfreq
        self._by_stamp = _EarliestLine(self._nominal)
        self._by_arrival = _EarliestLine(self._nominal)
        self._samples: np.ndarray | None = None
        self._stamps: Floats = np.empty(0)
        self._times: Floats = np.empty(0)
        self._arrivals: list[tuple[int, float]] = []
        self._released = 0
        self._last_time: float | None = None
        self._end_time = -np.inf
        self._stepped = 0.0
        self._early_since: int | None = None
        self._usual_lateness = 0.0
        self._hold: _Hold | None = None
        self._evenness = _Evenness(self._nominal)

    @property
    def holding(self) -> bool:
        return self._samples is not None

    @property
    def period(self) -> float:
        """The measured seconds between samples."""
        return (self._by_stamp if self.on_lsl_clock else self._by_arrival).period

    def add(self, samples: np.ndarray, stamps: Floats, arrival: float) -> None:
        """Take (rows, samples) that were received at `arrival`, on this machine's clock."""
        times = stamps
        if self._delay is not None and (pause := arrival - self._last_arrival) > _STEP_SECONDS:
            self._delay = min(self._delay + pause, _LONGEST_DELAY_SECONDS)
        self._last_arrival = arrival
        if not self._use_stamps:
            times = arrival - np.arange(len(stamps))[::-1] * self._nominal
        if self._samples is None:
            self._samples, self._stamps, self._times = samples, stamps, times
        else:
            self._samples = np.hstack((self._samples, samples))
            self._stamps = np.concatenate((self._stamps, stamps))
            self._times = np.concatenate((self._times, times))
        self._arrivals.append((self._released + len(self._stamps) - 1, arrival))

    def skip(self, n_samples: int) -> None:
        """Note that so many samples are known to be missing before the next. None may be held."""
        if self._last_time is not None:
            seconds = n_samples * self.period
            self._by_stamp.move(seconds)
            self._by_arrival.move(seconds)
            self._last_time += seconds
            self._skipped += seconds

    def take(self, now: float, correction: float, *, last: bool = False) -> Chunk | None:
        """Return the next samples that are known to be contiguous, if there are any.

        `correction` is LSL's estimate of our clock minus the sender's. With `last`, no more
        samples will come, so nothing is held back.
        """
        if self._samples is None:
            return None
        times = self._mended(self._times) + self._stepped
        if self._last_time is None:
            self._by_stamp.add(0, float(times[0]))
            self._last_time = float(times[0]) - self._nominal
        steps = times - np.concatenate(([self._last_time], times[:-1]))
        numbers = np.arange(self._released, self._released + len(times))
        lateness = times - self._by_stamp.at(0) - numbers * self._by_stamp.period
        gap = 0.0
        lasting = self._lasting_jumps(steps, lateness)
        if lasting and lasting[0] == 0:
            stays_late = float(lateness.min())
            if not last and self._keep_holding(now, stays_late):
                return None
            moved = min(float(steps[0]) - self._by_stamp.period, stays_late)
            gap = self._account_for_jump(moved)
            times, steps[0] = self._mended(self._times) + self._stepped, self._by_stamp.period
            lateness -= moved
            lasting = self._lasting_jumps(steps, lateness)
        self._hold = None
        count = lasting[0] if lasting else len(times)
        self._evenness.add(steps[:count])
        self._last_time = float(times[count - 1])
        self._follow(times[:count], lateness[:count])
        return self._release(count, gap, correction)

    def _mended(self, times: Floats) -> Floats:
        if np.isfinite(times.sum()):
            return times
        numbers = np.arange(self._released, self._released + len(times))
        start = self._by_stamp.at(0) - self._stepped if self._by_stamp else 0.0
        return np.where(np.isfinite(times), times, start + numbers * self._by_stamp.period)

    def _lasting_jumps(self, steps: Floats, lateness: Floats) -> list[int]:
        """Return the samples that follow a jump from which the stamps have not come back."""
        tolerance = self._evenness.tolerance
        jumped = steps > max(self._by_stamp.period, self._evenness.shortest) + tolerance
        if not jumped.any():
            return []
        from_here_on = np.minimum.accumulate(lateness[::-1])[::-1]
        stay_late = from_here_on > tolerance + 2 * self._usual_lateness
        return [int(index) for index in np.flatnonzero(jumped & stay_late)]

    def _keep_holding(self, now: float, lateness: float) -> bool:
        hold = self._hold = self._hold or _Hold(now, now + HOLD_SECONDS, lateness)
        if lateness < hold.lateness - HOLD_SECONDS / 5:  # The sender is catching up.
            hold.until, hold.lateness = now + HOLD_SECONDS, lateness
        return now < min(hold.until, hold.began + _LONGEST_HOLD_SECONDS)

    def _account_for_jump(self, moved: float) -> float:
        """Return how much of a lasting jump of the stamps is missing signal."""
        if self._released == 1:  # The very first stamp is often a leftover, or zero.
            self._by_stamp.move(moved)
            return 0.0
        paused = moved
        if self._by_arrival:
            paused = min(time - self._by_arrival.at(index) for index, time in self._arrivals)
        # Samples that keep coming on time show that it was the sender's clock that moved.
        if paused < moved / 4 and (moved > _STEP_SECONDS or self._stepped > moved / 2):
            self._stepped -= moved
            self.clock_steps += 1
            return 0.0
        self._by_stamp.move(moved)
        self._by_arrival.move(min(max(paused, 0.0), moved))
        return moved

    def _follow(self, times: Floats, lateness: Floats) -> None:
        """Draw the line on through these stamps, unless they come from the past."""
        earliest = int(lateness.argmin())
        settled = self._released * self._nominal > _SETTLING_SECONDS
        bound = -(ROUGH_TOLERANCE + 2 * self._usual_lateness if settled else 2 * _STEP_SECONDS)
        if lateness[-1] >= bound:
            self._early_since = None
        elif self._early_since is None:
            self._early_since = self._released + len(times)
        elif (self._released - self._early_since) * self._nominal > _STEP_SECONDS / 2:
            step = -float(lateness.min())
            self._stepped += step
            self._last_time = float(times[-1]) + step
            self._early_since = None
            self.clock_steps += 1
        if lateness[earliest] >= bound:
            self._by_stamp.add(self._released + earliest, float(times[earliest]))
            usual = min(max(float(lateness[earliest]), 0.0), 2 * ROUGH_TOLERANCE)
            weight = min(0.25, len(times) * self._nominal / _SETTLING_SECONDS)
            self._usual_lateness += weight * (usual - self._usual_lateness)

    def _release(self, count: int, gap: float, correction: float) -> Chunk:
        assert self._samples is not None
        samples, stamps = self._samples[:, :count], self._stamps[:count]
        self._samples = self._samples[:, count:] if count < len(self._stamps) else None
        self._stamps, self._times = self._stamps[count:], self._times[count:]
        self._released += count
        newest = self._released - 1
        arrived = next(time for index, time in self._arrivals if index >= newest)
        for index, time in self._arrivals:
            if index <= newest:
                self._by_arrival.add(index, time)
        self._arrivals = [(index, time) for index, time in self._arrivals if index > newest]
        stamped = self._by_stamp.at(newest)
        by_arrival = self._by_arrival.at(newest) if self._by_arrival else arrived
        age = by_arrival - (stamped + correction)
        if self._delay is None:
            self._delay = age if 0 < age < _LONGEST_DELAY_SECONDS else 0.0
        least, most = _BELIEVABLE_AGE
        self.on_lsl_clock = self._use_stamps and least < age < most + self._delay
        self.age = age if self.on_lsl_clock else 0.0
        end_time = stamped + correction if self.on_lsl_clock else by_arrival
        offset = correction if self.on_lsl_clock else by_arrival - stamped
        self._end_time = max(self._end_time, min(end_time, arrived))
        offset = offset + self._stepped if self._use_stamps else self._end_time - stamps[-1]
        gap, self._skipped = gap + self._skipped, 0.0
        return Chunk(samples, stamps, float(self._end_time), float(offset), gap, period=self.period)


class _Evenness:
    """How evenly the recent stamps were spaced, and so how small a loss they can show."""

    def __init__(self, period: float) -> None:
        self.tolerance = smallest_loss(period, np.inf)
        self.shortest = period
        self._period = period
        self._blocks: deque[tuple[float, float]] = deque(maxlen=_EVENNESS_BLOCKS)
        self._low, self._high, self._count = np.inf, -np.inf, 0

    def add(self, steps: Floats) -> None:
        self._low, self._high = min(self._low, steps.min()), max(self._high, steps.max())
        self._count += len(steps)
        if self._count * self._period < _BLOCK_SECONDS:
            return
        self._blocks.append((float(self._low), float(self._high)))
        self._low, self._high, self._count = np.inf, -np.inf, 0
        self.shortest = min(low for low, _ in self._blocks)
        spread = max(high for _, high in self._blocks) - self.shortest
        self.tolerance = smallest_loss(self._period, spread)
