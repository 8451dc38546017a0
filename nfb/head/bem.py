"""Boundary-element lead fields of the template's skull and scalp, solved by MNE."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nfb.arrays import Floats
from nfb.head.anatomy import load_anatomy
from nfb.head.cache import cache_path, cached
from nfb.head.mesh import coarsen
from nfb.head.store import written_whole

logger = logging.getLogger(__name__)

_POINTS_PER_LAYER = {"standard": 2562, "coarse": 642}
_WAIT = {"standard": "a minute or two", "coarse": "a few seconds"}


def bem_solution(conductivities: Sequence[float], mesh: str = "standard") -> Any:
    """Return MNE's solution for brain, skull and scalp in S/m; the brain alone serves for MEG."""
    import mne

    def solve() -> Any:
        logger.info("Solving the skull and scalp. This takes %s, once.", _WAIT[mesh])
        return mne.make_bem_solution(_surfaces(conductivities, mesh), verbose="error")

    def write(solution: Any, path: Path) -> None:
        with written_whole(path) as partial:
            mne.write_bem_solution(partial, solution, overwrite=True, verbose="error")

    path = cache_path(mesh, [float(each) for each in conductivities], suffix="-bem-sol.fif")
    return cached(path, lambda path: mne.read_bem_solution(path, verbose="error"), solve, write)


def _surfaces(conductivities: Sequence[float], mesh: str) -> list[dict[str, Any]]:
    from mne.io.constants import FIFF
    from mne.surface import complete_surface_info

    anatomy, n_points = load_anatomy(), _POINTS_PER_LAYER[mesh]
    triangles = coarsen(anatomy.layer_triangles, n_points)
    ids = (FIFF.FIFFV_BEM_SURF_ID_BRAIN, FIFF.FIFFV_BEM_SURF_ID_SKULL, FIFF.FIFFV_BEM_SURF_ID_HEAD)
    surfaces = [
        {
            "id": ids[layer],
            "sigma": sigma,
            "coord_frame": FIFF.FIFFV_COORD_MRI,
            "rr": anatomy.layers[layer, :n_points].copy(),
            "tris": triangles.astype(np.int64),
            "np": n_points,
            "ntri": len(triangles),
        }
        for layer, sigma in enumerate(conductivities)
    ]
    return [complete_surface_info(each, verbose="error") for each in reversed(surfaces)]


def eeg_lead_field(solution: Any, electrodes: Floats, sources: Floats) -> Floats:
    """Return (electrodes, sources, 3) in V per A·m, for positions in the template's frame."""
    import mne

    logger.info(
        "Computing the field of %d sources at %d electrodes.", len(sources), len(electrodes)
    )
    with mne.use_log_level("error"):
        info = mne.create_info(len(electrodes), 1000.0, "eeg")
        positions = dict(zip(info.ch_names, electrodes, strict=True))
        info.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
        space = mne.setup_volume_source_space(pos={"rr": sources, "nn": np.ones_like(sources)})
        forward = mne.make_forward_solution(info, None, space, solution, meg=False)
    return forward["sol"]["data"].reshape(len(electrodes), len(sources), 3)
