"""Which connections are drawn between the ROIs, and how."""

import math
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from PyQt6.QtCore import QLineF, QPointF
from PyQt6.QtGui import QColor, QPainter, QPen, QPolygonF

from nfb.arrays import Floats
from nfb.head.mesh import unit
from nfb.monitor import theme
from nfb.monitor.updates.scene import Measure
from nfb.monitor.widgets import around, set_font, write

MOST_LABELLED = 24
_MOST_EDGES = 200
_LONGEST_TAG = 3
_LEAST_PIXELS = 50
_NUDGES = 10
_PIECES = 7
_BOW, _LEAST_BOW_PIXELS = 0.16, 17
_TRIP_SECONDS = 1.4


@dataclass(frozen=True)
class Edge:
    source: str
    sink: str
    strength: float
    """From 0 to 1."""
    colour: QColor
    directed: bool


def tags_of(names: Sequence[str]) -> dict[str, str]:
    """Return what is written in each node: its name if all are short, or else its number."""
    short = all(len(name) <= _LONGEST_TAG for name in names)
    return {name: name if short else str(place + 1) for place, name in enumerate(names)}


def spoken(name: str) -> str:
    """Turn `anterior_temporal_left` into `anterior temporal L`."""
    sided = re.sub(
        r"[-_](?:(l)(?:eft|h)|(r)(?:ight|h))$", lambda side: f" {side[0][1].upper()}", name
    )
    return sided.replace("_", " ")


def edge_colour(measure: Measure) -> QColor:
    if measure.directed and measure.band:
        return theme.colour_of_frequency((measure.band.low + measure.band.high) / 2)
    return QColor(theme.AMBER)


def edges_of(measure: Measure, values: Floats, top: float, n_strongest: int) -> list[Edge]:
    """Return the pairs above the feature's threshold, or the strongest if it has none."""
    sinks, sources, places = measure.pairs.T
    if measure.threshold is None:
        strengths, most = np.abs(values[places]) / top, n_strongest
    else:
        strengths = (values[places] - measure.threshold) / max(1 - measure.threshold, 1e-9)
        most = _MOST_EDGES
    drawn = np.flatnonzero(strengths > 0)
    colour, names = edge_colour(measure), measure.rois
    return [
        Edge(names[sources[at]], names[sinks[at]], min(strengths[at], 1), colour, measure.directed)
        for at in drawn[np.argsort(strengths[drawn])][-most:]
    ]


def paint_network(
    painter: QPainter,
    places: Mapping[str, QPointF],
    tags: Mapping[str, str],
    edges: Sequence[Edge],
) -> None:
    """Paint the nodes of `places` in their order, over those edges that join two of them."""
    radius = 11 if len(tags) <= MOST_LABELLED else 4
    if len(tags) <= MOST_LABELLED:
        parted = _parted(tuple((place.x(), place.y()) for place in places.values()))
        places = {name: QPointF(*place) for name, place in zip(places, parted, strict=True)}
    for edge in edges:
        if edge.source in places and edge.sink in places:
            start, end = places[edge.source], places[edge.sink]
            if edge.directed:
                _paint_arrow(painter, start, end, edge, radius)
            else:
                _stroke(painter, (start, end), edge)
    for name, place in places.items():
        painter.setPen(QPen(QColor(theme.INK), 1.5))
        painter.setBrush(QColor(theme.BACKGROUND))
        painter.drawEllipse(place, radius, radius)
        if len(tags) <= MOST_LABELLED:
            set_font(painter, 11 if len(tags[name]) < _LONGEST_TAG else 8, bold=True)
            write(painter, around(place, 40), tags[name], theme.INK)


@lru_cache(maxsize=8)
def _parted(places: tuple[tuple[float, float], ...]) -> list[list[float]]:
    """Nudge apart the nodes that are too close on the screen for an arrow between them."""
    turns = np.arange(len(places))
    points = np.reshape(places, (-1, 2)) + 0.1 * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(_NUDGES):
        offsets = points[:, None] - points
        distances = np.linalg.norm(offsets, axis=-1, keepdims=True)
        points += 0.3 * (unit(offsets) * np.maximum(_LEAST_PIXELS - distances, 0)).sum(axis=1)
    return points.tolist()


def _width(edge: Edge) -> float:
    return 1.5 + 4 * edge.strength


def _along(curve: Sequence[QPointF], share: float) -> QPointF:
    start, bend, end = curve
    return start * (1 - share) ** 2 + bend * (2 * share * (1 - share)) + end * share**2


def _stroke(painter: QPainter, points: Sequence[QPointF], edge: Edge) -> None:
    """A dark rim parts the line from a bright map. Straight pieces are far cheaper than a path."""
    pieces = [QLineF(first, second) for first, second in pairwise(points)]
    for colour, rim in ((QColor(theme.RAISED), 1.6), (edge.colour, 0)):
        painter.setPen(QPen(colour, _width(edge) + rim))
        painter.drawLines(pieces)


def _paint_arrow(painter: QPainter, start: QPointF, end: QPointF, edge: Edge, radius: int) -> None:
    """It bows to its right, so that the arrow back takes another way; beads travel along it."""
    line = end - start
    if not (length := math.hypot(line.x(), line.y())):
        return
    bend = (start + end) / 2 + QPointF(-line.y(), line.x()) * max(_BOW, _LEAST_BOW_PIXELS / length)
    arrival = end - bend
    ahead, head = arrival / math.hypot(arrival.x(), arrival.y()), 6 + 1.4 * _width(edge)
    tip = end - ahead * (radius + 1)
    base, wing = tip - ahead * head, QPointF(-ahead.y(), ahead.x()) * head * 0.5
    curve = (start, bend, base)
    _stroke(painter, [_along(curve, piece / _PIECES) for piece in range(_PIECES + 1)], edge)
    painter.setPen(QColor(theme.RAISED))
    painter.setBrush(edge.colour)
    painter.drawPolygon(QPolygonF([tip, base + wing, base - wing]))
    painter.setBrush(QColor("white"))
    for lead in (0, 0.5) if length > 2 * _LEAST_PIXELS else (0,):
        bead = _along(curve, (time.monotonic() / _TRIP_SECONDS + lead) % 1)
        painter.drawEllipse(bead, _width(edge) / 3 + 1.5, _width(edge) / 3 + 1.5)
