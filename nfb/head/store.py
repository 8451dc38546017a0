"""The head file: a versioned NumPy archive that needs no pickle."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from nfb.arrays import Indices
from nfb.base.errors import NfbError
from nfb.head.model import Head

FORMAT_VERSION = 1
_GEOMETRY = ("sensor_positions", "positions", "normals", "hemispheres", "vertices", "triangles")
_REGIONS = ("parcels", "areas")


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Give a path to write to, which becomes `path` on success: no reader sees half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"partial-{os.getpid()}-{path.name}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_head(head: Head, path: Path) -> None:
    arrays: dict[str, Any] = {
        "head_format": FORMAT_VERSION,
        "name": head.name,
        "modality": head.modality,
        "channels": head.channels,
        "on_template": head.on_template,
        "lead_field": head.lead_field.astype(np.float32),
    }
    arrays |= {name: getattr(head, name) for name in _GEOMETRY}
    for kind in _REGIONS:
        regions = getattr(head, kind)
        arrays[f"{kind}_names"] = np.array(list(regions), dtype=str)
        arrays[f"{kind}_sizes"] = np.array([len(each) for each in regions.values()], dtype=int)
        arrays[f"{kind}_sources"] = np.concatenate([np.empty(0, int), *regions.values()])
    with written_whole(path) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)


def read_head(path: Path) -> Head:
    """Open a head file. Its arrays are read-only, because one head serves many callers."""
    try:
        with path.open("rb") as file:
            arrays = dict(np.load(file, allow_pickle=False))
        version = int(arrays["head_format"])
        if version <= FORMAT_VERSION:
            return _from_arrays(arrays)
    except OSError as error:
        raise NfbError(f"cannot read the head file {path}: {error.strerror or error}.") from None
    except (BadZipFile, EOFError, KeyError, TypeError, ValueError):
        raise NfbError(
            f"{path} is not a head file, or it is damaged. `nfb head` writes one; digitised "
            "positions go under `electrodes`, and an MNE forward solution under `forward`."
        ) from None
    raise NfbError(f"{path} is in head format {version}, from a newer nfb. Update nfb to open it.")


def _from_arrays(arrays: dict[str, np.ndarray]) -> Head:
    arrays["lead_field"] = arrays["lead_field"].astype(np.float64)
    if arrays["lead_field"].shape != (len(arrays["channels"]), len(arrays["positions"]), 3):
        raise ValueError("the lead field does not match the sensors and sources")
    for array in arrays.values():
        array.flags.writeable = False
    parcels, areas = (_regions(arrays, kind) for kind in _REGIONS)
    geometry: dict[str, Any] = {name: arrays[name] for name in _GEOMETRY}
    return Head(
        name=str(arrays["name"]),
        modality="MEG" if arrays["modality"] == "MEG" else "EEG",
        channels=tuple(arrays["channels"].tolist()),
        lead_field=arrays["lead_field"],
        parcels=parcels,
        areas=areas,
        on_template=bool(arrays["on_template"]),
        **geometry,
    )


def _regions(arrays: dict[str, np.ndarray], kind: str) -> dict[str, Indices]:
    sources = np.split(arrays[f"{kind}_sources"], np.cumsum(arrays[f"{kind}_sizes"]))[:-1]
    return dict(zip(arrays[f"{kind}_names"].tolist(), sources, strict=True))
