"""FreeSurfer labels and annotations, as sets of a head's sources."""

import re
from pathlib import Path

import numpy as np

from nfb.arrays import Floats, Indices
from nfb.base.errors import NfbError
from nfb.base.listing import listed
from nfb.base.text import read_text
from nfb.head.model import SIDES, Head

_SIDE_IN_NAME = re.compile(r"(lh|rh)\.(.+)|(.+)[-_.](lh|rh)", re.IGNORECASE)
_NOT_CORTEX = {"unknown", "corpuscallosum", "medial_wall", "???"}
# A label drawn on the pial surface lies this near the white one; another brain's lies far off.
_SAME_BRAIN_METRES = 0.012


def name_and_side(path: Path) -> tuple[str, str]:
    """Split `lh.V1.label` or `V1-lh.label` into `V1` and `lh`."""
    match = _SIDE_IN_NAME.fullmatch(path.stem)
    if not match:
        raise NfbError(
            f"the name of {path} does not show its hemisphere. "
            f"Call it lh.{path.name} or rh.{path.name}."
        )
    return match[2] or match[3], (match[1] or match[4]).lower()


def label_sources(path: Path, head: Head) -> Indices:
    """Return the sources of `head` that are vertices of a `.label` file."""
    side = SIDES.index(name_and_side(path)[1])
    vertices, positions = _read_label(path)
    of_side = np.flatnonzero(head.hemispheres == side)
    _, found, rows = np.intersect1d(head.vertices[of_side], vertices, return_indices=True)
    sources = of_side[found]
    # Some programs write zeros for the positions.
    if len(sources) and positions.any():
        apart = np.median(np.linalg.norm(head.positions[sources] - positions[rows], axis=1))
        if apart > _SAME_BRAIN_METRES:
            raise NfbError(
                f'{path} was not made for the cortex of the head "{head.name}": its vertices lie '
                f"{apart * 1000:.0f} mm from the head's. The template takes fsaverage labels; "
                "FreeSurfer's mri_label2label moves a label between brains."
            )
    return sources


def _read_label(path: Path) -> tuple[Indices, Floats]:
    numbered = enumerate(read_text(path).splitlines(), start=1)
    lines = [(at, words) for at, line in numbered if (words := line.partition("#")[0].split())]
    if not lines or len(lines[0][1]) != 1 or not lines[0][1][0].isdecimal():
        raise NfbError(f"{path} is not a FreeSurfer label: it must start with a count of vertices.")
    vertices, positions = [], []
    for at, words in lines[1:]:
        try:
            vertex, right, front, up = words[:4]
            vertices.append(int(vertex))
            positions.append([float(each.replace(",", ".")) for each in (right, front, up)])
        except ValueError:
            raise NfbError(f"{path}:{at}: expected a vertex number, then x, y and z.") from None
    if len(vertices) != int(lines[0][1][0]):
        raise NfbError(f"{path} announces {lines[0][1][0]} vertices, but has {len(vertices)}.")
    if vertices and max(vertices) < 0:
        raise NfbError(f"{path} is a volume label. Use one that was drawn on the surface.")
    return np.array(vertices, dtype=int), np.array(positions).reshape(-1, 3) / 1000


def folder_regions(folder: Path, head: Head) -> dict[str, Indices]:
    """Return the sources of every label in `folder` (or of one file), as `V1-lh` and so on."""
    paths = listed(folder, "*.label") if folder.is_dir() else [folder]
    if not paths:
        raise NfbError(f"{folder} holds no .label file.", key="labels")
    return {"-".join(name_and_side(path)): label_sources(path, head) for path in paths}


def annotation_regions(path: Path, head: Head, n_vertices: list[int]) -> dict[str, Indices]:
    """Return the parcels of `lh.NAME.annot` and `rh.NAME.annot`, given either of the two.

    `n_vertices` is the size of each hemisphere's whole surface, which the files must match.
    """
    from nibabel.freesurfer import read_annot

    atlas = name_and_side(path)[0]
    regions = {}
    for index, side in enumerate(SIDES):
        file = path.with_name(f"{side}.{atlas}{path.suffix}")
        if not file.exists():
            raise NfbError(f"{file} is missing: an annotation needs both sides.", key="annotation")
        try:
            with np.errstate(over="raise"):
                labels, _, names = read_annot(file)
        except Exception:  # nibabel raises plain exceptions too
            raise NfbError(f"{file} is not a FreeSurfer annotation.", key="annotation") from None
        if len(labels) != n_vertices[index]:
            raise NfbError(
                f"{file} has {len(labels):,} vertices, but the forward solution's surface has "
                f"{n_vertices[index]:,}. Use the annotation of the same FreeSurfer subject.",
                key="annotation",
            )
        of_side = np.flatnonzero(head.hemispheres == index)
        for number, name in enumerate(each.decode(errors="replace") for each in names):
            if name.casefold() not in _NOT_CORTEX:
                regions[f"{name}-{side}"] = of_side[labels[head.vertices[of_side]] == number]
    return regions
