"""The interface of an input plugin."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nfb.plugin.base import Plugin


@dataclass(frozen=True)
class InputInfo:
    """What a device says of itself. The protocol's `input` section can overrule it."""

    channels: Sequence[str]
    sfreq: float
    unit: str
    """Of the EEG, such as `uV`. It is checked against the size of the signal."""
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class Samples:
    values: np.ndarray
    """(channels, samples), without a gap."""
    lost: int = 0
    """How many samples are missing just before these."""
    markers: Sequence[tuple[int, str]] = ()
    """Each with the index of its sample in `values`."""


class Input(Plugin):
    """A device that nfb reads itself. Its samples are timed by their count and their arrival."""

    finished: bool = False
    """Set it once no more samples will ever come."""

    @abstractmethod
    def open(self) -> InputInfo:
        """Connect and start sampling, or raise NfbError."""

    @abstractmethod
    def read(self, timeout: float) -> Samples | None:
        """Return all new samples as soon as there is one, or None after `timeout` seconds.

        It may be called from several threads, but never from two at once.
        """

    def close(self) -> None:
        """Release what `open` took."""
