"""Nodes, lines and arrows, with names that keep out of each other's way."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch
from matplotlib.transforms import Bbox
from matplotlib.typing import ColorType

from nfb.arrays import Floats, Mask
from nfb.report.drawing.figures import BLUE, INK, ORANGE, label

_MOST_NAMED = 24
_TYPE_SIZE = 7.5
_BEND = 0.16  # of an arrow's length, so that opposite arrows do not overlap
_HEAD_POINTS = 9
_LINE_LETTERS = 15
_SIDE = re.compile(r"(?<=.)[-_ ](left|right|lh|rh)$")
_DIRECTIONS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


@dataclass(frozen=True, eq=False)
class Node:
    name: str
    position: Floats
    """(3,), in metres, as from `nfb.head.rois.roi_centres`."""
    size: float = 9.0
    """Diameter in points; 5 to 20 looks well."""
    colour: ColorType = BLUE


@dataclass(frozen=True)
class Edge:
    source: str
    sink: str
    width: float = 1.5
    """In points; 0.5 to 5 looks well."""
    colour: ColorType = ORANGE
    directed: bool = False


def draw_graph(
    axes: Axes, nodes: Sequence[Node], edges: Sequence[Edge], places: Floats, shown: Mask
) -> None:
    """Draw the `shown` nodes at `places` (nodes, 2), and the edges between them, widest on top."""
    nodes, places = [nodes[index] for index in np.flatnonzero(shown).tolist()], places[shown]
    if not nodes:
        return
    rows = {node.name: row for row, node in enumerate(nodes)}
    edges = sorted(
        (edge for edge in edges if edge.source in rows and edge.sink in rows),
        key=lambda edge: edge.width,
    )
    if lines := [edge for edge in edges if not edge.directed]:
        axes.add_collection(
            LineCollection(
                [places[[rows[edge.source], rows[edge.sink]]] for edge in lines],
                linewidths=[edge.width for edge in lines],
                colors=[edge.colour for edge in lines],
                capstyle="round",
            )
        )
    for edge in (edge for edge in edges if edge.directed):
        source, sink = rows[edge.source], rows[edge.sink]
        arrow = FancyArrowPatch(
            tuple(places[source]),
            tuple(places[sink]),
            arrowstyle=f"simple,tail_width={edge.width},head_width={4 + 1.6 * edge.width},"
            f"head_length={6 + 1.2 * edge.width}",
            connectionstyle=f"arc3,rad={_BEND}",
            shrinkA=nodes[source].size / 2,
            shrinkB=nodes[sink].size / 2 + 1,
            facecolor=edge.colour,
            linewidth=0,
            zorder=2,
        )
        if np.linalg.norm(places[source] - places[sink]) > 1e-4:
            axes.add_artist(arrow)
    axes.scatter(
        places[:, 0],
        places[:, 1],
        s=[node.size**2 for node in nodes],
        facecolors=[node.colour for node in nodes],
        edgecolors=INK,
        linewidths=0.6,
        zorder=5,
    )
    if len(nodes) <= _MOST_NAMED:
        _name_nodes(axes, nodes, edges, places)


def _name_nodes(axes: Axes, nodes: Sequence[Node], edges: Sequence[Edge], places: Floats) -> None:
    """Put each name on the side of its node where it covers least."""
    axes.apply_aspect()
    centres = axes.transData.transform(places) * 72 / axes.figure.dpi
    taken = [
        _box(centre, np.full(2, node.size / 2)) for centre, node in zip(centres, nodes, strict=True)
    ]
    taken += _arrow_heads(nodes, edges, centres)
    frame = Bbox(axes.bbox.get_points() * 72 / axes.figure.dpi)

    def cost(box: Bbox) -> float:
        outside = box.width * box.height - _overlap(box, [frame])
        return _overlap(box, taken) + 3 * _overlap(box, taken[: len(nodes)]) + outside

    for node, place, centre in zip(nodes, places, centres, strict=True):
        # The side is plain to see, and long names crowd the picture.
        lines = textwrap.wrap(label(_SIDE.sub("", node.name), 26).replace("_", " "), _LINE_LETTERS)
        size = [0.58 * max(map(len, lines), default=0) + 0.2, 1.1 * len(lines) + 0.2]
        half = _TYPE_SIZE * np.array(size) / 2
        offsets = np.array(_DIRECTIONS) * (half + node.size / 2 + 1)
        offset = min(offsets, key=lambda offset: round(cost(_box(centre + offset, half))))
        taken.append(_box(centre + offset, half))
        axes.annotate(
            "\n".join(lines),
            tuple(place),
            tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            size=_TYPE_SIZE,
            linespacing=1,
            color=INK,
            bbox={"boxstyle": "round,pad=0.12", "color": "white", "alpha": 0.75, "linewidth": 0},
            zorder=4,
        )


def _arrow_heads(nodes: Sequence[Node], edges: Sequence[Edge], centres: Floats) -> list[Bbox]:
    rows = {node.name: row for row, node in enumerate(nodes)}
    heads = []
    for edge in (edge for edge in edges if edge.directed):
        sink = rows[edge.sink]
        across, up = centres[sink] - centres[rows[edge.source]]
        # A bent arrow comes in from the control point of its arc.
        back = _BEND * np.array([up, -across]) - np.array([across, up]) / 2
        reach = (nodes[sink].size + _HEAD_POINTS) / 2 / max(float(np.hypot(*back)), 1)
        heads.append(_box(centres[sink] + reach * back, np.full(2, _HEAD_POINTS / 2)))
    return heads


def _box(centre: Floats, half: Floats) -> Bbox:
    return Bbox(np.array([centre - half, centre + half]))


def _overlap(box: Bbox, others: Sequence[Bbox]) -> float:
    corners = np.array([other.get_points() for other in others])
    shared = np.minimum(corners[:, 1], box.max) - np.maximum(corners[:, 0], box.min)
    return float(np.clip(shared, 0, None).prod(axis=1).sum())
