"""The interface of a reader plugin."""

from abc import abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from nfb.acquire.files.contents import Contents
from nfb.acquire.options import InputOptions
from nfb.plugin.base import Plugin

if TYPE_CHECKING:
    from mne.io import BaseRaw


class Reader(Plugin):
    """Opens a file format. nfb then settles the channels' names, kinds and units."""

    suffixes: ClassVar[tuple[str, ...]] = ()
    """The endings of the files that it is chosen for, in lower case and with the dot."""

    @abstractmethod
    def read(self, path: Path, options: InputOptions) -> "Contents | BaseRaw":
        """Return an `mne.io.Raw`, or `Contents` to leave the unit open."""
