"""A labelled connectivity matrix."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from nfb.arrays import Floats, Mask
from nfb.report.drawing.figures import PAGE_WIDTH, label, new_figure, title

_MOST_NAMED = 34
_MOST_ACROSS = 3
_ABSENT = "#eceff2"


def colour_limits(values: Floats, *, signed: bool = False) -> tuple[float, float]:
    """Return the range of the finite values, never empty; if `signed`, even about zero."""
    finite = np.asarray(values)[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    if signed:
        low, high = -max(-low, high), max(-low, high)
    margin = 0.0 if high > low else abs(high) / 10 or 1.0
    return low - margin, high + margin


def strongest_entries(matrix: Floats, most: int, directed: bool) -> list[tuple[int, int]]:
    """Return the sink and source of the `most` largest entries off the diagonal, NaN apart."""
    sizes = np.nan_to_num(np.abs(matrix if directed else np.tril(matrix)))
    np.fill_diagonal(sizes, 0)
    ranked = np.argsort(-sizes, axis=None)[:most]
    return [divmod(int(entry), len(sizes)) for entry in ranked if sizes.flat[entry] > 0]


def draw_matrix(
    axes: Axes,
    values: Floats,
    names: Sequence[str],
    *,
    limits: tuple[float, float],
    colours: str = "viridis",
    directed: bool = False,
    marked: Mask | None = None,
) -> AxesImage:
    """Draw `values[sink, source]`, with NaN in grey and a dot wherever `marked` is true."""
    image = axes.imshow(
        values,
        cmap=colormaps[colours].with_extremes(bad=_ABSENT),
        vmin=limits[0],
        vmax=limits[1],
        interpolation="nearest",
    )
    named = range(0, len(names), -(-len(names) // _MOST_NAMED))
    labels = [label(names[index], 24) for index in named]
    axes.set_xticks(named, labels, rotation=90)
    axes.set_yticks(named, labels)
    axes.tick_params(length=0, labelsize=8.5 if len(named) <= 14 else 7)
    axes.spines[:].set_visible(False)
    if directed:
        axes.set(xlabel="from", ylabel="to")
    if marked is not None:
        sinks, sources = np.nonzero(marked)
        axes.scatter(sources, sinks, s=14, color="black", edgecolors="white", linewidths=0.6)
    return image


def matrix_figure(
    matrices: Mapping[str, Floats],
    names: Sequence[str],
    *,
    unit: str,
    directed: bool = False,
    signed: bool = False,
    limits: tuple[float, float] | None = None,
    marked: Mapping[str, Mask] | None = None,
) -> Figure:
    """Draw each titled matrix `[sink, source]` on one colour scale, labelled `unit`."""
    columns = min(len(matrices), _MOST_ACROSS if len(names) <= 14 and len(matrices) != 4 else 2)
    rows = -(-len(matrices) // columns)
    margin = 0.4 + 0.065 * min(24, max(map(len, names)))
    side = min(1.4 + 0.16 * len(names), (PAGE_WIDTH - margin - 1.2) / columns, 4.6)
    figure, panels = new_figure(
        rows,
        columns,
        width=columns * side + margin + 1.2,
        height=rows * (side + 0.3) + margin,
    )
    figure.set_layout_engine("compressed")
    limits = limits or colour_limits(np.array(list(matrices.values())), signed=signed)
    for place, (axes, (name, values)) in enumerate(zip(panels, matrices.items(), strict=False)):
        image = draw_matrix(
            axes,
            values,
            names,
            limits=limits,
            colours="RdBu_r" if signed else "viridis",
            directed=directed,
            marked=(marked or {}).get(name),
        )
        title(axes, name)
        if place % columns:
            axes.set(yticks=[], ylabel="")
        if place // columns < rows - 1:
            axes.set(xticks=[], xlabel="")
    for axes in panels[len(matrices) :]:
        axes.set_axis_off()
    bar = figure.colorbar(image, ax=panels, shrink=0.9 / rows, aspect=16)
    bar.set_label(label(unit, 48), size=9)
    bar.ax.tick_params(labelsize=8.5)
    return figure
