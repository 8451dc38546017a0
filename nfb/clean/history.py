"""The newest cleaned samples."""

import numpy as np

from nfb.arrays import Signal

_SPARE_SAMPLES = 1_024


class History:
    """Holds the last `length` samples so that any window of them is a view, not a copy."""

    def __init__(self, n_channels: int, length: int, longest_piece: int) -> None:
        self.length = length
        self._buffer = np.zeros((n_channels, length + longest_piece + max(length, _SPARE_SAMPLES)))
        self._readable = self._buffer.view()
        self._readable.flags.writeable = False
        self._end = length

    def append(self, piece: Signal) -> None:
        n_samples = piece.shape[1]
        if self._end + n_samples > self._buffer.shape[1]:
            self._buffer[:, : self.length] = self.last(self.length)
            self._end = self.length
        self._buffer[:, self._end : self._end + n_samples] = piece
        self._end += n_samples

    def rewrite(self, newest: Signal) -> None:
        self._buffer[:, self._end - newest.shape[1] : self._end] = newest

    def last(self, n_samples: int) -> Signal:
        """Return a read-only view that is valid until the next `append`."""
        return self._readable[:, self._end - n_samples : self._end]
