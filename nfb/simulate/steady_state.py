"""The visual cortex's response to a flicker that is looked at: the state `flicker:HERTZ`."""

import re

import numpy as np

from nfb.arrays import Floats, Signal
from nfb.simulate.generators import MICROVOLT
from nfb.simulate.scalp import Scalp

_STATE = re.compile(r"flicker:(\d+(?:\.\d*)?)")
_PATCHES = ((-10, -96, 2), (10, -96, 2))
_SPREAD_MM = 12
_HARMONIC_MICROVOLTS = (2.5, 1.2)
_LATENCY_SECONDS = 0.13


class SteadyState:
    def __init__(self, scalp: Scalp, sfreq: float) -> None:
        self._map = scalp.lead_field @ scalp.patch_moments(_PATCHES, _SPREAD_MM) * MICROVOLT
        self._sfreq, self._hertz, self._onset = sfreq, 0.0, 0.0

    def react(self, state: str, now: float) -> None:
        named = _STATE.fullmatch(state)
        self._hertz, self._onset = float(named[1]) if named else 0.0, now

    def add(self, signal: Signal, times: Floats) -> None:
        since = (times - self._onset - _LATENCY_SECONDS).clip(0)
        for harmonic, size in enumerate(_HARMONIC_MICROVOLTS, start=1):
            if 0 < (hertz := harmonic * self._hertz) < self._sfreq / 2:
                signal += np.outer(self._map, size * np.sin(2 * np.pi * hertz * since))
