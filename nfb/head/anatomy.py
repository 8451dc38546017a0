"""The shipped fsaverage anatomy, from which every template head is built and drawn."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from nfb.arrays import Floats, Indices, Mask

DATA = Path(__file__).parent / "data"
ANATOMY_FILE = DATA / "fsaverage.npz"
TEMPLATE_FILE = DATA / "template.npz"


@dataclass(frozen=True, eq=False)
class Anatomy:
    """Positions are in metres, in MNI305. Cortical arrays start with the hemisphere, left first.

    The meshes are nested icosahedra: their first 642 or 2,562 points are a coarser mesh.
    """

    white: Floats
    """(2, 10242, 3), as are `pial` and `inflated`."""
    pial: Floats
    inflated: Floats
    sulcal_depth: Floats
    """(2, 10242), positive in the sulci."""
    cortex_triangles: Indices
    parcel_names: np.ndarray
    parcels: Mask
    """(parcels, 2, 10242): Desikan-Killiany. The medial wall is in none."""
    area_names: np.ndarray
    areas: Mask
    """(areas, 2, 10242): approximate Brodmann areas."""
    layers: Floats
    """(3, 10242, 3): inner skull, outer skull and scalp."""
    layer_triangles: Indices
    electrode_names: np.ndarray
    electrodes: Floats
    """(electrodes, 3): the 10-05 positions, on the scalp."""
    fiducials: Floats
    """(3, 3): nasion, left and right preauricular points."""


@cache
def load_anatomy() -> Anatomy:
    with np.load(ANATOMY_FILE, allow_pickle=False) as stored:
        arrays = dict(stored)
    for name, array in arrays.items():
        if array.dtype.kind == "f":
            arrays[name] = array.astype(np.float64)
        arrays[name].flags.writeable = False
    return Anatomy(**arrays)
