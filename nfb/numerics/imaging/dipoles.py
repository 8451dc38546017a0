"""The single dipole that best explains a scalp map, found by scanning a lead field."""

from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats, Indices
from nfb.numerics.imaging.inverse import matrix_power, reciprocal, whitened_fields


@dataclass(frozen=True, eq=False)
class DipoleFits:
    sources: Indices
    """(maps,): the source of the head model that fits each map best."""
    positions: Floats
    """(maps, 3), in metres."""
    moments: Floats
    """(maps, orientations): in A·m if the maps are in the unit of the channels."""
    explained: Floats
    """(maps,): the share of each map's sum of squares that its dipole explains, from 0 to 1."""


def fit_dipoles(
    maps: Floats, lead_field: Floats, positions: Floats, whitening: Floats | None = None
) -> DipoleFits:
    """Minimise `‖m − Aⱼ q‖²` over sources j and moments q, for each m of `maps` (channels, maps).

    The maps must carry the same reference as `lead_field` (channels, sources, orientations).
    `whitening` (rank, channels) weights the channels; it is needed where they differ in unit.
    """
    whitening = np.eye(len(maps)) if whitening is None else whitening
    fields = whitened_fields(lead_field, whitening)
    maps = whitening @ maps
    overlaps = fields @ maps
    moments = matrix_power(fields @ fields.swapaxes(1, 2), -1) @ overlaps
    explained = (moments * overlaps).sum(axis=1) * reciprocal(np.square(maps).sum(axis=0))
    best, each = explained.argmax(axis=0), np.arange(maps.shape[1])
    return DipoleFits(
        best, positions[best], moments[best, :, each], explained[best, each].clip(0, 1)
    )
