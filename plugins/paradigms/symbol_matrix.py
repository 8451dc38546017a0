"""A speller's symbols: which of them flash together, and how they look."""

from collections.abc import Sequence

import numpy as np

from nfb.arrays import Mask
from nfb.cues import Circle, Stimulus, Text
from nfb.drawing import BACKGROUND, INK, MUTED, Colour

_TOP, _HEIGHT, _WIDTH = 0.33, 0.78, 0.96
_WIDEST_PITCH = 0.2


class SymbolMatrix:
    def __init__(self, rows: Sequence[str]) -> None:
        self.symbols = "".join(rows)
        n_rows, n_columns = len(rows), len(rows[0])
        row, column = np.divmod(np.arange(len(self.symbols)), n_columns)
        self.groups: Mask = np.vstack(
            [row == np.arange(n_rows)[:, None], column == np.arange(n_columns)[:, None]]
        )
        """(rows and then columns, symbols): what each flash lights."""
        self._pitch = pitch = min(_HEIGHT / n_rows, _WIDTH / n_columns, _WIDEST_PITCH)
        x = (column - (n_columns - 1) / 2) * pitch
        y = _TOP - _HEIGHT / 2 - (row - (n_rows - 1) / 2) * pitch
        self._places = list(zip(x.tolist(), y.tolist(), strict=True))
        self._dim = [self._text(index, MUTED) for index in range(len(self.symbols))]

    def order(self, rng: np.random.Generator, rounds: int) -> Mask:
        """Return (flashes, symbols). A round has each group once, and none comes twice running."""
        order: list[int] = []
        for _ in range(rounds):
            more = rng.permutation(len(self.groups)).tolist()
            order += more[::-1] if order[-1:] == more[:1] else more
        return self.groups[order]

    def named(self, lit: Mask) -> str:
        return "".join(self.symbols[index] for index in np.flatnonzero(lit))

    def drawn(self, lit: str = "", colour: Colour = INK) -> tuple[Stimulus, ...]:
        """A disc makes every symbol flash as brightly, however thin it is."""
        stimuli: list[Stimulus] = []
        for index, symbol in enumerate(self.symbols):
            if symbol in lit:
                stimuli.append(Circle(self._places[index], 0.42 * self._pitch, colour))
            stimuli.append(self._text(index, BACKGROUND) if symbol in lit else self._dim[index])
        return tuple(stimuli)

    def _text(self, index: int, colour: Colour) -> Text:
        return Text(self.symbols[index], self._places[index], 0.5 * self._pitch, colour)
