"""Draws values at the sensors as a map of the scalp."""

from typing import TYPE_CHECKING

import numpy as np

from nfb.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS = 80


def draw_scalp_map(axes: "Axes", values: Floats, positions: Floats) -> None:
    """Draw `values` at the sensors' `positions` (sensors, 3): x to the right, y to the nose."""
    from matplotlib.patches import Circle
    from scipy.interpolate import RBFInterpolator

    flat = _flattened(positions)
    radius = 1.06 * np.linalg.norm(flat, axis=1).max()
    ticks = np.linspace(-radius, radius, _PIXELS)
    grid = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    image = RBFInterpolator(flat, values, kernel="linear", smoothing=1e-6)(grid)
    peak = np.abs(values).max()
    picture = axes.imshow(
        image.reshape(_PIXELS, _PIXELS),
        extent=(-radius, radius, -radius, radius),
        origin="lower",
        cmap="RdBu_r",
        vmin=-peak,
        vmax=peak,
        interpolation="bilinear",
    )
    picture.set_clip_path(axes.add_patch(Circle((0, 0), radius, fill=False, linewidth=0.8)))
    axes.plot(radius * np.array([-0.12, 0, 0.12]), radius * np.array([1, 1.12, 1]), "k", lw=0.8)
    axes.plot(*flat.T, "k.", markersize=1)
    axes.set(xlim=(-1.1 * radius, 1.1 * radius), ylim=(-1.05 * radius, 1.15 * radius))
    axes.set_axis_off()


def _flattened(positions: Floats) -> Floats:
    """Project around the top of the sphere that fits the sensors, keeping angles from it."""
    design = np.column_stack([2 * positions, np.ones(len(positions))])
    centre = np.linalg.lstsq(design, np.square(positions).sum(axis=1))[0][:3]
    right, front, up = (positions - centre).T
    polar, azimuth = np.arctan2(np.hypot(right, front), up), np.arctan2(front, right)
    return np.column_stack([polar * np.cos(azimuth), polar * np.sin(azimuth)])
