"""The repertoire as arrays: one row for each signal that the simulated cortex generates."""

from dataclasses import dataclass

import numpy as np

from nfb.arrays import Complexes, Floats, Indices
from nfb.simulate.noise import background_density, band_density
from nfb.simulate.repertoire import COUPLED_STATES, FLOW_DELAY, RHYTHMS, STATES
from nfb.simulate.scalp import Scalp

MICROVOLT = 1e-6
_BACKGROUND_MICROVOLTS = 7


@dataclass(frozen=True, eq=False)
class Generators:
    """The rhythms come first, then the background."""

    moments: Floats
    """(sources, rows): the dipole moments in A·m for a signal of 1."""
    amplitudes: Complexes
    """(rows, frequencies): the root of the power density, of unit area."""
    drives: Indices
    """(rows,): the noise that each row is made from."""
    gains: dict[str, Floats]
    """For each state, the gain of each rhythm."""

    @property
    def n_rhythms(self) -> int:
        return len(self.gains["rest"])


def make_generators(scalp: Scalp, frequencies: Floats, *, couplings: bool) -> Generators:
    moments, amplitudes, drives = [], [], []
    for drive, rhythm in enumerate(RHYTHMS):
        for patches, delay in [(rhythm.patches, 0.0), (rhythm.flows_to, FLOW_DELAY)]:
            if patches:
                volts = rhythm.microvolts * MICROVOLT
                moments.append(scalp.patch_moments(patches, rhythm.spread) * volts)
                lag = np.exp(-2j * np.pi * frequencies * delay)
                amplitudes.append(np.sqrt(band_density(frequencies, rhythm.band)) * lag)
                drives.append(drive)
    rhythms = [RHYTHMS[drive] for drive in drives]
    gains = {
        state: np.array([each.gains.get(state, each.resting_gain) for each in rhythms], dtype=float)
        for state in STATES
    }
    if not couplings:
        # Even one stronger rhythm leaks into several ROIs and would raise their correlation.
        gains |= dict.fromkeys(COUPLED_STATES, gains["rest"])

    background = scalp.background_moments() * _BACKGROUND_MICROVOLTS * MICROVOLT
    n_maps = background.shape[1]
    return Generators(
        moments=np.column_stack([*moments, background]),
        amplitudes=np.array(amplitudes + n_maps * [np.sqrt(background_density(frequencies))]),
        drives=np.concatenate([drives, len(RHYTHMS) + np.arange(n_maps)]),
        gains=gains,
    )
