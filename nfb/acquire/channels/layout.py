"""What the rows of a stream or file are: their names, kinds and units."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from nfb.arrays import Indices, Signal

Kind = Literal["eeg", "mag", "grad", "eog", "ecg", "emg", "trigger", "other"]
BRAIN_KINDS = ("eeg", "mag", "grad")


@dataclass(frozen=True)
class Channel:
    label: str
    """As the amplifier or the file spells it."""
    name: str
    """The standard spelling, unique in its layout: `Fc5.` is `FC5`."""
    kind: Kind
    scale: float
    """A raw value times this is in volts, tesla or tesla per metre."""


@dataclass(frozen=True)
class Layout:
    """The understood rate and channels of an input, in the order of its rows."""

    sfreq: float
    channels: tuple[Channel, ...]

    @classmethod
    def of_eeg(cls, names: list[str] | tuple[str, ...], sfreq: float) -> Self:
        """Describe EEG that is already in volts, under standard names."""
        return cls(float(sfreq), tuple(Channel(name, name, "eeg", 1.0) for name in names))

    def rows(self, *kinds: str) -> Indices:
        return np.flatnonzero([channel.kind in kinds for channel in self.channels])

    @cached_property
    def brain_rows(self) -> Indices:
        """The rows that hold EEG or MEG."""
        return self.rows(*BRAIN_KINDS)

    @property
    def names(self) -> tuple[str, ...]:
        """The standard names of the EEG or MEG channels."""
        return tuple(self.channels[row].name for row in self.brain_rows)

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of the EEG or MEG channels."""
        return tuple(self.channels[row].kind for row in self.brain_rows)

    @property
    def modality(self) -> Literal["EEG", "MEG"]:
        return "MEG" if {"mag", "grad"} & set(self.kinds) else "EEG"

    def to_si(self, raw: np.ndarray, rows: Indices | None = None) -> Signal:
        """Convert raw samples of all rows to SI units, keeping `rows` (the brain's by default)."""
        rows = self.brain_rows if rows is None else rows
        return raw[rows] * self._scales[rows, None]

    @cached_property
    def _scales(self) -> Signal:
        return np.array([channel.scale for channel in self.channels], dtype=np.float64)

    def to_json(self) -> dict[str, Any]:
        return {"sfreq": self.sfreq, "channels": [asdict(channel) for channel in self.channels]}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(stored["sfreq"], tuple(Channel(**channel) for channel in stored["channels"]))
