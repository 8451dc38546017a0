"""Which point of a mesh each pixel shows. Found once for a view, it serves every map."""

from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Raster:
    covered: Mask
    """(rows, columns), the lowest row first."""
    corners: Indices
    """(covered pixels, 3): the vertices of the nearest triangle."""
    weights: Floats
    """(covered pixels, 3): the pixel's barycentric coordinates in it."""
    extent: tuple[float, float, float, float]
    """Left, right, bottom and top, in the unit of the mesh."""

    def sample(self, values: Floats) -> Floats:
        """Interpolate (vertices,) at the covered pixels."""
        return np.einsum("pk,pk->p", values[self.corners], self.weights)


def rasterise(points: Floats, triangles: Indices, pixel: float) -> Raster:
    """Look along -z at `points` (vertices, 3), with square pixels of side `pixel`."""
    used = points[np.unique(triangles), :2]
    origin = used.min(axis=0) - pixel
    width, height = np.ceil((used.max(axis=0) - origin) / pixel).astype(int) + 2
    flat = ((points[:, :2] - origin) / pixel)[triangles]
    sides = flat[:, 1:] - flat[:, :1]
    areas = sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]

    # Every pixel in the bounding box of a triangle is a candidate.
    first = np.ceil(flat.min(axis=1)).astype(int)
    spans = np.floor(flat.max(axis=1)).astype(int) - first + 1
    counts = spans.prod(axis=1) * (np.abs(areas) > 1e-9)
    owner = np.repeat(np.arange(len(triangles)), counts)
    place = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
    up, across = np.divmod(place, spans[owner, 0])
    across, up = across + first[owner, 0], up + first[owner, 1]
    right, above = across - flat[owner, 0, 0], up - flat[owner, 0, 1]
    second = (right * sides[owner, 1, 1] - above * sides[owner, 1, 0]) / areas[owner]
    third = (above * sides[owner, 0, 0] - right * sides[owner, 0, 1]) / areas[owner]
    inside = (second >= -1e-6) & (third >= -1e-6) & (second + third <= 1 + 1e-6)

    second, third, corners = second[inside], third[inside], triangles[owner[inside]]
    weights = np.column_stack([1 - second - third, second, third])
    pixels = (up * width + across)[inside]
    depths = np.einsum("pk,pk->p", points[:, 2][corners], weights)
    nearest = np.full(height * width, -np.inf)
    np.maximum.at(nearest, pixels, depths)
    winners = np.full(height * width, -1)
    in_front = np.flatnonzero(depths == nearest[pixels])
    winners[pixels[in_front]] = in_front
    covered = winners >= 0
    left, bottom = origin - pixel / 2
    return Raster(
        covered.reshape(height, width),
        corners[winners[covered]],
        weights[winners[covered]],
        (left, left + width * pixel, bottom, bottom + height * pixel),
    )
