"""Curves over the length of a session, with its blocks behind them."""

import numpy as np
from matplotlib.axes import Axes

from nfb.arrays import Floats
from nfb.report.drawing.figures import SOFT, label
from nfb.report.session.conditions import Course

_WASH = "#eef2f6"
_LETTERS_ACROSS = 125


def clock(seconds: float) -> str:
    """Write a length of time as 4:05 or 1:04:05."""
    minutes, rest = divmod(round(max(seconds, 0)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02d}:{rest:02d}" if hours else f"{minutes}:{rest:02d}"


def binned(times: Floats, values: Floats, width: float) -> tuple[Floats, Floats]:
    """Return the middle of each bin of `width` seconds, and its finite values' mean or NaN."""
    if not len(times):
        return times, values
    bins = ((times - times.min()) / width + 1e-6).astype(int)
    kept = np.isfinite(values)
    size = bins.max() + 1
    counts = np.bincount(bins[kept], minlength=size)
    members = np.bincount(bins)
    middles = np.bincount(bins, times) / np.where(members, members, np.nan)
    return middles, np.bincount(bins[kept], values[kept], size) / np.where(counts, counts, np.nan)


def bin_width(seconds: float, step: float, most: int) -> float:
    """Return the shortest whole number of steps that cuts `seconds` into at most `most` bins."""
    return step * max(1, int(np.ceil(seconds / most / step)))


def draw_course(panels: list[Axes], course: Course) -> None:
    """Shade every other block, name the blocks above the first panel, and label the time axis."""
    seconds = max(course.seconds, 1e-3)
    stretches = [(block.start, block.stop - block.start) for block in course.blocks]
    shaded = [stretch for stretch in stretches if stretch[1] > seconds / 2000][1::2]
    for axes in panels:
        axes.broken_barh(
            shaded, (0, 1), transform=axes.get_xaxis_transform(), color=_WASH, lw=0, zorder=0
        )
        axes.set_xlim(0, seconds)
    for block in course.blocks:
        room = int(_LETTERS_ACROSS * (block.stop - block.start) / seconds)
        fitting = [
            text for text in (block.label, block.name, str(block.number)) if len(text) < room
        ]
        if block.number and fitting:
            panels[0].text(
                (block.start + block.stop) / 2,
                1.02,
                label(fitting[0], room),
                transform=panels[0].get_xaxis_transform(),
                ha="center",
                va="bottom",
                size=8,
                color=SOFT,
            )
    steps = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200)
    tick = next((each for each in steps if seconds / each <= 12), 3600 * round(seconds / 36000))
    ticks = np.arange(0, seconds + 1e-9, tick)
    panels[-1].set_xticks(ticks, [clock(each) for each in ticks])
    panels[-1].set_xlabel(f"Time ({'hours:' * (seconds >= 3600)}minutes:seconds)")
