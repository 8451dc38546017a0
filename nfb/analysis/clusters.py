"""Regions from the group: clusters of everybody's cortical components."""

import logging
from collections import Counter
from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
import xarray as xr

from nfb.analysis.components import PersonComponents, names_of
from nfb.arrays import Floats, Indices
from nfb.head.model import Head
from nfb.head.rois import region_at
from nfb.numerics.imaging.clustering import cluster_components
from nfb.protocol.analysis import ClusterMeasure, ClusterOptions
from nfb.record.analysis_result import AXES, position_variables

log = logging.getLogger(__name__)

_WEIGHTS: dict[str, float] = dict.fromkeys(get_args(ClusterMeasure), 1.0) | {"dipole": 10.0}
_FEWEST_SHARED_CHANNELS = 8
_NEAREST_SOURCES = 3
_SIDES = {"-lh": "_left", "-rh": "_right"}


def gather_components(people: Sequence[PersonComponents]) -> xr.Dataset:
    """Return everybody's components along one axis."""

    def joined(field: str) -> tuple[str, np.ndarray]:
        return "component", np.concatenate([getattr(each, field) for each in people])

    channels = {
        name: at for each in people for name, at in zip(each.channels, each.sensors, strict=True)
    }
    maps = []
    for each in people:
        own = np.full((len(each.maps), len(channels)), np.nan, dtype=np.float32)
        own[:, [list(channels).index(name) for name in each.channels]] = np.where(
            each.good, each.maps, np.nan
        )
        maps.append(own)
    return xr.Dataset(
        {
            "person": ("component", [each.person for each in people for _ in each.kept]),
            "name": ("component", [name for each in people for name in names_of(len(each.kept))]),
            "region": joined("regions"),
            **position_variables("component", np.vstack([each.positions for each in people])),
            "dipole_fit": joined("explained"),
            "kept": joined("kept"),
            "reason": joined("reasons"),
            "map": (("component", "channel"), np.vstack(maps)),
            "spectrum": (("component", "hertz"), joined("spectra")[1].astype(np.float32)),
            "sensor_position": (("channel", "axis"), np.array(list(channels.values()))),
        },
        {"channel": list(channels)},
    )


def find_clusters(
    people: Sequence[PersonComponents],
    activity: Sequence[dict[str, Floats]],
    options: ClusterOptions,
    head: Head,
    seed: int,
) -> tuple[np.ndarray, xr.Dataset | None]:
    """Return the name of each component's cluster, empty for none, and the clusters: first those
    that hold the most people."""
    cortical = np.concatenate([each.cortical for each in people])
    names = np.full(len(cortical), "", dtype=object)
    if cortical.sum() < 2:
        log.warning("There are too few cortical components to cluster.")
        return names.astype(str), None
    channels, maps = _shared_maps(people)
    maps = maps[cortical]
    positions = np.vstack([each.positions for each in people])[cortical]
    owners = np.concatenate([np.full(len(each.kept), n) for n, each in enumerate(people)])[cortical]
    measures = {
        name: np.vstack([each[name] for each in activity])[cortical] for name in activity[0]
    } | {"dipole": positions}
    if channels:
        measures["map"] = np.abs(maps)
    weights = _WEIGHTS | {str(name): weight for name, weight in options.weights.items()}
    labels = cluster_components(
        measures, weights, options.count, dimensions=options.dimensions, seed=seed
    )
    members = [np.flatnonzero(labels == label) for label in np.unique(labels[labels >= 0])]
    members.sort(key=lambda rows: (-len(set(owners[rows])), _spread(positions[rows])))
    centres = np.array([positions[rows].mean(axis=0) for rows in members])
    regions = [region_at(head, centre) for centre in centres]
    titles = _titles(regions)
    for title, rows in zip(titles, members, strict=True):
        names[np.flatnonzero(cortical)[rows]] = title
    n_people = np.array([len(set(owners[rows])) for rows in members])
    columns: dict[str, Any] = {
        "region": regions,
        "spread_mm": [1000 * _spread(positions[rows]) for rows in members],
        "components": [len(rows) for rows in members],
        "people": n_people,
        "roi": n_people >= options.share * len(people),
        "radius_mm": [_radius(centre, head, options.radius_mm) for centre in centres],
    }
    clusters = xr.Dataset(
        {name: ("cluster", values) for name, values in columns.items()}, {"cluster": titles}
    ).assign(position_variables("cluster", centres))
    if channels:
        clusters["map"] = (("cluster", "channel"), [_mean_map(maps, rows) for rows in members])
        rows = np.array([people[0].channels.index(name) for name in channels])
        clusters["sensor"] = (("channel", "axis"), people[0].sensors[rows])
        clusters.coords["channel"] = channels
    return names.astype(str), clusters


def cluster_rois(clusters: xr.Dataset | None) -> dict[str, Any]:
    """Return the clusters that hold enough of the people, as a protocol's `rois` spells spheres."""
    if clusters is None:
        return {}
    table = clusters[[*AXES, "radius_mm", "roi"]].to_dataframe()
    return {
        str(name): {"mni": [round(row[axis], 1) for axis in AXES], "radius": row["radius_mm"]}
        for name, row in table[table["roi"]].to_dict("index").items()
    }


def _shared_maps(people: Sequence[PersonComponents]) -> tuple[list[str], Floats]:
    """Return the channels that are good in everybody, if they are enough, and the maps on them."""
    usable = [set(np.array(each.channels)[each.good]) for each in people]
    shared = [name for name in people[0].channels if all(name in own for own in usable)]
    if len(shared) < _FEWEST_SHARED_CHANNELS:
        log.warning("The people share too few channels for scalp maps to count in the clusters.")
        return [], np.empty((sum(len(each.kept) for each in people), 0))
    maps = np.vstack([each.maps[:, list(map(each.channels.index, shared))] for each in people])
    maps -= maps.mean(axis=1, keepdims=True)
    return shared, maps / np.linalg.norm(maps, axis=1, keepdims=True)


def _mean_map(maps: Floats, rows: Indices) -> Floats:
    """Average the maps after turning each to agree with their first principal component."""
    main = np.linalg.svd(maps[rows], full_matrices=False)[2][0]
    mean = np.sign(maps[rows] @ main) @ maps[rows]
    return mean / mean[np.abs(mean).argmax()]


def _spread(positions: Floats) -> float:
    return float(np.sqrt(positions.var(axis=0).sum()))


def _radius(centre: Floats, head: Head, asked_mm: float) -> float:
    """A centroid may lie deep, away from all cortex; its sphere then grows to reach some."""
    distances = 1000 * np.sort(np.linalg.norm(head.positions - centre, axis=1))
    return max(asked_mm, float(np.ceil(distances[:_NEAREST_SOURCES][-1] + 0.1)))


def _titles(regions: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    titles = []
    for region in regions:
        name = region[:-3] + _SIDES[region[-3:]] if region[-3:] in _SIDES else region
        name = "".join(letter if letter.isalnum() else "_" for letter in name)
        seen[name] += 1
        titles.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return titles
