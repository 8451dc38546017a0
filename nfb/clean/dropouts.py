"""Notices channels that send one value over and over, as dead, railed or held ones do."""

import numpy as np

from nfb.arrays import Floats, Mask, Signal

# A quiet channel with coarse steps repeats a value a few times by chance. Many at once do not.
_ONE_CHANNEL = (0.05, 8)  # seconds, and samples
_ALL_CHANNELS = (0.01, 3)
_MANY = 4
_LONG_SECONDS = 0.5


class Dropouts:
    def __init__(self, n_channels: int, sfreq: float) -> None:
        self._one, self._all = (
            max(round(seconds * sfreq), least) - 1
            for seconds, least in (_ONE_CHANNEL, _ALL_CHANNELS)
        )
        self._previous: Floats | None = None
        self._repeats = np.zeros(n_channels, dtype=int)
        self.has_moved = np.zeros(n_channels, dtype=bool)
        """False for a channel that has been constant from the start, as a reference can be."""

    def find(self, unfiltered: Signal, good: Mask) -> Mask | None:
        """Take the next piece, and return the channels in use that stood still in it, if any."""
        first = unfiltered[:, :1] if self._previous is None else self._previous
        moved = unfiltered != np.concatenate((first, unfiltered[:, :-1]), axis=1)
        self._previous = unfiltered[:, -1:]
        if moved.all():
            self._repeats[:], self.has_moved[:] = 0, True
            return None
        counts = np.arange(1, moved.shape[1] + 1)
        moved_at = np.where(moved, counts, -self._repeats[:, None])
        repeats = counts - np.maximum.accumulate(moved_at, axis=1)
        self._repeats = repeats[:, -1].copy()
        self.has_moved |= moved.any(axis=1)
        if good.sum() >= _MANY and repeats[good].min(axis=0).max() >= self._all:
            return good
        still = good & (repeats.max(axis=1) >= self._one)
        return still if still.any() else None


class LongDropouts:
    """The test of revision 1, which waits for half a second."""

    def __init__(self, n_channels: int, sfreq: float) -> None:
        self._patience = round(_LONG_SECONDS * sfreq)
        self._previous: Floats = np.full((n_channels, 1), np.nan)
        self._moved_at = np.zeros(n_channels, dtype=int)

    def add(self, unfiltered: Signal, end: int) -> None:
        """Take each piece, which ends at the sample `end`."""
        self._moved_at[(unfiltered != self._previous).any(axis=1)] = end
        self._previous = unfiltered[:, -1:]

    def at(self, end: int) -> Mask:
        return self._moved_at < end - self._patience
