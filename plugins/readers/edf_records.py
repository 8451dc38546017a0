"""The breaks of a discontinuous EDF+ or BDF+ file, which MNE reads as if it had none."""

from pathlib import Path

import numpy as np

from nfb.reading import Timing

_FIXED_BYTES = 256
_LABEL_BYTES = 16
_BYTES_BEFORE_COUNTS = 216
_COUNT_BYTES = 8
_END_OF_ONSET = b"\x14"


def record_timing(path: Path, n_samples: int, sfreq: float) -> Timing | None:
    """Return when each unbroken stretch began; None unless the file says that it has breaks."""
    if path.suffix.lower() not in (".edf", ".bdf"):
        return None
    with path.open("rb") as file:
        fixed = file.read(_FIXED_BYTES)
        if fixed[192:197] not in (b"EDF+D", b"BDF+D"):
            return None
        record_seconds, n_signals = float(fixed[244:252]), int(fixed[252:256])
        labels = [file.read(_LABEL_BYTES) for _ in range(n_signals)]
        file.seek(_FIXED_BYTES + _BYTES_BEFORE_COUNTS * n_signals)
        value_bytes = 3 if fixed[192:195] == b"BDF" else 2
        sizes = [int(file.read(_COUNT_BYTES)) * value_bytes for _ in range(n_signals)]
        # Each record's first annotation is the time at which the record begins.
        notes = [b"DF Annotations" in label for label in labels].index(True)
        per_record = round(record_seconds * sfreq)
        onsets = np.empty(n_samples // per_record)
        for record in range(len(onsets)):
            file.seek(_FIXED_BYTES * (1 + n_signals) + record * sum(sizes) + sum(sizes[:notes]))
            onsets[record] = float(file.read(sizes[notes]).partition(_END_OF_ONSET)[0])
    firsts = np.flatnonzero(np.diff(onsets, prepend=-np.inf) > record_seconds + 0.5 / sfreq)
    bounds = np.append(firsts * per_record, n_samples)
    return Timing(1 / sfreq, bounds, onsets[firsts] - onsets[0], scatter=0.0)
