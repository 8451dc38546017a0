"""The Laplacian of a cortical mesh, as a penalty on roughness."""

from typing import Any

import numpy as np

from nfb.arrays import Floats, Indices


def mesh_laplacian(positions: Floats, triangles: Indices, reach: float = 0.02) -> Any:
    """Return the sparse (sources, sources) `L = (1 + ε) I − M`, M the mean over each's neighbours.

    `I − M` alone puts no penalty on a constant, and cannot be inverted. With `ε = (h / 2·reach)²`
    and h² the mean squared edge, L is `1/reach² − ∇²` up to a factor, on a mesh of any fineness:
    sources are then alike over about `reach` metres. A source with no neighbour is held near 0.
    """
    from scipy import sparse

    n_sources = len(positions)
    edges = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    first, second = np.unique(np.concatenate([edges, edges[:, ::-1]]), axis=0).T
    shares = 1 / np.bincount(first, minlength=n_sources)[first]
    neighbours = sparse.csc_array((shares, (first, second)), shape=(n_sources, n_sources))
    squared_edge = np.square(positions[first] - positions[second]).sum(axis=1).mean()
    diagonal = 1 + float(squared_edge) / (2 * reach) ** 2
    return diagonal * sparse.eye_array(n_sources, format="csc") - neighbours
