"""Whether a live input keeps the rate and the time that it states."""

import logging

import numpy as np

from nfb.acquire.files.stamps import RATE_CHECK_SECONDS, RATE_TOLERANCE
from nfb.acquire.sample_times import SampleTimes
from nfb.arrays import Floats

_log = logging.getLogger(__name__)

# Seconds of signal, and the share by which the rate must then be off. Jitter can fake a little.
_RATE_CHECKS = ((4.0, 0.15), (RATE_CHECK_SECONDS, RATE_TOLERANCE))
_LEAST_EVEN_STAMPS = 16
_LATE_SECONDS = 1.0


def stamps_are_seconds(stamps: Floats, sfreq: float) -> bool:
    """Return False for stamps in milliseconds or samples, in which every step would be a gap."""
    return not (len(stamps) > 3 and np.median(np.diff(stamps)) * sfreq > 20)


def even_rate(stamps: Floats, sfreq: float) -> float | None:
    """Return the rate of the first stamps, if they are so even that `sfreq` must be wrong."""
    steps = np.diff(stamps[1:])  # the very first is often a leftover
    if len(steps) < _LEAST_EVEN_STAMPS or not np.ptp(steps) < steps.mean() / 100:
        return None
    rate = 1 / float(steps.mean())
    return rate if 0.2 < rate / sfreq < 5 and abs(rate / sfreq - 1) > RATE_TOLERANCE else None


class PaceWatch:
    """Gives each of its warnings once."""

    def __init__(self, origin: str, sfreq: float) -> None:
        self._origin, self._sfreq = origin, sfreq
        self._checks = list(_RATE_CHECKS)
        self._knows_of_delay = self._knows_of_markers = False

    def watch(self, times: SampleTimes, n_received: int) -> None:
        seconds, measured = n_received * times.period, 1 / times.period
        if seconds > _RATE_CHECKS[0][0] and times.age > _LATE_SECONDS and not self._knows_of_delay:
            self._knows_of_delay = True
            _log.warning(
                "%s arrives %.1f s after its time stamps, so the feedback is that late too. Look "
                "for a buffer in the amplifier's program, or use a cable.",
                *(self._origin, times.age),
            )
        if self._checks and seconds >= self._checks[0][0]:
            _, tolerance = self._checks.pop(0)
            if abs(measured / self._sfreq - 1) > tolerance:
                self._checks.clear()
                _log.warning(
                    "%s sends %.1f samples a second, not %g. Either it loses samples, or every "
                    "frequency is off; for the latter, give the true rate as input.sfreq.",
                    *(self._origin, measured, self._sfreq),
                )

    def warn_of_marker_clock(self, label: str, ahead: float) -> None:
        if not self._knows_of_markers:
            self._knows_of_markers = True
            _log.warning(
                'The marker "%s" is stamped %.0f s from now, on neither the LSL clock nor that of '
                "the signal. Such markers are placed where they arrive.",
                *(label, ahead),
            )
