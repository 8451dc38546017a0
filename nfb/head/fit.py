"""Fitting the template to digitised electrodes.

The template's scalp is turned, moved, and stretched along three axes until it passes through the
electrodes. The result is carried back to the template's frame, so that atlas regions and MNI
coordinates keep their meaning and one BEM solution serves every participant.
"""

import logging
from pathlib import Path

import numpy as np

from nfb.arrays import Floats
from nfb.base.errors import NfbError
from nfb.head.anatomy import load_anatomy
from nfb.head.electrodes import FIDUCIALS, Digitisation, read_electrodes
from nfb.head.mesh import area_vectors, unit
from nfb.head.template import standard_electrodes

logger = logging.getLogger(__name__)

_FEWEST_NAMED = 4
# The usual errors, in metres, by which the fit weighs its terms.
_SCALP_ERROR = 0.004
_LANDMARK_ERROR = 0.006
_NAMED_POSITION_ERROR = 0.015
_USUAL_STRETCH = 0.1
_NEAR_AT_FIRST = 0.05
_OFF_THE_SCALP = 0.025
_MISPLACED = 0.035
_SHARE_THAT_MAY_MISS = 0.2


def fitted_electrodes(path: Path) -> dict[str, Floats]:
    """Return the electrodes of a file in the template's frame, in metres."""
    digitised = read_electrodes(path)
    names, points = list(digitised.electrodes), np.array(list(digitised.electrodes.values()))
    standard = standard_electrodes()
    named = [name for name in names if name in standard]
    # Numbered caps have sockets such as A1 and C3 that only look like 10-05 names.
    if len(named) < max(_FEWEST_NAMED, len(names) / 2):
        named = []
    anchors, targets, error = _anchors(digitised, {name: standard[name] for name in named}, path)
    placed, heights = _fit(points, anchors, targets, error)
    positions = dict(zip(names, placed, strict=True))
    # Three landmarks fit a mirrored head too, but then the cap hangs below them.
    upside_down = np.median(placed[:, 2]) < load_anatomy().fiducials[:, 2].mean()

    astray = [name for name, height in zip(names, heights, strict=True) if height > _OFF_THE_SCALP]
    misplaced = [name for name in named if _apart(positions[name], standard[name]) > _MISPLACED]
    too_many = len(astray) > _SHARE_THAT_MAY_MISS * len(names) or len(misplaced) > len(named) / 2
    if too_many or upside_down:
        raise _misfit(path)
    if astray:
        logger.warning("Left out, as they lie far off the scalp: %s.", ", ".join(astray))
    if misplaced := [name for name in misplaced if name not in astray]:
        logger.warning(
            "Check these, which lie far from their usual place: %s.", ", ".join(misplaced)
        )
    logger.info(
        "Fitted the template to the %d electrodes of %s; half lie within %.1f mm of its scalp.",
        len(names),
        path.name,
        np.median(heights) * 1000,
    )
    return {name: position for name, position in positions.items() if name not in astray}


def _apart(one: Floats, other: Floats) -> float:
    return float(np.linalg.norm(one - other))


def _misfit(path: Path) -> NfbError:
    return NfbError(
        f"the positions in {path} do not fit on a head. Check that left and right are not "
        "swapped or mirrored, and that electrodes and landmarks share one unit and frame.",
        key="electrodes",
    )


def _anchors(
    digitised: Digitisation, named: dict[str, Floats], path: Path
) -> tuple[Floats, Floats, float]:
    """Return points of the file, their places on the template, and how far off they may be."""
    if len(digitised.fiducials) == len(FIDUCIALS):
        anchors = np.array([digitised.fiducials[name] for name in FIDUCIALS])
        targets, error = load_anatomy().fiducials, _LANDMARK_ERROR
    elif named:
        anchors = np.array([digitised.electrodes[name] for name in named])
        targets, error = np.array(list(named.values())), _NAMED_POSITION_ERROR
    else:
        raise NfbError(
            f"{path} does not show which way the head faces. Add the landmarks NAS, LPA and RPA "
            "to it (in BIDS, to the coordsystem.json beside it), or use 10-05 names.",
            key="electrodes",
        )
    extents = np.linalg.svd(anchors - anchors.mean(axis=0), compute_uv=False)
    # Anchors that do not lie in one plane show whether the frame is left-handed.
    overlap = (anchors - anchors.mean(axis=0)).T @ (targets - targets.mean(axis=0))
    mirrored = extents[2] > 0.2 * extents[0] and np.linalg.det(overlap) < 0
    if mirrored or not extents[1] > 0.05 * extents[0]:
        raise _misfit(path)
    return anchors, targets, error


def _fit(points: Floats, anchors: Floats, targets: Floats, error: float) -> tuple[Floats, Floats]:
    """Return `points` in the template's frame, and their distances from its scalp."""
    from scipy.optimize import least_squares
    from scipy.spatial import KDTree
    from scipy.spatial.transform import Rotation

    anatomy = load_anatomy()
    scalp = anatomy.layers[-1]
    tree, normals = KDTree(scalp), unit(area_vectors(scalp, anatomy.layer_triangles))
    origin, centre = anchors.mean(axis=0), targets.mean(axis=0)
    # Matching the anchors' size makes the file's unit irrelevant.
    size = np.linalg.norm(targets - centre) / np.linalg.norm(anchors - origin)
    start = Rotation.align_vectors(targets - centre, (anchors - origin) * size)[0]

    def place(positions: Floats, pose: Floats) -> Floats:
        turn, shift, stretch = pose.reshape(3, 3)
        turned = (Rotation.from_rotvec(turn) * start).apply((positions - origin) * size)
        return turned * np.exp(stretch) + centre + shift

    def heights(pose: Floats) -> Floats:
        placed = place(points, pose)
        nearest = tree.query(placed)[1]
        return np.sum((placed - scalp[nearest]) * normals[nearest], axis=1)

    # A stray point, such as an ECG electrode, must not pull the head towards it.
    near = tree.query(place(points, np.zeros(9)))[0] < _NEAR_AT_FIRST

    def misses(pose: Floats) -> Floats:
        # A dense cap says no more about the head's shape than a few dozen electrodes do.
        off_scalp = heights(pose)[near] / _SCALP_ERROR * min(1, np.sqrt(32 / len(points)))
        off_target = (place(anchors, pose) - targets).ravel() / error
        return np.concatenate([off_scalp, off_target, pose[6:] / _USUAL_STRETCH])

    pose = least_squares(misses, np.zeros(9), loss="soft_l1", max_nfev=50).x
    return place(points, pose), np.where(near, np.abs(heights(pose)), np.inf)
