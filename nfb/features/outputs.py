"""The names of a feature's values, and the regions that each is about."""

from collections.abc import Collection, Iterable, Sequence
from typing import Self

import numpy as np

from nfb.arrays import Indices
from nfb.base.errors import NfbError

_DIRECTED, _UNDIRECTED = ">", "~"


class OutputName(str):
    """A name such as `flow.motor>occipital`, which also knows what it is about."""

    feature: str
    own: str
    """The name that the feature gave it."""
    regions: tuple[str, ...]
    """One ROI; or the two of a pair, the source first; or none."""
    directed: bool
    on_map: bool
    """True for a single source of the cortex."""

    @classmethod
    def all_of(
        cls, feature: str, names: Iterable[str], rois: Iterable[str], on_map: Iterable[str] = ()
    ) -> list[Self]:
        """Return the outputs of a feature that knows these ROIs and these single sources."""
        rois, on_map, outputs = set(rois), set(on_map), []
        for own in map(str, names):
            output = cls(f"{feature}.{own}")
            output.feature, output.own = feature, own
            output.regions, output.directed = _regions(own, rois)
            output.on_map = own in on_map and not output.regions
            outputs.append(output)
        return outputs


def _regions(name: str, rois: Collection[str]) -> tuple[tuple[str, ...], bool]:
    """The ROIs decide, and not the signs, which a channel's own name may hold."""
    if name in rois:
        return (name,), False
    for at, sign in enumerate(name):
        if sign in (_DIRECTED, _UNDIRECTED) and name[:at] in rois and name[at + 1 :] in rois:
            return (name[:at], name[at + 1 :]), sign == _DIRECTED
    return (), False


def pair_name(source: str, sink: str, directed: bool) -> str:
    return f"{source}{_DIRECTED if directed else _UNDIRECTED}{sink}"


def roi_pairs(names: Sequence[str], *, directed: bool = False) -> tuple[list[str], Indices]:
    """Return every `a~b`, or every `a>b`, and where each lies in a flat [sink, source] matrix."""
    if len(names) < 2:
        raise NfbError(f"connectivity takes at least two ROIs, not {len(names)}.", key="rois")
    others = ~np.eye(len(names), dtype=bool)
    sources, sinks = np.nonzero(others if directed else np.triu(others))
    ends = zip(sources.tolist(), sinks.tolist(), strict=True)
    labels = [pair_name(names[source], names[sink], directed) for source, sink in ends]
    return labels, sinks * len(names) + sources
