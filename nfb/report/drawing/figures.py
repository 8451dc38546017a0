"""The look that every figure of a report shares. Nothing here touches pyplot or a GUI."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

PAGE_WIDTH = 9.6
"""Inches: a figure this wide fills the page, and type of 9 points is easy to read on it."""

INK, SOFT, FAINT = "#1f2933", "#52606d", "#d9dfe5"
BLUE, ORANGE, GREEN, PURPLE, RED = "#1f5fa8", "#d9730d", "#1b8a6b", "#8a4fa8", "#c23b3b"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, "#3aa6c9", "#8c6d31", "#6b7785")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def new_figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.0, width: float = PAGE_WIDTH, **grid: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its axes, row by row. `grid` goes to `Figure.subplots`."""
    figure = Figure(figsize=(width, height), layout="constrained")
    panels = list(np.ravel(figure.subplots(rows, columns, squeeze=False, **grid)))
    for axes in panels:
        axes.set_prop_cycle(color=COLOURS)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(SOFT)
        axes.tick_params(labelsize=9, color=SOFT, labelcolor=INK)
        axes.set_axisbelow(True)
        for text in (axes.xaxis.label, axes.yaxis.label):
            text.set(size=9.5, color=INK)
    return figure, panels


def title(axes: Axes, text: str) -> None:
    axes.set_title(label(text, 70), loc="left", size=10, weight="bold", color=INK)


def legend(axes: Axes, columns: int = 6) -> None:
    """Put the legend above the panel, where it hides no data."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=columns,
            frameon=False,
            fontsize=9,
            borderaxespad=0,
        )


def label(name: object, longest: int = 32) -> str:
    """Make a user's name fit for a figure: on one line, short, and never read as mathematics."""
    text = " ".join(str(name).split())
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-(longest - longest // 2 - 1) :]}"
    return text.replace("$", r"\$")
