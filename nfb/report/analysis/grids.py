"""The sink-by-source grid of time-frequency maps, and the plots that judge the models behind it."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from nfb.arrays import Floats, Mask
from nfb.report.drawing import figures
from nfb.report.drawing.figures import FAINT, INK, RED, SOFT, label, new_figure

_GAP = 0.08  # of a map's width
_MOST_SCALED = 10
_P_FLOOR = 1e-12


def off_diagonal(values: xr.DataArray) -> xr.DataArray:
    return values.where(values["sink"] != values["source"])


def grid_figure(
    values: xr.DataArray,
    heading: str,
    unit: str,
    limits: tuple[float, float],
    outlined: xr.DataArray | None = None,
) -> Figure:
    """Draw a map for each edge of (time, sink, source, frequency). Limits may be signed."""
    figure, (axes,) = new_figure(height=8.2)
    names = [label(name, 28) for name in values["source"].to_numpy()]
    colours = colormaps["RdBu_r" if limits[0] < 0 else "viridis"]
    shown = off_diagonal(values).transpose("sink", "source", "frequency", "time").to_numpy()
    outlines = []
    for sink, source in np.argwhere(~np.eye(len(names), dtype=bool)):
        left, right, bottom, top = box = _box(sink, source)
        axes.imshow(
            shown[sink, source],
            extent=box,
            origin="lower",
            aspect="auto",
            interpolation="nearest",
            cmap=colours,
            vmin=limits[0],
            vmax=limits[1],
        )
        if outlined is not None:
            cells = outlined.isel(sink=sink, source=source).to_numpy()
            outlines += list(outline(cells) * (right - left, top - bottom) + (left, bottom))
    axes.add_collection(LineCollection(outlines, colors="black", linewidths=0.6))
    _label_grid(axes, values, names)
    figures.title(axes, heading)
    bar = figure.colorbar(axes.images[0], ax=axes, shrink=0.4, aspect=22, pad=0.05, extend="both")
    bar.set_label(label(unit, 60), size=9)
    bar.ax.tick_params(labelsize=8.5)
    return figure


def order_figure(models: xr.Dataset) -> Figure:
    figure, (curves, choices) = new_figure(1, 2, height=3.1)
    criteria = models["criterion"].to_numpy()
    for row, name in enumerate(criteria):
        scores = models["score"].sel(criterion=name).mean("person")
        curves.plot(models["order"], scores - scores.min(), linewidth=1.4, marker=".")
        preferred = models["preferred_order"].sel(criterion=name)
        choices.plot(preferred, np.full(len(preferred), row), "o", alpha=0.6)
    for axes in (curves, choices):
        axes.axvline(models.attrs["order"], color=SOFT, linestyle="--", linewidth=1)
        axes.set(xlabel="order", xlim=(0.5, models.sizes["order"] + 0.5))
        axes.locator_params(axis="x", integer=True)
    curves.set_yscale("symlog", linthresh=0.1)
    curves.set(ylabel="above its minimum", ylim=(-0.005, None))
    choices.set_yticks(range(len(criteria)), criteria)
    figures.title(curves, "The criteria, over everybody")
    figures.title(choices, "The order that each prefers, for each person")
    return figure


def validation_figure(models: xr.Dataset) -> Figure:
    panels: dict[str, tuple[Any, float]] = {
        "Stability index": (models["stability"], 0),
        "Consistency, %": (models["consistency"], models.attrs["consistent_percent"]),
        "Whiteness, log₁₀ p": (
            np.log10(models["ljung_box"].clip(_P_FLOOR)),
            np.log10(models.attrs["white_p"]),
        ),
        "Correlations in bounds": (models["autocorrelation"], 0.95),
    }
    figure, all_axes = new_figure(1, len(panels), height=3)
    marker = "o" if models.sizes["time"] == 1 else ""
    for axes, (heading, (values, limit)) in zip(all_axes, panels.items(), strict=True):
        for index, name in enumerate(models["condition"].to_numpy()):
            own, colour = values.sel(condition=name), figures.colour(index)
            axes.plot(models["time"], own.T, linewidth=0.5, alpha=0.35, color=colour, marker=marker)
            mean = own.mean("person")
            axes.plot(
                models["time"], mean, linewidth=2, label=label(name), color=colour, marker=marker
            )
        axes.axhline(limit, color=RED, linestyle="--", linewidth=1)
        axes.set_xlabel("time, s")
        figures.title(axes, heading)
    handles, names = all_axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=6, frameon=False, fontsize=9)
    return figure


def _box(sink: int, source: int) -> tuple[float, float, float, float]:
    return source + _GAP / 2, source + 1 - _GAP / 2, -sink - 1 + _GAP / 2, -sink - _GAP / 2


def outline(cells: Mask) -> Floats:
    """Return (lines, 2, 2): the borders of the true cells of (x, y), in the unit square."""
    padded = np.pad(cells, 1)
    upright = np.argwhere(padded[1:, 1:-1] != padded[:-1, 1:-1])
    level = np.argwhere(padded[1:-1, 1:] != padded[1:-1, :-1])
    ends = np.vstack([np.add(upright, (0, 1)), np.add(level, (1, 0))])
    return np.stack([np.vstack([upright, level]), ends], axis=1) / cells.shape


def _label_grid(axes: Axes, values: xr.DataArray, names: list[str]) -> None:
    count = len(names)
    middles = np.arange(count) + 0.5
    axes.set(xlim=(0, count), ylim=(-count, 0), xlabel="from", ylabel="to")
    axes.set_xticks(middles, names, rotation=30, ha="right", rotation_mode="anchor")
    axes.set_yticks(-middles, names)
    axes.tick_params(length=0, labelsize=8.5)
    axes.spines[:].set_visible(False)
    if count > _MOST_SCALED:
        return
    # The diagonal holds no flow, so its first place shows the scales of every map.
    left, right, bottom, top = _box(0, 0)
    axes.fill([left, right, right, left], [bottom, bottom, top, top], color=FAINT, alpha=0.5, lw=0)
    style = {"size": 7, "color": INK}
    times = values["time"].to_numpy()
    middle = (left + right) / 2, (bottom + top) / 2
    axes.text(middle[0], top, f"{values['high_hz'][-1]:g} Hz", style, ha="center", va="top")
    axes.text(middle[0], bottom, f"{values['low_hz'][0]:g} Hz", style, ha="center", va="bottom")
    axes.text(*middle, f"{times[0]:.2f} → {times[-1]:.2f} s", style, ha="center", va="center")
