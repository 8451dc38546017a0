"""Draws the scalp maps and spectra of components, and what a localiser found."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nfb import SourceModel, load_head
from nfb.arrays import Floats
from nfb.imaging import channel_rows, draw_scalp_map, is_ocular
from nfb_plugins.sources.component_set import Components

_COLUMNS = 4
_MOST_DRAWN = 64
_HIGHEST_HZ = 45
_LEAST_FOR_A_MAP = 5
_KEPT_COLOURS, _DROPPED_COLOURS = ("#1f5fa8", "#d9730d"), ("#666666", "#b0b0b0")


def write_components(found: Components, path: Path) -> None:
    """Save a PNG with each component's map and spectrum; those that are not kept are grey."""
    drawn = [
        index for index in range(len(found.filters)) if index < _MOST_DRAWN or index in found.kept
    ]
    n_columns = min(_COLUMNS, len(drawn))
    n_rows = -(-len(drawn) // n_columns)
    width, height = 3.6 * n_columns, 1.8 * n_rows + 0.3
    figure = Figure(figsize=(width, height))
    positions = _sensor_positions(found)
    # Magnetometers make the most readable map, and other kinds cannot share its colours.
    shown = found.kinds == ("mag" if "mag" in found.kinds else found.kinds[0])
    placed = shown & np.isfinite(positions).all(axis=1)
    for place, index in enumerate(drawn):
        row, column = divmod(place, n_columns)
        left, bottom = 3.6 * column, height - 1.8 * (row + 1)
        map_axes, spectrum_axes = (
            figure.add_axes((x / width, y / height, across / width, up / height))
            for x, y, across, up in (
                (left + 0.05, bottom + 0.05, 1.45, 1.45),
                (left + 1.95, bottom + 0.25, 1.5, 1.2),
            )
        )
        if placed.sum() >= max(_LEAST_FOR_A_MAP, shown.sum() / 2):
            draw_scalp_map(map_axes, found.patterns[placed, index], positions[placed])
        else:
            _draw_weights(map_axes, found.patterns[shown, index], found.channels[shown])
        _draw_spectra(spectrum_axes, found, index)
        kept = index in found.kept
        title = f"c{index + 1}" + ("" if kept else ", not kept")
        if region := found.dipole_regions[index]:
            title += f": {found.dipole_fits[index]:.0%} {'eyes' if is_ocular(region) else region}"
        style = {"weight": "bold"} if kept else {"color": _DROPPED_COLOURS[0]}
        figure.text((left + 0.1) / width, (bottom + 1.55) / height, title, style, size=9)
        if place == 0 and len(found.conditions) > 1:
            spectrum_axes.legend(fontsize=7, frameon=False, handlelength=1)
    caption = "Maps from above, nose up. Spectra in dB below their peak, against Hz."
    if found.dipole_regions[0] and n_columns > 1:
        caption += " Percentages: what one dipole explains."
    figure.text(0.1 / width, 0.06 / height, caption, size=8 if n_columns > 1 else 6.5)
    figure.savefig(path, dpi=100, format="png")


def write_localiser(model: SourceModel, path: Path) -> None:
    """Save a PNG with each ROI's pattern, and the held-out power of each trial beside it."""
    details, names = model.details, model.names[:_MOST_DRAWN]
    n_columns = min(2, len(names))
    n_rows = -(-len(names) // n_columns)
    figure = Figure(figsize=(4.6 * n_columns, 2.4 * n_rows), layout="constrained")
    panels = figure.subfigures(n_rows, n_columns, squeeze=False).ravel()
    for at, (name, panel) in enumerate(zip(names, panels, strict=False)):
        scalp, trials = panel.subplots(1, 2)
        pattern, positions = details["patterns"][at], details["sensor_positions"]
        pattern = pattern * np.sign(pattern[np.abs(pattern).argmax()])
        if len(pattern) >= _LEAST_FOR_A_MAP:
            draw_scalp_map(scalp, pattern, positions)
        else:
            scalp.set_axis_off()
        used = name in model.own_filters
        for place, colour in enumerate(_KEPT_COLOURS if used else _DROPPED_COLOURS):
            power = details["held_out_db"][at, details["is_second"] == place]
            trials.plot(place + np.linspace(-0.2, 0.2, len(power)), power, "o", c=colour, ms=4)
            trials.hlines(power.mean(), place - 0.3, place + 0.3, colour)
        trials.set_xticks([0, 1], details["conditions"].tolist(), parse_math=False)
        trials.set_ylabel("Power of held-out trials, dB", size=8)
        trials.tick_params(labelsize=8)
        trials.spines[["top", "right"]].set_visible(False)
        verdict = "personal filter" if used else "not used"
        title = f"{name}: {details['contrasts_db'][at]:+.1f} dB, {verdict}"
        panel.suptitle(title, size=10, weight="bold" if used else None)
    figure.savefig(path, dpi=100, format="png")


def _sensor_positions(found: Components) -> Floats:
    if np.isfinite(found.sensor_positions).any():
        return found.sensor_positions
    template = load_head()
    rows = channel_rows(found.channels.tolist(), template.channels)
    return np.where(rows[:, None] >= 0, template.sensor_positions[rows], np.nan)


def _draw_weights(axes: Axes, values: Floats, channels: np.ndarray) -> None:
    strongest = np.sort(np.argsort(-np.abs(values))[:8])
    axes.barh(np.arange(len(strongest)), values[strongest], color="#b9cde5")
    for row, channel in enumerate(channels[strongest]):
        axes.text(-1, row, channel, size=7, va="center")
    axes.set(xlim=(-1.05, 1.05), xticks=[], yticks=[])
    axes.invert_yaxis()


def _draw_spectra(axes: Axes, found: Components, index: int) -> None:
    inside = (found.frequencies > 0) & (found.frequencies <= _HIGHEST_HZ)
    spectra = found.spectra[index][:, inside]
    decibels = 10 * np.log10(np.maximum(spectra / spectra.max(), 1e-6))
    colours = _KEPT_COLOURS if index in found.kept else _DROPPED_COLOURS
    for condition, curve, colour in zip(found.conditions, decibels, colours, strict=False):
        axes.plot(found.frequencies[inside], curve, color=colour, lw=1.2, label=condition)
    axes.set_xlim(0, _HIGHEST_HZ)
    axes.tick_params(labelsize=7, length=2, pad=1)
    axes.spines[["top", "right"]].set_visible(False)
