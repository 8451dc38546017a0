"""How the simulated cortex, and the eyes, show at the electrodes."""

import numpy as np

from nfb.arrays import Floats, Indices
from nfb.head.mesh import unit
from nfb.head.model import Head
from nfb.simulate.repertoire import Point

_EYES = np.array([[-0.030, 0.080, -0.025], [0.030, 0.080, -0.025]])
_BLINK_REACH = 0.055
_GAZE_REACH = 0.06
_SPILL_AROUND_TRAINED = 0.015
_MOST_BACKGROUND_MAPS = 64


class Scalp:
    """Scalp maps for one cap. They are scaled on the whole head, so no cap changes the brain."""

    def __init__(self, head: Head, channels: tuple[str, ...]) -> None:
        self._head = head
        self._cap = head.pick(channels)
        self._everywhere = head.normal_lead_field
        self.lead_field = self._cap.normal_lead_field
        """(channels, sources), for dipoles normal to the cortex."""

    def patch_moments(self, patches: tuple[Point, ...], spread: float) -> Floats:
        """Return (sources,): dipole moments that give 1 V at the place that sees them best."""
        positions = self._head.positions
        moments = np.zeros(len(positions))
        for centre in np.array(patches) / 1000:
            distances = np.linalg.norm(positions - centre, axis=1)
            weights = np.exp(-0.5 * (distances / (spread / 1000)) ** 2)
            weights[self._head.hemispheres != int(centre[0] > 0)] = 0
            # Signed so that the walls of a sulcus do not cancel, and the map peaks over the patch.
            moments += weights * (self._head.normals @ unit(centre - positions.mean(axis=0)))
        return moments / np.abs(self._everywhere @ moments).max()

    def background_moments(self) -> Floats:
        """Return (sources, maps), which unit noise turns into 1 V at a typical electrode.

        Independent noise at every source would give the same covariance at the cap.
        """
        patterns = np.linalg.svd(self.lead_field, full_matrices=False)[2][:_MOST_BACKGROUND_MAPS]
        # The sign of a singular vector differs between builds of LAPACK; a seed's EEG should not.
        patterns *= np.sign(patterns.sum(axis=1, keepdims=True))
        return patterns.T / np.median(np.linalg.norm(self._everywhere, axis=1))

    def around(self, sources: Indices) -> Floats:
        """Return (sources,): 1 at `sources`, and fading over the cortex next to them."""
        from scipy.spatial import KDTree

        positions = self._head.positions
        distances = KDTree(positions[sources]).query(positions)[0]
        return np.exp(-0.5 * (distances / _SPILL_AROUND_TRAINED) ** 2)

    def blink_map(self) -> Floats:
        """Return (channels,): a blink's size, about 1 at Fp1 and Fp2 and fading to the back."""
        return 1 / (1 + (self._from_the_eyes() / _BLINK_REACH) ** 4)

    def gaze_map(self) -> Floats:
        """Return (channels,): the same for looking up, which reaches further than a blink."""
        above = self._cap.sensor_positions[:, 2] > _EYES[0, 2]
        return above / (1 + (self._from_the_eyes() / _GAZE_REACH) ** 2)

    def _from_the_eyes(self) -> Floats:
        return np.linalg.norm(self._cap.sensor_positions[:, None] - _EYES, axis=2).min(axis=1)
