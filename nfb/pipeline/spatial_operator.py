"""The spatial operator of a pipeline: building it for an input, and storing it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.base.errors import NfbError
from nfb.clean.fitting import Cleaning
from nfb.clean.mastoids import with_mastoids_named
from nfb.head.load import load_head
from nfb.head.rois import channel_groups, resolve_rois
from nfb.pipeline.noise_file import measured_noise
from nfb.plugin.guard import preparing
from nfb.protocol.model import Protocol
from nfb.record.arrays import read_arrays
from nfb.sources.interface import SourceSetup
from nfb.sources.model import SourceModel
from nfb.sources.setup import build_sources, source_setup
from nfb.sources.visibility import visibility_details

OPERATOR_FORMAT = 1


@dataclass(frozen=True, eq=False)
class SpatialOperator:
    channels: tuple[str, ...]
    sources: SourceModel
    rank: int

    def to_arrays(self) -> dict[str, np.ndarray]:
        return self.sources.to_arrays() | {
            "format": np.array(OPERATOR_FORMAT),
            "channels": np.array(self.channels, dtype=str),
            "rank": np.array(self.rank),
        }

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> Self:
        if int(arrays["format"]) > OPERATOR_FORMAT:
            raise NfbError("this operator was stored by a newer nfb. Update nfb.")
        # One memory layout, built or loaded, so that replay rounds as the session did.
        arrays = {name: np.array(array, order="C") for name, array in arrays.items()}
        sources = SourceModel.from_arrays(arrays)
        return cls(tuple(arrays["channels"].tolist()), sources, int(arrays["rank"]))

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls.from_arrays(read_arrays(path))


OperatorMaker = Callable[[Protocol, Layout, Cleaning], SpatialOperator]


def build_operator(protocol: Protocol, layout: Layout, cleaning: Cleaning) -> SpatialOperator:
    setup = setup_sources(protocol, layout, cleaning)
    with protocol.blame("sources"), preparing(protocol.sources.name):
        sources = build_sources(protocol.sources.create(), setup)
    if setup.head and sources.ready and sources.source_names == setup.head.source_names:
        seen = visibility_details(sources, setup.head)
        sources = replace(sources, details=sources.details | seen)
    return SpatialOperator.from_arrays(
        SpatialOperator(layout.names, sources, setup.rank).to_arrays()
    )


def setup_sources(protocol: Protocol, layout: Layout, cleaning: Cleaning) -> SourceSetup:
    plugin = protocol.sources.create()
    head = None
    if plugin.needs_head:
        with protocol.blame("head"):
            head = load_head(protocol.head)
    with protocol.blame("rois"):
        rois = resolve_rois(protocol.rois, head) if head else {}
        groups = {} if head else channel_groups(protocol.rois)
    noise = measured_noise(protocol, layout)
    with protocol.blame("clean"):
        reference = with_mastoids_named(protocol.clean, layout.names).reference
    with protocol.blame("sources"):
        return source_setup(
            plugin,
            sfreq=layout.sfreq,
            channels=layout.names,
            kinds=layout.kinds,
            head=head,
            rois=rois,
            groups=groups,
            good=cleaning.good,
            reference=reference,
            cleaning=cleaning.linear_part,
            calibration=cleaning.calibration,
            noise=noise,
            seed=protocol.seed or 0,
        )
