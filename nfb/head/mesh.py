"""Triangle meshes: normals, nearest points, and the nested levels of a subdivided icosahedron."""

import numpy as np

from nfb.arrays import Floats, Indices


def unit(vectors: Floats) -> Floats:
    """Scale each vector along the last axis to unit length; a zero vector stays zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def area_vectors(points: Floats, triangles: Indices) -> Floats:
    """Return (points, 3): the outward normal at each point, times the area that it stands for."""
    first, second, third = points[triangles.T]
    thirds = np.cross(second - first, third - first) / 6
    vectors = np.zeros(points.shape)
    for corners in triangles.T:
        np.add.at(vectors, corners, thirds)
    return vectors


def _parents(triangles: Indices) -> Indices:
    """Return (points, 2): the ends of the coarser edge that each point halves, or itself twice."""
    n_points = int(triangles.max()) + 1
    n_coarse = (n_points + 6) // 4
    edges = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    to_parent = edges[(edges[:, 0] >= n_coarse) & (edges[:, 1] < n_coarse)]
    halved = to_parent[np.argsort(to_parent[:, 0], kind="stable"), 1].reshape(-1, 2)
    return np.vstack([np.arange(n_coarse).repeat(2).reshape(-1, 2), halved])


def _coarser(triangles: Indices) -> Indices:
    parents = _parents(triangles)
    inner = triangles[(parents[triangles, 0] != triangles).all(axis=1)]
    ends, next_ends = parents[inner], parents[np.roll(inner, -1, axis=1)]
    first_is_shared = (ends[..., :1] == next_ends).any(axis=-1)
    return np.where(first_is_shared, ends[..., 0], ends[..., 1])


def coarsen(triangles: Indices, n_points: int) -> Indices:
    """Return the mesh of the first `n_points` points (642, 2,562...) of a nested icosahedron."""
    while triangles.max() >= n_points:
        triangles = _coarser(triangles)
    return triangles


def ancestors(triangles: Indices, n_points: int) -> Indices:
    """Return (all points, 2ᵏ): the mean over a row interpolates from the first `n_points`."""
    rows: Indices = np.arange(triangles.max() + 1)[:, None]
    while triangles.max() >= n_points:
        rows = _parents(triangles)[rows].reshape(len(rows), -1)
        triangles = _coarser(triangles)
    return rows


def nearest_on_surface(targets: Floats, points: Floats, triangles: Indices) -> Floats:
    """Return (targets, 3): each target's foot on the tangent plane at the nearest mesh point."""
    from scipy.spatial import KDTree

    nearest = KDTree(points).query(targets)[1]
    normals = unit(area_vectors(points, triangles))[nearest]
    heights = np.sum((targets - points[nearest]) * normals, axis=1, keepdims=True)
    return targets - heights * normals
