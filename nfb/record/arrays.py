"""Named arrays in an .npz file, without pickle."""

import io
from collections.abc import Mapping
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from nfb.base.errors import NfbError
from nfb.record.durable import reopen


def pack_arrays(arrays: Mapping[str, np.ndarray]) -> bytes:
    packed = io.BytesIO()
    np.savez(packed, allow_pickle=False, **arrays)
    return packed.getvalue()


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    try:
        with reopen(path) as file, np.load(file, allow_pickle=False) as stored:
            return dict(stored)
    except (BadZipFile, EOFError, ValueError) as error:
        raise NfbError(f"{path} is damaged: {error}.") from None
