"""BrainFlow's files, which have no header: the board shows in the shape of the table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats
from nfb.reading import CAPS

_UNIX_SECONDS = (1e9, 4e9)


@dataclass(frozen=True)
class Board:
    name: str
    time: int
    """The column of Unix time. Only the markers, which early versions lack, come after it."""
    eeg: range
    electrodes: tuple[str, ...] = ()
    """Given only where they are fixed, and no other common board writes the same shape."""
    counts_bytes: bool = False
    """Whether the first column numbers the samples modulo 256."""


_BOARDS = (
    Board("a Muse of 2016, or another board of 4 channels", 5, range(1, 5)),
    Board("a Muse, or another board of 4 channels", 6, range(1, 5)),
    Board("a Crown, or another board of 8 channels", 10, range(1, 9)),
    Board("an OpenBCI Ganglion", 13, range(1, 5)),
    Board("a Unicorn", 17, range(8), CAPS["unicorn"]),
    Board("a board of 16 channels", 18, range(1, 17)),
    Board("an OpenBCI Cyton", 22, range(1, 9), counts_bytes=True),
    Board("an OpenBCI Ganglion with WiFi", 23, range(1, 5)),
    Board("an OpenBCI Cyton with Daisy, or the synthetic board", 30, range(1, 17), (), True),
    Board("a FreeEEG32", 33, range(1, 33)),
    Board("a board of 32 channels", 34, range(1, 33)),
    Board("a board of 64 channels", 66, range(1, 65)),
)
_BRAINBIT = Board("a BrainBit", 10, range(1, 5))


def find_board(columns: Sequence[Floats]) -> Board | None:
    for board in _BOARDS:
        if len(columns) - board.time in (1, 2) and _is_unix_time(columns[board.time]):
            # A BrainBit has four resistances, which stand still, where others have EEG.
            if board.time == _BRAINBIT.time and not np.ptp(columns[5:9], axis=1).any():
                return _BRAINBIT
            return board
    return None


def _is_unix_time(values: Floats) -> bool:
    return bool(_UNIX_SECONDS[0] < np.nanmedian(values) < _UNIX_SECONDS[1])
