"""Neuroscan's `.cnt` files, whose header leaves open how wide a value is."""

import struct
from pathlib import Path
from typing import Any

import numpy as np

_SETUP_BYTES = 900
_BYTES_PER_ELECTRODE = 75
_N_CHANNELS_AT, _N_SAMPLES_AT, _EVENT_TABLE_AT = 370, 864, 886
_LARGEST_WITH_OFFSETS = 2e9
_TELLING_SAMPLES = 5000


def read_neuroscan(path: Path) -> Any:
    import mne

    size = path.stat().st_size
    with path.open("rb") as file:
        setup = file.read(_SETUP_BYTES).ljust(_SETUP_BYTES, b"\0")
    (n_channels,) = struct.unpack_from("<H", setup, _N_CHANNELS_AT)
    (stated,) = struct.unpack_from("<i", setup, _N_SAMPLES_AT)
    (end,) = struct.unpack_from("<i", setup, _EVENT_TABLE_AT)
    start = _SETUP_BYTES + _BYTES_PER_ELECTRODE * n_channels
    has_offsets = size < _LARGEST_WITH_OFFSETS
    end = end if has_offsets else size
    if not n_channels or not start < end <= size:
        raise ValueError("it is neither ANT Neuro's nor Neuroscan's, or is cut short")
    exact = [width for width in (2, 4) if stated * n_channels * width == end - start]
    width = exact[0] if exact else _bytes_per_value(path, start, end, n_channels)
    # The stated count is often missing or wrong, but some files hold a little after the samples.
    plausible = 0.9 < stated * n_channels * width / (end - start) <= 1
    return mne.io.read_raw_cnt(
        path, data_format=f"int{8 * width}", recompute_n_samples=has_offsets and not plausible
    )


def _bytes_per_value(path: Path, start: int, end: int, n_channels: int) -> int:
    """The header does not say. In values of 32 bits, the upper half hardly ever changes."""
    n_frames = (end - start) // (4 * n_channels)
    taken = min(n_frames, _TELLING_SAMPLES)
    middle = start + (n_frames - taken) // 2 * 4 * n_channels
    halves = np.fromfile(path, "<i2", 2 * n_channels * taken, offset=middle)
    changes = np.abs(np.diff(halves.reshape(taken, n_channels, 2).astype(float), axis=0))
    lower, upper = changes.sum(axis=(0, 1))
    return 4 if upper < lower / 100 else 2
