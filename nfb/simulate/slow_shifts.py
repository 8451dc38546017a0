"""What only a DC amplifier shows: slow potentials, the direction of gaze, offsets and drift.

The states are `negativity`, `positivity` and `gaze:DEGREES`, upwards.
"""

import numpy as np

from nfb.arrays import Floats, Signal
from nfb.simulate.generators import MICROVOLT
from nfb.simulate.scalp import Scalp

SHIFTS = {"negativity": -1, "positivity": 1}

_PATCHES = ((-8, -8, 64), (8, -8, 64))
_SPREAD_MM = 25
_SHIFT_MICROVOLTS = 12
_MICROVOLTS_PER_DEGREE = 8
_SETTLING_SECONDS = np.array([[1.0], [0.03]])  # of the cortex, and of the eyes
_OFFSET_VOLTS = 20e-3
_DRIFT_VOLTS = 1.5e-3
_DRIFT_SECONDS = 900


class SlowShifts:
    def __init__(self, scalp: Scalp) -> None:
        cortex = scalp.lead_field @ scalp.patch_moments(_PATCHES, _SPREAD_MM)
        self._maps = MICROVOLT * np.column_stack(
            [cortex * _SHIFT_MICROVOLTS, scalp.gaze_map() * _MICROVOLTS_PER_DEGREE]
        )
        self._from: Floats = np.zeros((2, 1))
        self._to: Floats = np.zeros((2, 1))
        self._changed_at = 0.0

    def react(self, state: str, now: float, mastery: float) -> None:
        kind, _, degrees = state.partition(":")
        self._from, self._changed_at = self._levels(np.array([now])), now
        gaze = float(degrees) if kind == "gaze" else 0.0
        self._to = np.array([[SHIFTS.get(state, 0) * mastery], [gaze]])

    def add(self, signal: Signal, times: Floats) -> None:
        if self._from.any() or self._to.any():
            signal += self._maps @ self._levels(times)

    def _levels(self, times: Floats) -> Floats:
        remaining = np.exp(-np.clip((times - self._changed_at) / _SETTLING_SECONDS, 0, 100))
        return self._to + (self._from - self._to) * remaining


class Electrodes:
    """Each has an offset of tens of millivolts, which settles by some microvolts a second."""

    def __init__(self, n_channels: int, seed: int) -> None:
        sizes = np.random.default_rng([seed, 1]).standard_normal((2, n_channels, 1))
        self._offsets, self._drifts = _OFFSET_VOLTS * sizes[0], _DRIFT_VOLTS * sizes[1]

    def add(self, signal: Signal, times: Floats) -> None:
        signal += self._offsets + self._drifts * np.exp(-times / _DRIFT_SECONDS)
