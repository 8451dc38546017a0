"""The feedback as numbers."""

from nfb import Shown

NAMES = ("level", "threshold", "rewarded", "score", "withheld")


def numbers(shown: Shown) -> list[float]:
    return [float(getattr(shown, name)) for name in NAMES]
