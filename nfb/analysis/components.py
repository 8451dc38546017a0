"""Cleaning by independent components: those that one cortical dipole explains are kept."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nfb.analysis.reading import Rejection
from nfb.arrays import Epochs, Floats, Mask, Signal
from nfb.base.errors import NfbError
from nfb.head.rois import is_ocular, region_at
from nfb.numerics.imaging.dipoles import fit_dipoles
from nfb.numerics.imaging.unmixing import ica
from nfb.protocol.analysis import IcaOptions
from nfb.sources.interface import SourceSetup
from nfb.sources.noise import channel_scales

_SAMPLES_PER_WEIGHT = 20
_MOST_COMPONENTS = 64


@dataclass(frozen=True, eq=False)
class PersonComponents:
    person: str
    channels: tuple[str, ...]
    sensors: Floats
    """(channels, 3), in metres."""
    good: Mask
    filters: Floats
    """(components, channels), for the channels as they were recorded."""
    maps: Floats
    """(components, channels), in the protocol's reference."""
    positions: Floats
    """(components, 3): of the dipoles, in metres."""
    explained: Floats
    regions: tuple[str, ...]
    ocular: Mask
    kept: Mask

    def with_at_least(self, count: int) -> Self:
        """A model of `count` ROIs needs as many components, so the next best make up the number."""
        others = np.flatnonzero(~self.ocular)
        if len(others) < count:
            raise NfbError(
                f"{len(others)} of the {len(self.kept)} components are not of the eyes, and a "
                f"model of {count} ROIs needs as many. Use fewer ROIs, raise "
                "`analysis.clean.ica.components`, or say `analysis.clean.ica: off`."
            )
        kept = self.kept.copy()
        kept[others[np.argsort(-self.explained[others], kind="stable")[:count]]] = True
        return replace(self, kept=kept)

    def cleaned(self, epochs: Epochs) -> Epochs:
        """Project the kept components back to the channels."""
        return self.maps[self.kept].T @ self.filters[self.kept] @ epochs

    def rejections(self) -> list[Rejection]:
        return [
            Rejection(
                "component",
                f"c{index + 1}",
                f"its dipole lies by the eyes ({self.regions[index]})"
                if self.ocular[index]
                else f"one dipole explains {self.explained[index]:.1%} of its map",
            )
            for index in np.flatnonzero(~self.kept)
        ]


def to_common_scale(setup: SourceSetup) -> Floats:
    """Return the matrix that references the channels and frees them of their units."""
    return setup.projector / channel_scales(setup.kinds)[:, None]


def unmix(samples: Signal, scaling: Floats, count: int | None, seed: int) -> dict[str, np.ndarray]:
    supported = int(np.sqrt(samples.shape[1] / _SAMPLES_PER_WEIGHT))
    found = ica(scaling @ samples, count or int(np.clip(supported, 2, _MOST_COMPONENTS)), seed=seed)
    return {"filters": found.filters @ scaling, "patterns": found.patterns}


def judge_components(
    person: str, unmixing: dict[str, np.ndarray], setup: SourceSetup, options: IcaOptions
) -> PersonComponents:
    """Fit a dipole to each of the components that `unmix` gave."""
    head, scales = setup.head, channel_scales(setup.kinds)
    assert head
    maps = unmixing["patterns"] * scales[:, None]
    # The average reference keeps a fit from depending on the reference that the protocol chose.
    eeg = setup.good & (np.array(setup.kinds) == "eeg")
    centring = np.eye(len(eeg)) - np.outer(eeg, eeg) / max(eeg.sum(), 1)
    fits = fit_dipoles(maps, head.lead_field, head.positions, centring / scales)
    regions = tuple(region_at(head, position) for position in fits.positions)
    ocular = np.array([options.drop_eyes and is_ocular(region) for region in regions])
    return PersonComponents(
        *(person, setup.channels, head.sensor_positions, setup.good, unmixing["filters"], maps.T),
        *(fits.positions, fits.explained, regions, ocular),
        kept=(fits.explained >= options.dipole_fit) & ~ocular,
    )
