"""What the engine pulls samples from: a stream, a file played in time, or a simulation."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.acquire.marker import Marker
from nfb.acquire.recording import Event
from nfb.arrays import Floats
from nfb.plugin.choice import Choice


@dataclass(frozen=True, slots=True)
class Chunk:
    """One or more contiguous samples."""

    samples: np.ndarray
    """(rows, samples), with the values and the number type in which they arrived."""
    stamps: Floats
    """A time stamp for each sample, as it arrived."""
    end_time: float
    """The best estimate of when the last sample was taken, on this machine's LSL clock."""
    clock_offset: float = 0.0
    """Added to `stamps`, this puts them on this machine's LSL clock."""
    gap: float = 0.0
    """Seconds of signal that are missing just before the first sample."""
    markers: tuple[Marker, ...] = ()
    """Those that belong to one of these samples."""
    period: float = 0.0
    """The measured seconds between samples; zero if the layout's rate holds."""


class Feed(ABC):
    """A supply of samples. One thread pulls from it."""

    name: str
    layout: Layout
    dtype: np.dtype[Any]
    """The number type of every chunk."""
    events: tuple[Event, ...] = ()
    """The markers that are known ahead, as a file's are."""
    simulated: bool = False
    bads: tuple[str, ...] = ()
    """The channels that the input itself marks as bad."""
    plugins: tuple[Choice[Any], ...] = ()
    """Those that it reads through, for the record."""
    live: bool = False
    """True for a stream or a device, beside which further streams can be recorded."""
    paced: bool = True
    """False if samples come as fast as they are pulled; time is then counted in samples."""
    chunk_samples: int = 1
    """How many samples the next pull should give, if the feed is not paced."""
    has_more: bool = False
    """True if the last pull left samples that have already arrived."""
    finished: bool = False
    """True once no more samples will ever come. A stream that has stalled is not finished."""

    @abstractmethod
    def pull(self, timeout: float) -> Chunk | None:
        """Return samples as soon as there is one, or None after `timeout` seconds."""

    def take_markers(self) -> list[Marker]:
        """Return the new markers that have a time of their own, which may be ahead of the samples.

        Any thread may call this.
        """
        return []

    def figures(self) -> dict[str, Any]:
        """Return what session.json should keep about this input, such as its measured rate."""
        return {}

    def close(self) -> None:  # noqa: B027 (most feeds hold nothing)
        """Release what the feed holds."""
