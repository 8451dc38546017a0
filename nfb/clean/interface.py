"""The interfaces of a cleaner plugin and of a detector plugin."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from nfb.arrays import Floats, Mask, Signal
from nfb.clean.calibration import Calibration
from nfb.clean.flags import Flag
from nfb.plugin.base import Plugin


@dataclass(frozen=True, eq=False)
class CleanSetup:
    """What a cleaner or a detector may prepare from. Masks run over `channels`."""

    sfreq: float
    channels: tuple[str, ...]
    good: Mask
    """False for the channels that are left out. They may hold anything but NaN."""
    near_eyes: Mask
    reference: Floats
    """(channels, channels): to the average of the good EEG channels, if there are eight or more."""
    n_samples: int
    """For a cleaner, the most samples in a piece; for a detector, the length of its window."""
    calibration: Calibration | None
    """The baseline, as the earlier cleaners have left it; None until there has been one."""


class _OnChannels(Plugin):
    """The host prepares a new instance at the start, after calibration, and when a channel is
    marked bad."""

    needs_baseline: ClassVar[bool] = False
    """If True it is not used before calibration. `prepare` may still refuse an input then."""

    def prepare(self, setup: CleanSetup) -> None:
        """Do all that can be done once, or raise NfbError if the setup does not suit."""

    def warm_up(self) -> None:
        """Import whatever would make the participant wait at calibration."""


class Cleaner(_OnChannels):
    """Corrects the channels, after the filters and the correction of the eyes."""

    @abstractmethod
    def clean(self, piece: Signal) -> Signal:
        """Return a new array of the same shape for the next few samples. It may keep state."""

    def restart(self) -> None:
        """Forget the samples so far. The baseline goes through `clean` before the live signal."""


class Detector(_OnChannels):
    """Looks at the last half second of cleaned channels, ten times a second."""

    cause: ClassVar[Flag] = Flag.AMPLITUDE
    """What the record calls its artifacts: `Flag.AMPLITUDE`, `Flag.EYES` or `Flag.MUSCLE`."""

    @abstractmethod
    def detect(self, window: Signal) -> bool:
        """Return whether a read-only window holds an artifact. It must depend on that alone."""
