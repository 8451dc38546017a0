"""Tests across people, which take each person's effect as one draw from a population."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from nfb.arrays import Floats, Indices
from nfb.numerics.inference.statistics import Tail

FEWEST_PEOPLE = 3
FEWEST_FOR_CLUSTERS = 6  # with five, the signs fall in too few ways for p < 0.05

_SIGN_FLIPS = 1_024


@dataclass(frozen=True)
class Apart:
    """An axis whose places are no neighbours, such as ROIs."""

    size: int


@dataclass(frozen=True, eq=False)
class Mesh:
    """An axis of sources on the cortex."""

    size: int
    triangles: Indices


Axis: TypeAlias = int | Apart | Mesh
"""A plain number is the length of an axis such as time."""


def t_test(effects: Floats, tail: Tail) -> Floats:
    """Return p for a mean of zero along the first axis."""
    from scipy import stats

    chance = stats.t(len(effects) - 1)
    t_values = _t_values(effects)
    tails = {"greater": t_values, "less": -t_values, "two_sided": np.abs(t_values)}
    return chance.sf(tails[tail]) * (2 if tail == "two_sided" else 1)


def t_interval(effects: Floats, confidence: float) -> Floats:
    """Return (2, ...) around the mean along the first axis."""
    from scipy import stats

    reach = stats.t(len(effects) - 1).isf((1 - confidence) / 2) * stats.sem(effects)
    return effects.mean(axis=0) + np.array([-reach, reach])


def cluster_p_values(effects: Floats, axes: Sequence[Axis], tail: Tail, seed: int) -> Floats:
    """Return for each cell of (people, ...) the p of its cluster, or 1, by MNE's sign flips."""
    from mne.stats import combine_adjacency, permutation_cluster_1samp_test
    from scipy import stats

    flat = effects.reshape(len(effects), -1).astype(float)
    side = {"greater": 1, "less": -1, "two_sided": 0}[tail]
    threshold = stats.t(len(flat) - 1).isf(0.05 if side else 0.025) * (side or 1)
    p_values = np.ones(flat.shape[1])
    if (t_test(flat, tail) < 0.05).any():  # MNE warns if there is no cluster
        _, clusters, chances, _ = permutation_cluster_1samp_test(
            *(flat, threshold, _SIGN_FLIPS, side, _t_values),
            adjacency=combine_adjacency(*map(_neighbours, axes)),
            rng=np.random.default_rng(seed),
            verbose="error",
        )
        for cluster, chance in zip(clusters, chances, strict=True):
            p_values[cluster] = chance
    return p_values.reshape(effects.shape[1:])


def _t_values(effects: Floats) -> Floats:
    error = effects.std(axis=0, ddof=1) / np.sqrt(len(effects))
    return effects.mean(axis=0) / np.where(error > 0, error, np.inf)


def _neighbours(axis: Axis) -> Any:
    from scipy import sparse

    if isinstance(axis, Mesh):
        ends = axis.triangles.ravel(), np.roll(axis.triangles, 1, axis=1).ravel()
        edges = sparse.coo_array((np.ones(len(ends[0])), ends), (axis.size, axis.size))
        return ((edges + edges.T) > 0).astype(float)
    return sparse.eye_array(axis.size) if isinstance(axis, Apart) else axis
