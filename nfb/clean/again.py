"""Cleans stored samples again, as the pipeline did."""

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Signal
from nfb.clean.filters import Filters, cleaned_rows
from nfb.clean.fitting import Cleaning
from nfb.clean.options import CleanOptions
from nfb.plugin.guard import Guard

SETTLING_SECONDS = 2
"""How much earlier than what is wanted to begin, so that the filters have settled."""

_PIECE_SECONDS = 0.125


class CleaningAgain:
    """Without `cleaning` it only filters. A cleaner that fails is passed over, as it is live."""

    def __init__(
        self, options: CleanOptions, layout: Layout, hop: int, cleaning: Cleaning | None
    ) -> None:
        self.cleaning = cleaning
        self._options, self._layout, self._hop = options, layout, hop
        self._rows = cleaned_rows(layout)
        self.restart()

    def restart(self) -> None:
        """Take it that the next samples do not follow on from the last."""
        self._filters = Filters(self._options, self._layout.sfreq, len(self._rows))
        for cleaner in self.cleaning.cleaners if self.cleaning else ():
            Guard().call(cleaner.label, lambda plugin: plugin.restart(), cleaner.plugin)

    def __call__(self, raw: np.ndarray) -> Signal:
        """Turn the next raw samples into cleaned channels."""
        samples, cleaning, guard = self._layout.to_si(raw, self._rows), self.cleaning, Guard()
        cleaned = np.empty((len(self._layout.names), samples.shape[1]))
        size = max(1, round(_PIECE_SECONDS * self._layout.sfreq))
        size = self._hop if cleaning and cleaning.cleaners else size
        for start in range(0, samples.shape[1], size):
            piece, _ = self._filters(samples[:, start : start + size])
            piece = cleaning.correct(piece, guard)[0] if cleaning else piece[: len(cleaned)]
            cleaned[:, start : start + size] = piece
        return cleaned
