"""Maps and networks on the shaded cortex, from the standard views."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from nfb.arrays import Floats
from nfb.head.model import Head
from nfb.head.surface import cortex_surface
from nfb.report.drawing.figures import INK, PAGE_WIDTH, SOFT, label
from nfb.report.drawing.graph import Edge, Node, draw_graph
from nfb.report.drawing.matrix import colour_limits
from nfb.report.drawing.raster import Raster, rasterise

__all__ = ["MAP_VIEWS", "NETWORK_VIEWS", "VIEWS", "Cortex", "Edge", "Key", "Node"]


@dataclass(frozen=True)
class View:
    caption: str
    rightwards: tuple[int, int, int]
    upwards: tuple[int, int, int]
    hemisphere: int | None = None

    @property
    def rotation(self) -> Floats:
        """Its rows point to the right, up, and at the viewer."""
        towards = np.cross(self.rightwards, self.upwards)
        return np.array([self.rightwards, self.upwards, towards], dtype=float)


VIEWS = {
    "left": View("outer side", (0, -1, 0), (0, 0, 1), 0),
    "left medial": View("inner side", (0, 1, 0), (0, 0, 1), 0),
    "above": View("from above", (1, 0, 0), (0, 1, 0)),
    "behind": View("from behind", (1, 0, 0), (0, 0, 1)),
    "right medial": View("inner side", (0, -1, 0), (0, 0, 1), 1),
    "right": View("outer side", (0, 1, 0), (0, 0, 1), 1),
}
MAP_VIEWS = tuple(VIEWS)
NETWORK_VIEWS = ("left", "above", "right")

_PIXEL = 0.0007
_LIGHT = np.array([-0.25, 0.35, 0.9])
_GAP, _TITLE, _CAPTION, _KEY = 0.12, 0.3, 0.25, 0.62
_TALLEST_MAP, _TALLEST_NETWORK = 2.2, 3.3


@dataclass(frozen=True)
class Key:
    """A colour bar. Called with a value, it gives the colour that stands for it."""

    unit: str
    limits: tuple[float, float]
    colours: str = "viridis"

    def __call__(self, value: float) -> tuple[float, float, float, float]:
        return colormaps[self.colours](float(Normalize(*self.limits)(value)))


@dataclass(frozen=True, eq=False)
class _Picture:
    raster: Raster
    light: Floats
    greys: Floats


class Cortex:
    """Draws on the cortex of one head. Keep it: each view is worked out once."""

    def __init__(self, head: Head) -> None:
        self._surface = surface = cortex_surface(head)
        # Half inflated, the sulci are open and the shape is still a brain's.
        self._opened = (surface.pial + surface.inflated) / 2
        self._pictures: dict[tuple[str, bool], _Picture] = {}

    def map_figure(
        self,
        maps: Mapping[str, Floats],
        *,
        unit: str,
        signed: bool = False,
        limits: tuple[float, float] | None = None,
        views: Sequence[str] = MAP_VIEWS,
    ) -> Figure:
        """Draw a row of views for each titled map (sources,), all on one colour scale.

        `signed` centres a blue-to-red scale on zero. NaN leaves the cortex grey.
        """
        limits = limits or colour_limits(np.array(list(maps.values())), signed=signed)
        key = Key(unit, limits, "RdBu_r" if signed else "YlOrRd")
        figure, rows = self._sheet(list(maps), views, [key], folded=False)
        for values, panels in zip(maps.values(), rows, strict=True):
            for view, axes in zip(views, panels, strict=True):
                self.draw_map(axes, values, view, key)
        return figure

    def network_figure(
        self,
        networks: Mapping[str, tuple[Sequence[Node], Sequence[Edge]]],
        *,
        keys: Sequence[Key] = (),
        views: Sequence[str] = NETWORK_VIEWS,
    ) -> Figure:
        """Draw a row of views for each titled network, and a colour bar for each of `keys`."""
        figure, rows = self._sheet(list(networks), views, keys, folded=True)
        for (nodes, edges), panels in zip(networks.values(), rows, strict=True):
            for view, axes in zip(views, panels, strict=True):
                self.draw_network(axes, nodes, edges, view)
        return figure

    def networks_from_above(
        self,
        networks: Sequence[tuple[str, Sequence[Node], Sequence[Edge]]],
        *,
        keys: Sequence[Key] = (),
    ) -> Figure:
        """Draw titled networks side by side."""
        figure, (panels,) = self._sheet([""], ["above"] * len(networks), keys, folded=True)
        for axes, (name, nodes, edges) in zip(panels, networks, strict=True):
            self.draw_network(axes, nodes, edges, "above")
            axes.set_title(label(name), size=10, weight="bold", color=INK)
        return figure

    def draw_map(self, axes: Axes, values: Floats, view: str, key: Key) -> None:
        picture = self._picture(view, folded=False)
        spread = np.where(self._surface.medial_wall, np.nan, self._surface.interpolate(values))
        sampled = picture.raster.sample(spread)
        colours = colormaps[key.colours](Normalize(*key.limits)(sampled))[:, :3]
        colours[np.isnan(sampled)] = 0.8
        _show(axes, picture, colours * (picture.light * picture.greys)[:, None], VIEWS[view])

    def draw_network(
        self, axes: Axes, nodes: Sequence[Node], edges: Sequence[Edge], view: str
    ) -> None:
        """Draw as if the cortex were glass. A side view leaves out the other side's nodes."""
        picture, seen_from = self._picture(view, folded=True), VIEWS[view]
        pale = 0.4 + 0.56 * picture.light * picture.greys
        _show(axes, picture, np.repeat(pale[:, None], 3, axis=1), seen_from)
        positions = np.array([node.position for node in nodes], dtype=float).reshape(-1, 3)
        outwards = {0: -1, 1: 1, None: 0}[seen_from.hemisphere]
        shown = outwards * positions[:, 0] > -0.008
        draw_graph(axes, nodes, edges, positions @ seen_from.rotation[:2].T, shown)

    def _picture(self, view: str, *, folded: bool) -> _Picture:
        if (view, folded) not in self._pictures:
            surface, side = self._surface, VIEWS[view].hemisphere
            triangles = surface.triangles
            if side is not None and (surface.hemispheres == side).any():
                triangles = triangles[surface.hemispheres[triangles[:, 0]] == side]
            points = (surface.pial if folded else self._opened) @ VIEWS[view].rotation.T
            first, second, third = points[triangles].transpose(1, 0, 2)
            faces = np.cross(second - first, third - first)
            normals: Floats = np.column_stack(
                [np.bincount(triangles.ravel(), each.repeat(3), len(points)) for each in faces.T]
            )
            normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
            raster = rasterise(points, triangles[faces[:, 2] > 0], _PIXEL)
            light = 0.6 + 0.4 * raster.sample(np.clip(normals @ _LIGHT, 0, 1))
            greys = 1 - 0.14 * np.clip(0.3 + 1.5 * raster.sample(surface.sulcal_depth), 0, 1)
            self._pictures[view, folded] = _Picture(raster, light, greys)
        return self._pictures[view, folded]

    def _sheet(
        self, titles: Sequence[str], views: Sequence[str], keys: Sequence[Key], *, folded: bool
    ) -> tuple[Figure, list[list[Axes]]]:
        """Lay out a row of views under each title, all at one scale, with the keys below."""
        extents = np.array([self._picture(view, folded=folded).raster.extent for view in views])
        widths, tallest = extents[:, 1] - extents[:, 0], np.max(extents[:, 3] - extents[:, 2])
        scale = min(
            (PAGE_WIDTH - _GAP * (len(views) + 1)) / widths.sum(),
            (_TALLEST_NETWORK if folded else _TALLEST_MAP) / tallest,
        )
        widths, tallest = widths * scale, tallest * scale
        gap = (PAGE_WIDTH - widths.sum()) / (len(views) + 1)
        lefts = gap + np.cumsum(widths + gap) - widths - gap
        height = len(titles) * (tallest + _TITLE) + _CAPTION + (_KEY if keys else 0)
        figure = Figure(figsize=(PAGE_WIDTH, height))
        inches = np.array([PAGE_WIDTH, height] * 2)

        rows = []
        for row, name in enumerate(titles):
            bottom = height - (row + 1) * (tallest + _TITLE)
            top = (bottom + tallest + 0.08) / height
            figure.text(0.002, top, label(name, 100), size=10, weight="bold", color=INK)
            boxes = np.array([lefts, np.full(len(views), bottom), widths, [tallest] * len(views)])
            rows.append([figure.add_axes(tuple(box / inches)) for box in boxes.T])
        for view, middle in zip(views, (lefts + widths / 2) / PAGE_WIDTH, strict=True):
            caption = VIEWS[view].caption
            figure.text(middle, (bottom - 0.17) / height, caption, ha="center", size=9, color=SOFT)
        for place, key in enumerate(keys):
            left = PAGE_WIDTH * (place + 1) / (len(keys) + 1) - 1.3
            axes = figure.add_axes(tuple(np.array([left, _KEY - 0.17, 2.6, 0.11]) / inches))
            shades = ScalarMappable(Normalize(*key.limits), key.colours)
            bar = figure.colorbar(shades, cax=axes, orientation="horizontal")
            bar.set_label(label(key.unit, 60), size=9, labelpad=2)
            axes.tick_params(labelsize=8.5, length=2, pad=2)
            axes.locator_params(axis="x", nbins=5)
        return figure, rows


def _show(axes: Axes, picture: _Picture, colours: Floats, view: View) -> None:
    raster = picture.raster
    image = np.full((*raster.covered.shape, 3), 255, dtype=np.uint8)
    image[raster.covered] = np.clip(255 * colours, 0, 255)
    axes.imshow(image, origin="lower", extent=raster.extent, interpolation="bilinear")
    axes.set_axis_off()
    axes.set_autoscale_on(False)
    marks = (
        {"L": 0, "R": 1} if view.hemisphere is None else {"LR"[view.hemisphere]: view.hemisphere}
    )
    for mark, corner in marks.items():
        align = "right" if corner else "left"
        style = {"size": 10, "weight": "bold", "color": INK, "ha": align, "va": "top"}
        # Drawn in a little, so that it is not taken for the mark of the next view.
        axes.text(0.04 + 0.92 * corner, 1, mark, style, transform=axes.transAxes)
