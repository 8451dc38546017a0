"""Naming the values of a feature that couples ROIs."""

from collections.abc import Sequence

import numpy as np

from nfb.arrays import Indices
from nfb.base.errors import NfbError


def roi_pairs(names: Sequence[str], *, directed: bool = False) -> tuple[list[str], Indices]:
    """Return every `a~b`, or every `a>b`, and where each lies in a flat [sink, source] matrix."""
    if len(names) < 2:
        raise NfbError(f"connectivity takes at least two ROIs, not {len(names)}.", key="rois")
    others = ~np.eye(len(names), dtype=bool)
    sources, sinks = np.nonzero(others if directed else np.triu(others))
    sign = ">" if directed else "~"
    ends = zip(sources.tolist(), sinks.tolist(), strict=True)
    labels = [f"{names[source]}{sign}{names[sink]}" for source, sink in ends]
    return labels, sinks * len(names) + sources
