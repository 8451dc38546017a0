"""ANT Neuro's `.cnt` files. MNE's reader asks antio for a date of birth, which crashes on none."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from nfb import NfbError
from nfb.reading import Contents, Declared, SampleEvent

_SIZE_BYTES = {b"RIFF": 4, b"RF64": 8}


def is_ant(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _SIZE_BYTES


def read_ant(path: Path) -> Contents:
    if not find_spec("antio"):
        raise NfbError(
            f'{path} is from ANT Neuro. To read it, install nfb with its extra "ant", or run '
            "pip install antio."
        )
    from antio import read_cnt
    from antio.parser import read_data, read_info, read_triggers

    with path.open("rb") as file:
        stated_size = int.from_bytes(file.read(_SIZE_BYTES[file.read(4)]), "little")
    if stated_size > path.stat().st_size:
        raise NfbError(f"{path} is cut short. Copy or export it again.")
    try:
        cnt = read_cnt(path)
        names, units, *_ = read_info(cnt)
        onsets, lengths, labels, _, disconnected = read_triggers(cnt)
    except (RuntimeError, ValueError) as error:
        raise NfbError(f"{path} cannot be read as ANT Neuro's .cnt file: {error}") from error
    sfreq, n_samples = cnt.get_sample_frequency(), cnt.get_sample_count()

    def read(start: int, stop: int) -> np.ndarray:
        stop = min(stop, n_samples)
        return read_data(cnt, start, stop) if start < stop else np.empty((len(names), 0))

    return Contents(
        [Declared(name, unit=unit) for name, unit in zip(names, units, strict=True)],
        sfreq,
        n_samples,
        read,
        [
            SampleEvent(min(onset, n_samples - 1), label, length / sfreq)
            for onset, length, label in zip(onsets, lengths, labels, strict=True)
        ],
        dict.fromkeys(disconnected["start"], 0.0),
        manufacturer="ANT Neuro",
    )
