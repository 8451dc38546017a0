"""A page with everybody's independent components, to keep or drop each by eye."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from nfb.record.analysis_result import COMPONENTS_PAGE, AnalysisResult
from nfb.report.drawing.figures import INK, PAGE_WIDTH, RED
from nfb.report.page import Page
from nfb.sources.scalp_map import draw_scalp_map

_ACROSS = 7
_ROW_INCHES = 1.75
_FEWEST_SENSORS = 4


def write_components_page(result: AnalysisResult) -> Path | None:
    components = result.components
    if components is None or "map" not in components:
        return None
    page = Page("Independent components", f"Analysis: {result.info['protocol']}")
    people = components["person"].to_numpy()
    page.top.text(
        "Each has its scalp map, with the nose up, and below that its spectrum. Those in red were "
        "taken out. The eyes lie at the very front and are slow. Muscle lies at the edge, and does "
        "not fall off with frequency. The cortex gives a smooth map, often with a peak near 10 Hz."
    )
    page.top.code(
        f'--overwrite --set "analysis.clean.ica.drop={{{people[0]}: [c3, c7]}}" '
        f'--set "analysis.clean.ica.keep={{{people[0]}: [c1]}}"',
        summary="To decide otherwise, run the same command again with flags like these",
    )
    low, high = result.settings["analysis"]["clean"]["band"]
    for person in dict.fromkeys(people):
        own = components.isel(component=people == person)
        page.section(person).figure(
            _sheet(own, max(1, round(low)), int(high)),
            f"{int((~own['kept']).sum())} of {own.sizes['component']} were taken out. The spectra "
            f"run from {max(1, round(low))} to {int(high)} Hz, over 30 dB, with a line at 10 Hz.",
            alt=f"The scalp map and the spectrum of each component of {person}",
        )
    return page.write(result.path / COMPONENTS_PAGE)


def _sheet(components: xr.Dataset, low: int, high: int) -> Figure:
    rows = -(-components.sizes["component"] // _ACROSS)
    figure = Figure(figsize=(PAGE_WIDTH, _ROW_INCHES * rows))
    positions = components["sensor_position"].to_numpy()
    for at in range(components.sizes["component"]):
        own, (row, column) = components.isel(component=at), divmod(at, _ACROSS)
        left, bottom = column / _ACROSS, 1 - (row + 1) / rows
        scalp = figure.add_axes((left, bottom + 0.27 / rows, 1 / _ACROSS, 0.6 / rows))
        values, colour = own["map"].to_numpy(), INK if own["kept"] else RED
        placed = np.isfinite(values) & np.isfinite(positions).all(axis=1)
        if placed.sum() >= _FEWEST_SENSORS:
            draw_scalp_map(scalp, values[placed], positions[placed])
        name = f"{own['name'].item()} {own['reason'].item().partition(':')[0]}"
        scalp.set_title(name.strip(), size=9, weight="bold", color=colour, pad=2)
        spectrum = figure.add_axes(
            (left + 0.02, bottom + 0.05 / rows, 1 / _ACROSS - 0.04, 0.2 / rows)
        )
        powers = own["spectrum"].to_numpy()[low : high + 1]
        spectrum.plot(np.arange(len(powers)) + low, 10 * np.log10(powers / powers.max()), c=colour)
        spectrum.axvline(10, color=colour, linewidth=0.4)
        spectrum.set_ylim(-30, 2)
        spectrum.set_axis_off()
    return figure
