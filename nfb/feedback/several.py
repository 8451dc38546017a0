"""Feedback on further signals, whose rules must be met too."""

from collections.abc import Sequence

from nfb.arrays import Values
from nfb.feedback.shown import Shown

_FIELDS = ("signal", "threshold", "level", "threshold_level", "aim", "rewarded", "withheld")


def outputs_of(name: str) -> list[str]:
    """Return the outputs in which a further signal is recorded, and reaches its display."""
    return [f"{name}.{field}" for field in _FIELDS]


def as_values(signal: float, threshold: float, shown: Shown) -> Sequence[float]:
    return (
        signal,
        threshold,
        shown.level,
        shown.threshold,
        shown.aim,
        shown.rewarded,
        shown.withheld,
    )


def as_shown(values: Values, main: Shown) -> Shown:
    """Return what `as_values` kept, with the score and the sample of the main signal."""
    _, _, level, threshold, aim, rewarded, withheld = values.tolist()
    stopped = withheld != 0 or main.withheld
    return Shown(
        level,
        threshold,
        -1 if aim < 0 else 1,
        rewarded > 0 and not stopped,
        main.score,
        bool(stopped),
        sample=main.sample,
    )
