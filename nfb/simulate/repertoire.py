"""What the simulated cortex does: its generators, where they lie, and how each state moves them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Point = tuple[float, float, float]
"""MNI coordinates in millimetres."""

STATES = (
    *("rest", "eyes_open", "eyes_closed", "regulate", "left", "right", "fists", "feet"),
    *("move", "face", "house", "memory", "workload", "standard", "target"),
)
COUPLED_STATES = ("move", "face", "memory")


@dataclass(frozen=True)
class Rhythm:
    """Band-limited noise on one or more patches of cortex, which it drives without lag."""

    patches: tuple[Point, ...]
    band: tuple[float, float]
    microvolts: float
    """The root mean square at the electrode that sees it best, at a gain of 1."""
    gains: Mapping[str, float] = field(default_factory=dict)
    """The gain in each state that changes it."""
    resting_gain: float = 1.0
    spread: float = 12.0
    """The standard deviation of each patch, in millimetres."""
    flows_to: tuple[Point, ...] = ()
    """Patches that repeat it `FLOW_DELAY` later."""


FLOW_DELAY = 0.024


def _left(point: Point) -> tuple[Point, ...]:
    return ((-point[0], point[1], point[2]),)


def _both(*points: Point) -> tuple[Point, ...]:
    return tuple(each for point in points for each in (*_left(point), point))


def _each_side(point: Point) -> tuple[tuple[Point, ...], ...]:
    return _left(point), (point,)


# Right-hemisphere positions; the left ones are their mirror images.
_OCCIPITAL = (18, -92, 8)
_PARIETAL = (26, -64, 52)
_PRECUNEUS = (8, -52, 62)
_HAND = (38, -22, 56)
_PRECENTRAL = (36, -10, 58)
_FOOT = (6, -28, 66)
_FRONTAL_MIDLINE = (8, 30, 48)
_PREFRONTAL = (36, 44, 14)
_TEMPORAL = (58, -22, -10)
_FUSIFORM = (44, -60, -16)

_ALPHA, _MU, _BETA, _THETA = (9.0, 11.0), (9.5, 12.0), (17.0, 24.0), (5.0, 7.0)
_VISUAL_GAINS = {"eyes_open": 0.9, "eyes_closed": 3.0, "move": 0.7, "workload": 0.7}
_SENSORIMOTOR = (
    (_left(_HAND), {"right": 0.3, "left": 1.1, "fists": 0.3, "feet": 1.2, "move": 0.5}),
    ((_HAND,), {"left": 0.3, "right": 1.1, "fists": 0.3, "feet": 1.2, "move": 0.5}),
    (_both(_FOOT), {"feet": 0.3, "fists": 1.2}),
)

RHYTHMS = (
    *(Rhythm(side, _ALPHA, 7, _VISUAL_GAINS) for side in _each_side(_OCCIPITAL)),
    *(
        Rhythm(side, _ALPHA, 3.5, {"eyes_closed": 1.6, "workload": 0.4, "move": 0.5})
        for side in _each_side(_PARIETAL)
    ),
    *(Rhythm(patches, _MU, 5.5, gains) for patches, gains in _SENSORIMOTOR),
    *(Rhythm(patches, _BETA, 2.5, gains) for patches, gains in _SENSORIMOTOR),
    Rhythm(_both(_FRONTAL_MIDLINE), _THETA, 3, {"workload": 2.5, "memory": 2.0}),
    # The couplings are silent outside their own state.
    Rhythm(_both(_PREFRONTAL, _TEMPORAL), (6, 32), 18, {"move": 1}, resting_gain=0, spread=20),
    Rhythm(_both(_FUSIFORM, _PARIETAL), (28, 41), 7, {"face": 1}, resting_gain=0, spread=20),
    Rhythm(_both(_PREFRONTAL, _PARIETAL), (3, 8), 13, {"memory": 1}, resting_gain=0, spread=20),
    *(
        Rhythm(source, (5, 20), 8, {"move": 1}, resting_gain=0, spread=16, flows_to=sink)
        for source, sink in zip(_each_side(_PARIETAL), _each_side(_PRECENTRAL), strict=True)
    ),
)


@dataclass(frozen=True)
class Wave:
    """A Gaussian deflection after the onset of a state."""

    patches: tuple[Point, ...]
    latency: float
    width: float
    """Its standard deviation in seconds."""
    microvolts: Mapping[str, float]
    """Its peak at the electrode that sees it best, in each state that evokes it."""


WAVES = (
    Wave(_both(_OCCIPITAL), 0.10, 0.018, {"face": 5, "house": 5}),
    Wave(_both(_FUSIFORM), 0.17, 0.028, {"face": -14, "house": -3}),
    # Every stimulus of an oddball is seen; only the one that is attended gives an N200 and a P300.
    Wave(_both(_OCCIPITAL), 0.11, 0.02, {"standard": 2, "target": 2}),
    Wave(_both(_FUSIFORM), 0.21, 0.03, {"target": -5}),
    Wave(_both(_PRECUNEUS, _PARIETAL), 0.34, 0.06, {"target": 10}),
)
