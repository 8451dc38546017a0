"""Values as people read them: in units with few digits, and times in minutes."""

import math
from dataclasses import dataclass

_PREFIXES = {0: "", -3: "m", -6: "µ", -9: "n", -12: "p", -15: "f"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_READABLE = (1e-2, 1e4)
_SQUARED = ("(A·m)²", "V²", "T²", "(T/m)²")
_PLAIN = ("A·m", "V", "T", "T/m")


@dataclass(frozen=True)
class Unit:
    label: str
    size: float = 1.0
    """A value in SI units, divided by this, is in this unit."""

    def suits(self, value: float) -> bool:
        """Whether the value is still readable in it. The margin keeps a unit from flickering."""
        return _READABLE[0] / 10 <= abs(value) / self.size <= _READABLE[1] * 10


def squared(unit: str) -> str:
    return f"({unit})²" if len(unit) > 1 else unit and f"{unit}²"


def unit_for(si_unit: str, typical: float) -> Unit:
    size = abs(typical)
    if not 0 < size < math.inf or _READABLE[0] <= size <= _READABLE[1]:
        return Unit(si_unit)
    if si_unit in _SQUARED + _PLAIN:
        power = 2 if si_unit in _SQUARED else 1
        for exponent, prefix in _PREFIXES.items():
            if _READABLE[0] <= size / 10.0 ** (exponent * power) <= _READABLE[1]:
                label = f"({prefix}{si_unit[1:]}" if "(" in si_unit else prefix + si_unit
                return Unit(label, 10.0 ** (exponent * power))
    exponent = math.floor(math.log10(size))
    return Unit(f"×10{str(exponent).translate(_SUPERSCRIPTS)} {si_unit}".strip(), 10.0**exponent)


def short_number(value: float, digits: int = 3) -> str:
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def minutes(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02d}"


def block_clock(seconds: float, planned: float, between: str) -> str:
    """A block that waits for an answer outlasts its plan, which is then no longer shown."""
    return minutes(seconds) + f"{between}{minutes(round(planned))}" * (0 < planned > seconds - 1)


def clock_time(seconds: float) -> str:
    return minutes(round(seconds))
