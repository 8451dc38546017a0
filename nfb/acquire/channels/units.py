"""What a unit's name means in SI."""

import math
import re
import unicodedata

from nfb.base.errors import NfbError
from nfb.base.options import parse_number

SI_UNITS = {"mag": "T", "grad": "T/m"} | dict.fromkeys(("eeg", "eog", "ecg", "emg"), "V")
"""The unit that each kind of channel has inside nfb."""

_PREFIXES = {
    "": 1.0,
    "m": 1e-3,
    "u": 1e-6,
    "n": 1e-9,
    "p": 1e-12,
    "f": 1e-15,
    "milli": 1e-3,
    "micro": 1e-6,
    "nano": 1e-9,
    "pico": 1e-12,
    "femto": 1e-15,
}
_PER_LENGTH = {"": 1.0, "m": 1.0, "cm": 1e2, "mm": 1e3}
_UNIT = re.compile(rf"({'|'.join(_PREFIXES)})(?:(v|volts?)|(?:t|teslas?)(?:/(m|cm|mm))?)")
_SCALED_UNIT = re.compile(r"\s*([\d.,]+(?:e[+-]?\d+)?)\s*(\D.*)", re.IGNORECASE)


def unit_scale(unit: str) -> float | None:
    """Return one `unit` in volts, tesla or tesla per metre, or None if it is none of those."""
    match = _UNIT.fullmatch(_plain(unit))
    return _PREFIXES[match[1]] * _PER_LENGTH[match[3] or ""] if match else None


def is_magnetic(unit: str) -> bool:
    match = _UNIT.fullmatch(_plain(unit))
    return match is not None and not match[2]


def _plain(unit: str) -> str:
    folded = unicodedata.normalize("NFKC", unit).casefold()
    return re.sub(r"[\s_-]", "", folded).replace("μ", "u")


def declared_scale(unit: str) -> float | None:
    """As `unit_scale`, for what an input declares: that may be the size of a count, `0.1 uV`."""
    try:
        return parse_scale(unit)
    except NfbError:
        return None


def parse_scale(text: str) -> float:
    """Read a unit, or the size of one count such as `0.02235 uV`, as a factor to SI."""
    match = _SCALED_UNIT.fullmatch(text)
    factor, unit = (parse_number(match[1]), match[2]) if match else (1.0, text)
    scale = unit_scale(unit)
    if scale is None or not 0 < factor < math.inf:
        raise NfbError(
            f'"{text}" is not a unit. Write V, mV, uV, nV, T or fT; for raw counts, write the '
            'size of one count, as in "0.02235 uV".'
        )
    return factor * scale


def format_amplitude(value: float, si_unit: str) -> str:
    """Write a value in V, T or T/m in the unit that people use for it."""
    unit = {"V": "µV", "T": "fT", "T/m": "fT/cm"}[si_unit]
    return f"{value / parse_scale(unit):,.1f} {unit}"
