"""Building a head from the template's anatomy."""

from collections.abc import Mapping, Sequence

import numpy as np

from nfb.arrays import Floats, Indices, Mask
from nfb.head.anatomy import load_anatomy
from nfb.head.bem import bem_solution, eeg_lead_field
from nfb.head.mesh import ancestors, area_vectors, coarsen, nearest_on_surface, unit
from nfb.head.model import SIDES, Head
from nfb.head.options import HeadOptions

SOURCES_PER_SIDE = {"standard": 642, "fine": 2562}


def standard_electrodes(names: Sequence[str] | None = None) -> dict[str, Floats]:
    """Return the 10-05 positions on the template's scalp, in metres: all, or those named."""
    anatomy = load_anatomy()
    positions = dict(zip(anatomy.electrode_names.tolist(), anatomy.electrodes, strict=True))
    return positions if names is None else {name: positions[name] for name in names}


def onto_scalp(positions: Floats) -> Floats:
    """Move (points, 3) to the nearest places on the template's scalp."""
    anatomy = load_anatomy()
    return nearest_on_surface(positions, anatomy.layers[-1], anatomy.layer_triangles)


def build_template_head(
    options: HeadOptions, electrodes: Mapping[str, Floats] | None = None, name: str = "template"
) -> Head:
    """Compute a head with the resolution, conductivities and BEM mesh of `options`.

    `electrodes` are in the template's frame, in metres; they default to the 10-05 positions.
    """
    electrodes = electrodes or standard_electrodes()
    sensor_positions = onto_scalp(np.array(list(electrodes.values())))
    sources = _source_positions(SOURCES_PER_SIDE[options.resolution])
    solution = bem_solution(options.conductivities, options.bem)
    lead_field = eeg_lead_field(solution, sensor_positions, sources)
    return on_template_cortex(name, tuple(electrodes), sensor_positions, lead_field)


def on_template_cortex(
    name: str, channels: tuple[str, ...], sensor_positions: Floats, lead_field: Floats
) -> Head:
    """Give a lead field of the template's sources, at either resolution, their anatomy."""
    anatomy, per_side = load_anatomy(), lead_field.shape[1] // 2
    triangles = coarsen(anatomy.cortex_triangles, per_side)
    return Head(
        name=name,
        modality="EEG",
        channels=channels,
        sensor_positions=sensor_positions,
        lead_field=lead_field,
        positions=_source_positions(per_side),
        normals=np.vstack([_patch_normals(side, per_side) for side in anatomy.white]),
        hemispheres=np.arange(2).repeat(per_side),
        vertices=np.tile(np.arange(per_side), 2),
        triangles=np.vstack([triangles, triangles + per_side]).astype(int),
        parcels=_regions(anatomy.parcel_names, anatomy.parcels, per_side),
        areas=_regions(anatomy.area_names, anatomy.areas, per_side),
        on_template=True,
    )


def _source_positions(per_side: int) -> Floats:
    return load_anatomy().white[:, :per_side].reshape(-1, 3)


def _patch_normals(white: Floats, per_side: int) -> Floats:
    """Average the normal over the cortex that each source stands for, not at its one vertex."""
    triangles = load_anatomy().cortex_triangles
    vectors = area_vectors(white, triangles)
    sums = np.zeros((per_side, 3))
    for sources in ancestors(triangles, per_side).T:
        np.add.at(sums, sources, vectors)
    return unit(sums)


def _regions(names: np.ndarray, masks: Mask, per_side: int) -> dict[str, Indices]:
    return {
        f"{name}-{side}": np.flatnonzero(mask[index, :per_side]) + index * per_side
        for name, mask in zip(names.tolist(), masks, strict=True)
        for index, side in enumerate(SIDES)
    }
