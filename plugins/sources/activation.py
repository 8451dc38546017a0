"""Reads an fMRI activation map onto the sources of a head model."""

from pathlib import Path

import numpy as np

from nfb import Head, NfbError, read_text
from nfb.arrays import Floats
from nfb.params import parse_number

_IMAGE_SUFFIXES = (".nii", ".nii.gz", ".mgh", ".mgz", ".gii")
_FSAVERAGE_VERTICES = (642, 2_562, 10_242, 40_962, 163_842)
_VOXEL_REACH = 0.010  # metres; an active voxel farther from every source is not cortex


def read_activation(path: Path, head: Head) -> Floats:
    """Return (sources,) from a volume, a pair of surface maps, or a `.npy` or text file."""
    name = path.name.lower()
    try:
        if not name.endswith(_IMAGE_SUFFIXES):
            values = _from_list(path, head)
        elif name.startswith(("lh.", "rh.")):
            values = _from_surfaces(path, head)
        else:
            values = _from_volume(path, head)
    except NfbError as error:
        raise NfbError(f"{path}: {error}", key="fmri") from None
    except Exception as error:  # nibabel, gzip and NumPy each have errors of their own
        raise NfbError(f"{path} cannot be read as an fMRI map: {error}", key="fmri") from None
    values = np.where(np.isfinite(values), values, 0)
    if not (values > 0).any():
        raise NfbError(
            f"{path} shows no activation at any source. Check that it holds positive values, and "
            "that it is in the space of the head model (MNI for the template).",
            key="fmri",
        )
    return values


def _from_volume(path: Path, head: Head) -> Floats:
    """Give each source the largest value among the voxels that are nearer to it than to others."""
    import nibabel
    from scipy.spatial import KDTree

    image = nibabel.load(path)
    if not isinstance(image, nibabel.spatialimages.SpatialImage):
        raise NfbError("name surface maps `lh.*` and `rh.*`.")
    volume = np.squeeze(image.get_fdata(dtype=np.float32))
    if volume.ndim != 3:
        raise NfbError(
            f"expected one volume, not data of shape {image.shape}. Give a single thresholded "
            "map, or name surface maps `lh.*` and `rh.*`."
        )
    active = np.isfinite(volume) & (volume > 0)
    places = nibabel.affines.apply_affine(image.affine, np.argwhere(active)) / 1000
    distances, nearest = KDTree(head.positions).query(places, distance_upper_bound=_VOXEL_REACH)
    near = np.isfinite(distances)
    values = np.zeros(len(head.positions))
    np.maximum.at(values, nearest[near], volume[active][near])
    return values


def _from_surfaces(path: Path, head: Head) -> Floats:
    import nibabel

    values = np.zeros(len(head.positions))
    for hemisphere, prefix in enumerate(("lh", "rh")):
        half = path.with_name(prefix + path.name[2:])
        if not half.exists():
            raise NfbError(f"{half.name} must lie beside it.")
        image = nibabel.load(half)
        is_gifti = isinstance(image, nibabel.gifti.GiftiImage)
        surface = np.squeeze(image.agg_data() if is_gifti else image.get_fdata())  # type: ignore[attr-defined]
        vertices = head.vertices[head.hemispheres == hemisphere]
        if surface.ndim != 1 or len(surface) <= vertices.max(initial=0):
            raise NfbError(f"{half.name} is not one value for each vertex of the head's surface.")
        if head.on_template and len(surface) not in _FSAVERAGE_VERTICES:
            raise NfbError(
                f"{half.name} has {len(surface):,} vertices, so it is not on fsaverage, as the "
                "template is. FreeSurfer's mri_surf2surf moves a map between brains."
            )
        values[head.hemispheres == hemisphere] = surface[vertices]
    return values


def _from_list(path: Path, head: Head) -> Floats:
    if path.suffix.lower() == ".npy":
        values = np.squeeze(np.load(path, allow_pickle=False)).astype(np.float64)
    else:
        values = np.array(_numbers(read_text(path)))
    if values.shape != (len(head.positions),):
        raise NfbError(
            f"it holds {values.size} values, and the head model has {len(head.positions)} sources. "
            "Give one value a line, left hemisphere first, or a NIfTI volume."
        )
    return values


def _numbers(text: str) -> list[float]:
    """Read one number a line, under an optional heading; `n/a` counts as no activation."""
    numbers: list[float] = []
    for number, line in enumerate(text.splitlines(), start=1):
        entry = line.partition("#")[0].strip().strip(';,"\t ').replace("\u2212", "-")
        if entry.lower() in ("n/a", "na"):
            numbers.append(np.nan)
        elif entry:
            try:
                numbers.append(parse_number(entry[:100]))
            except NfbError as error:
                if numbers or not entry[0].isalpha():
                    raise NfbError(f"line {number}: {error}") from None
                if any(mark in entry for mark in ",;\t"):  # or `3,1` would be read as 3.1
                    raise NfbError(f"line {number} heads several columns. Give one.") from None
    return numbers
