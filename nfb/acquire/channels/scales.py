"""The factor from raw values to SI units, from what an input declares and how large it is."""

import logging
import math
import re
from collections.abc import Sequence

import numpy as np

from nfb.acquire.channels.units import declared_scale, is_magnetic, parse_scale
from nfb.arrays import Floats

_log = logging.getLogger(__name__)

_COUNTS = re.compile(r"(raw|adc|a/d)?[ _-]*(counts?|raw|adc|adu|lsb|bits?|digital)", re.IGNORECASE)
_USUAL_AMPLITUDE = {"eeg": 15e-6, "mag": 3e-13, "grad": 5e-12}
_USUAL_UNIT = {"eeg": "µV", "mag": "T", "grad": "T/m"}
# The raw amplitudes that each unit accounts for. Microvolts, being the commonest, get the doubt.
_UNIT_RANGES = {
    "eeg": (("V", 1e-7, 2e-3), ("mV", 2e-3, 0.25), ("µV", 0.25, 3e3)),
    "mag": (("T", 1e-15, 1e-9), ("pT", 1e-2, 10), ("fT", 10, 1e5)),
    "grad": (("T/m", 1e-14, 1e-8), ("fT/cm", 1, 1e4)),
}
# Multiples of the usual amplitude. A cap that lies on the table is odd, but not impossible.
_ODD = (1 / 100, 200)
_IMPOSSIBLE = (1 / 300, 30_000)
_PIECE_SECONDS = 0.5


def amplitudes(samples: np.ndarray, sfreq: float) -> Floats:
    """Return each row's usual deviation from a straight line over half a second; NaN if flat.

    Offset, drift, blinks and stretches of padding hardly move it.
    """
    length = min(samples.shape[1], max(8, round(_PIECE_SECONDS * sfreq)))
    result = np.full(len(samples), np.nan)
    if length < 3:
        return result
    ramp = np.linspace(-1, 1, length)
    for row, values in enumerate(samples):
        pieces = values[: len(values) // length * length].reshape(-1, length).astype(float)
        pieces = pieces[np.isfinite(pieces).sum(axis=1) > length / 2]
        pieces[~np.isfinite(pieces)] = np.nan
        pieces = pieces[np.nanmax(pieces, axis=1) > np.nanmin(pieces, axis=1)]
        if len(pieces):
            pieces = np.nan_to_num(pieces - np.nanmean(pieces, axis=1, keepdims=True))
            pieces -= np.outer(pieces @ ramp / (ramp @ ramp), ramp)
            result[row] = np.median(pieces.std(axis=1))
    return result


def choose_scales(
    kind: str, units: Sequence[str], sizes: Floats, override: str | None, origin: str
) -> Floats:
    """Return the factors to SI of the channels of one `kind`: eeg, mag or grad.

    `units` are as declared, and `sizes` are the `amplitudes` of the values in those units.
    """
    if override and is_magnetic(override.lstrip("0123456789.,eE+- ")) == (kind != "eeg"):
        scales = np.full(len(units), parse_scale(override))
        _warn_if_odd(kind, typical(sizes * scales), f"input.unit, {override}", origin)
        return scales
    declared = np.array([declared_scale(unit) or np.nan for unit in units])
    if np.isnan(declared).all():
        return np.full(len(units), _infer(kind, units[0], typical(sizes), origin))
    stated = units[int(np.flatnonzero(np.isfinite(declared))[0])]
    scales = np.where(np.isnan(declared), declared_scale(stated) or 1.0, declared)
    size = typical(sizes * scales)
    unit = _unit_by_size(kind, typical(sizes))
    if unit and _outside(size / _USUAL_AMPLITUDE[kind], _IMPOSSIBLE):
        _log.warning(
            "%s says that its unit is %s, but values of about %.3g can only be %s, and were read "
            "so. If that is wrong, set input.unit.",
            *(origin, stated, typical(sizes), unit),
        )
        return np.full(len(units), parse_scale(unit))
    other = unit and parse_scale(unit) != declared_scale(stated)
    hint = f" If the values are in {unit}, say --set input.unit={unit}." if other else ""
    _warn_if_odd(kind, size, f"its own unit, {stated}", origin, hint)
    return scales


def typical(sizes: Floats) -> float:
    """Return the median of the `amplitudes` that are known, or NaN."""
    known = sizes[np.isfinite(sizes)]
    return float(np.median(known)) if len(known) else math.nan


def _outside(value: float, bounds: tuple[float, float]) -> bool:
    return value < bounds[0] or value > bounds[1]


def _unit_by_size(kind: str, size: float) -> str | None:
    return next((unit for unit, low, high in _UNIT_RANGES[kind] if low <= size < high), None)


def _infer(kind: str, declared: str, size: float, origin: str) -> float:
    says = f'gives its unit as "{declared}"' if declared else "does not give its unit"
    if not size > 0:
        _log.warning(
            "%s %s, and its signal is flat, so %s was assumed. If that is wrong, set input.unit.",
            *(origin, says, _USUAL_UNIT[kind]),
        )
        return parse_scale(_USUAL_UNIT[kind])
    unit = None if _COUNTS.fullmatch(declared.strip()) else _unit_by_size(kind, size)
    if unit:
        _log.info(
            "%s %s. From an amplitude of about %.3g it was inferred to be %s. If that is wrong, "
            "set input.unit.",
            *(origin, says, size, unit),
        )
        return parse_scale(unit)
    scale = 10.0 ** round(math.log10(_USUAL_AMPLITUDE[kind] / size))
    _log.warning(
        "%s %s, and seems to hold raw counts. From an amplitude of about %.3g, one count was "
        "inferred to be roughly %g %s. Absolute values and amplitude limits may be off by a factor "
        "of 3 or more until you give the true size, as in input.unit: 0.02235 uV.",
        *(origin, says, size, scale / parse_scale(_USUAL_UNIT[kind]), _USUAL_UNIT[kind]),
    )
    return scale


def _warn_if_odd(kind: str, size: float, basis: str, origin: str, hint: str = "") -> None:
    if _outside(size / _USUAL_AMPLITUDE[kind], _ODD):
        unit = _USUAL_UNIT[kind]
        _log.warning(
            "%s: going by %s, the signal is about %.3g %s, where %g is usual. Check the "
            "electrodes, and input.unit.%s",
            *(origin, basis, size / parse_scale(unit), unit),
            _USUAL_AMPLITUDE[kind] / parse_scale(unit),
            hint,
        )
