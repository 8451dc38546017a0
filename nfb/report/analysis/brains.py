"""An analysis on the cortex: arrows, the graph through time, and the clusters of components."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

from nfb.arrays import Floats
from nfb.record.analysis_result import positions_of
from nfb.report.analysis.grids import off_diagonal
from nfb.report.drawing import figures
from nfb.report.drawing.cortex import Cortex, Edge, Key, Node
from nfb.report.drawing.figures import PAGE_WIDTH, SOFT, label, new_figure
from nfb.report.drawing.matrix import colour_limits, strongest_entries
from nfb.sources.scalp_map import draw_scalp_map

MOST_ARROWS = 12

_MOMENTS = 5
_WIDEST = 4.5
_CLUSTERS_ACROSS = 4
_MOST_CLUSTERS = 24


def arrows_figure(
    cortex: Cortex,
    matrices: Mapping[str, Floats],
    names: list[str],
    positions: Floats,
    *,
    unit: str = "",
    directed: bool = True,
    most: int = MOST_ARROWS,
) -> Figure:
    """Draw the `most` strongest entries of each titled [sink, source]; NaN is no edge.

    With a `unit`, colour shows their size on a scale. Without, it shows their sign.
    """
    largest = colour_limits(np.array(list(matrices.values())), signed=True)[1]
    key = Key(unit, (0, largest), "plasma_r")

    def colour(value: float) -> ColorType:
        return key(value) if unit else figures.RED if value > 0 else figures.BLUE

    nodes = [
        Node(name, place, colour="white") for name, place in zip(names, positions, strict=True)
    ]
    networks = {
        heading: (
            nodes,
            [
                Edge(
                    *(names[source], names[sink]),
                    _width(matrix[sink, source], largest),
                    *(colour(matrix[sink, source]), directed),
                )
                for sink, source in strongest_entries(matrix, most, directed)
            ],
        )
        for heading, matrix in matrices.items()
    }
    return cortex.network_figure(networks, keys=[key] if unit else [])


def graph_through_time(cortex: Cortex, flow: xr.Dataset, unit: str) -> Figure:
    """Draw each condition from above at some moments. An edge counts by its peak frequency."""
    moments = np.unique(np.linspace(0, flow.sizes["time"] - 1, _MOMENTS).round().astype(int))
    values = off_diagonal(flow["value"].isel(time=moments)).fillna(0)
    strengths = values.max("frequency").to_numpy()
    peaks = flow["frequency"].to_numpy()[values.to_numpy().argmax(axis=-1)]
    inflows, outflows = strengths.sum(axis=-1), strengths.sum(axis=-2)
    sizes = np.interp(outflows, colour_limits(outflows), (5, 17))
    band = float(flow["low_hz"].min()), float(flow["high_hz"].max())
    inflow_key = Key(f"node: inflow, {unit}", colour_limits(inflows), "Greys")
    frequency_key = Key("edge: strongest frequency, Hz", band, "turbo")
    names, positions = flow["source"].to_numpy().tolist(), positions_of(flow)
    directed, n_conditions = bool(flow.attrs["directed"]), flow.sizes["condition"]
    figure, panels = new_figure(n_conditions, len(moments), height=2.5 * n_conditions + 0.6)
    keys_height = 0.6 / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, keys_height, 1, 1 - keys_height))
    for axes, at in zip(panels, np.ndindex(strengths.shape[:2]), strict=True):
        # Numbers, as so small a brain has no room for names.
        nodes = [
            Node(str(roi + 1), positions[roi], sizes[at][roi], inflow_key(inflows[at][roi]))
            for roi in range(len(names))
        ]
        edges = [
            Edge(
                *(str(source + 1), str(sink + 1)),
                0.7 * _width(strengths[at][sink, source], strengths.max()),
                *(frequency_key(peaks[at][sink, source]), directed),
            )
            for sink, source in strongest_entries(strengths[at], MOST_ARROWS, directed)
        ]
        cortex.draw_network(axes, nodes, edges, "above")
        condition, time = values["condition"][at[0]].item(), values["time"][at[1]].item()
        figures.title(axes, f"{label(condition, 14)}, {time:.2f} s")
    for place, key in enumerate((inflow_key, frequency_key)):
        shades = ScalarMappable(Normalize(*key.limits), key.colours)
        under = figure.add_axes((0.15 + 0.42 * place, 0.75 * keys_height, 0.28, 0.18 * keys_height))
        bar = figure.colorbar(shades, cax=under, orientation="horizontal")
        bar.set_label(key.unit, size=9)
        bar.ax.tick_params(labelsize=8.5)
    return figure


def clusters_figure(cortex: Cortex, clusters: xr.Dataset, components: xr.Dataset) -> Figure:
    """Draw each cluster's mean scalp map, and its dipoles from above."""
    names = clusters["cluster"].to_numpy().tolist()[:_MOST_CLUSTERS]
    n_rows, width = -(-len(names) // _CLUSTERS_ACROSS), 1 / _CLUSTERS_ACROSS
    figure, height = Figure(figsize=(PAGE_WIDTH, 1.75 * n_rows)), 1 / n_rows
    dipoles, centres = positions_of(components), positions_of(clusters)
    for place, name in enumerate(names):
        row, column = divmod(place, _CLUSTERS_ACROSS)
        left, bottom = column * width, 1 - (row + 1) * height
        cluster = clusters.sel(cluster=name)
        colour = figures.ORANGE if cluster["roi"] else SOFT
        heading = f"{label(name, 30)} ({cluster['people'].item()})"
        weight = "bold" if cluster["roi"] else "normal"
        figure.text(left + 0.005, bottom + 0.87 * height, heading, size=8, weight=weight)
        if "map" in clusters:
            scalp = figure.add_axes((left, bottom, 0.46 * width, 0.82 * height))
            draw_scalp_map(scalp, cluster["map"].to_numpy(), clusters["sensor"].to_numpy())
        brain = figure.add_axes((left + 0.47 * width, bottom, 0.48 * width, 0.82 * height))
        cortex.draw_network(brain, [], [], "above")
        members = dipoles[(components["cluster"] == name).to_numpy()]
        brain.scatter(members[:, 0], members[:, 1], s=9, color=colour, linewidths=0)
        brain.scatter(
            centres[place, 0], centres[place, 1], s=40, color="black", marker="+", linewidths=1.2
        )
    return figure


def _width(value: float, largest: float) -> float:
    return 0.4 + _WIDEST * abs(value) / largest
