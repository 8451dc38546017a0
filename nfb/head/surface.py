"""A cortex to draw on, and how the values of a head's sources spread over it."""

from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats, Indices, Mask
from nfb.head.anatomy import load_anatomy
from nfb.head.mesh import ancestors
from nfb.head.model import Head

_GAP_BETWEEN_INFLATED = 0.004


@dataclass(frozen=True, eq=False)
class Surface:
    """Both hemispheres as one mesh, in metres, with triangles counter-clockwise from outside."""

    white: Floats
    """(vertices, 3), as are `pial` and `inflated`."""
    pial: Floats
    inflated: Floats
    """Its hemispheres stand side by side."""
    triangles: Indices
    hemispheres: Indices
    """(vertices,): 0 is left and 1 is right."""
    sulcal_depth: Floats
    """(vertices,): positive in the sulci and negative on the gyri, about -1.5 to 1.5."""
    medial_wall: Mask
    """(vertices,): where there is no cortex."""
    neighbours: Indices
    """(vertices, k): the mean over these sources is the value at a vertex."""
    source_vertices: Indices
    """(sources,): the vertex at which each source lies."""

    def interpolate(self, values: Floats) -> Floats:
        """Spread (..., sources) linearly over the mesh, giving (..., vertices)."""
        return np.asarray(values)[..., self.neighbours].mean(axis=-1)


def cortex_surface(head: Head) -> Surface:
    """Return fsaverage5 (20,484 vertices) for a template head, and any other's own source mesh."""
    return _template_surface(len(head.positions) // 2) if head.on_template else _own_surface(head)


def _template_surface(sources_per_side: int) -> Surface:
    anatomy = load_anatomy()
    triangles, per_side = anatomy.cortex_triangles, anatomy.white.shape[1]
    neighbours, sources = ancestors(triangles, sources_per_side), np.arange(sources_per_side)
    inflated = anatomy.inflated.copy()
    inflated[0, :, 0] -= inflated[0, :, 0].max() + _GAP_BETWEEN_INFLATED / 2
    inflated[1, :, 0] -= inflated[1, :, 0].min() - _GAP_BETWEEN_INFLATED / 2
    return Surface(
        white=anatomy.white.reshape(-1, 3),
        pial=anatomy.pial.reshape(-1, 3),
        inflated=inflated.reshape(-1, 3),
        triangles=np.vstack([triangles, triangles + per_side]),
        hemispheres=np.arange(2).repeat(per_side),
        sulcal_depth=anatomy.sulcal_depth.ravel(),
        medial_wall=~anatomy.parcels.any(axis=0).ravel(),
        neighbours=np.vstack([neighbours, neighbours + sources_per_side]),
        source_vertices=np.concatenate([sources, sources + per_side]),
    )


def _own_surface(head: Head) -> Surface:
    sources = np.arange(len(head.positions))
    return Surface(
        white=head.positions,
        pial=head.positions,
        inflated=head.positions,
        triangles=head.triangles,
        hemispheres=head.hemispheres,
        sulcal_depth=np.zeros(len(sources)),
        medial_wall=np.zeros(len(sources), dtype=bool),
        neighbours=sources[:, None],
        source_vertices=sources,
    )
