"""A user's own MNE forward solution, as a head."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from nfb.arrays import Indices
from nfb.base.errors import NfbError
from nfb.head.labels import annotation_regions, folder_regions
from nfb.head.mesh import unit
from nfb.head.model import Head


def read_forward_head(
    path: Path,
    *,
    modality: str | None = None,
    annotation: Path | None = None,
    labels: Path | None = None,
) -> Head:
    """Open a `-fwd.fif` file, with the regions of a FreeSurfer annotation or folder of labels."""
    import mne

    try:
        forward = mne.read_forward_solution(path, verbose="error")
    except Exception as error:  # MNE's reader fails in many ways on another kind of file
        raise NfbError(
            f"{path} is not an MNE forward solution ({error}). "
            "Write one with mne.write_forward_solution.",
            key="forward",
        ) from None
    head = head_from_forward(forward, path.name, modality)
    n_vertices = [space["np"] for space in forward["src"]]
    return replace(
        head,
        parcels=annotation_regions(annotation, head, n_vertices) if annotation else {},
        areas=folder_regions(labels, head) if labels else {},
    )


def head_from_forward(forward: Any, name: str = "forward", modality: str | None = None) -> Head:
    """Turn an `mne.Forward` into a head without regions, in the frame of its MRI."""
    import mne
    from mne.io.constants import FIFF
    from mne.transforms import apply_trans

    spaces = forward["src"]
    if spaces.kind != "surface" or len(spaces) != 2:
        raise NfbError(
            f"{name} has a {spaces.kind} source space. Make it on both hemispheres of the cortex, "
            "with mne.setup_source_space.",
            key="forward",
        )
    to_mri = np.linalg.inv(forward["mri_head_t"]["trans"])
    to_cortex = to_mri if forward["coord_frame"] == FIFF.FIFFV_COORD_HEAD else np.eye(4)
    info = forward["info"]
    chosen, rows = _sensors(info, name, modality)
    sensors = np.array([info["chs"][row]["loc"][:3] for row in rows])
    if chosen == "MEG":
        sensors = apply_trans(info["dev_head_t"], sensors)

    # Each column is the field of a dipole along its row of `source_nn`. Summing over a source's
    # one or three columns gives x, y and z, however the solution was oriented.
    gain = forward["sol"]["data"][rows].reshape(len(rows), forward["nsource"], -1)
    axes = apply_trans(to_cortex, forward["source_nn"], move=False).reshape(gain.shape[1], -1, 3)
    # In surface orientation the third axis is MNE's normal, averaged over each source's patch.
    normals = axes[:, 0]
    if not mne.forward.is_fixed_orient(forward):
        oriented = mne.convert_forward_solution(forward, surf_ori=True, verbose="error")
        normals = apply_trans(to_cortex, oriented["source_nn"][2::3], move=False)
    counts = [space["nuse"] for space in spaces]
    return Head(
        name=name,
        modality=chosen,
        channels=tuple(info["ch_names"][row] for row in rows),
        sensor_positions=apply_trans(to_mri, sensors),
        lead_field=np.einsum("csa,sak->csk", gain.astype(np.float64), axes),
        positions=apply_trans(to_cortex, forward["source_rr"]),
        normals=unit(normals),
        hemispheres=np.arange(2).repeat(counts),
        vertices=np.concatenate([space["vertno"] for space in spaces]),
        triangles=np.vstack([_source_mesh(spaces[0]), _source_mesh(spaces[1]) + counts[0]]),
        parcels={},
    )


def _sensors(info: Any, name: str, wanted: str | None) -> tuple[Literal["EEG", "MEG"], Indices]:
    import mne

    rows: dict[Literal["EEG", "MEG"], Indices] = {
        "EEG": mne.pick_types(info, eeg=True, exclude=[]),
        "MEG": mne.pick_types(info, meg=True, ref_meg=False, exclude=[]),
    }
    found = [kind for kind in rows if len(rows[kind]) and wanted in (None, kind.lower())]
    if not found:
        raise NfbError(f"{name} has no {(wanted or 'EEG or MEG').upper()} sensors.", key="modality")
    if len(found) > 1:
        raise NfbError(
            f"{name} has both EEG and MEG sensors. Choose with `modality`: eeg or meg.",
            key="forward",
        )
    return found[0], rows[found[0]]


def _source_mesh(space: Any) -> Indices:
    """Join the sources whose patches of the whole surface meet, which works for any spacing."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    triangles, points = space["tris"], space["rr"]
    starts, ends = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    lengths = np.linalg.norm(points[starts] - points[ends], axis=1)
    edges = coo_array((lengths, (starts.astype(np.int32), ends.astype(np.int32)))).tocsr()
    nearest = dijkstra(edges, indices=space["vertno"], min_only=True, return_predecessors=True)[2]
    patches = np.searchsorted(space["vertno"], nearest)[triangles]
    return patches[(patches != np.roll(patches, 1, axis=1)).all(axis=1)]
