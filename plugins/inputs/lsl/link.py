"""One connection to one LSL stream."""

from contextlib import suppress

import numpy as np

from nfb import load_pylsl
from nfb.arrays import Floats
from nfb_plugins.inputs.lsl.discovery import ANSWER_SECONDS, Found, header_of

_BUFFERED_SECONDS = 360
_BUFFERED_VALUES = 100_000_000
_MARKERS_AT_ONCE = 256


class LinkLostError(Exception):
    """The sender has gone, or does not answer."""


class Link:
    """An open inlet. It never recovers by itself, as liblsl would not check the channels."""

    def __init__(self, found: Found) -> None:
        pylsl, self.found = load_pylsl(), found
        rate = found.header.sfreq * found.header.n_channels
        seconds = min(_BUFFERED_SECONDS, max(10, int(_BUFFERED_VALUES / max(rate, 1))))
        try:
            self._inlet = pylsl.StreamInlet(found.info, seconds, recover=False, as_numpy=True)
            self._inlet.open_stream(ANSWER_SECONDS)
            self.header = header_of(self._inlet.info(ANSWER_SECONDS))
        except RuntimeError as error:  # pylsl's errors for a lost stream and for a timeout
            raise LinkLostError from error
        self.correction = 0.0
        """This machine's clock minus the sender's, as last measured."""
        self.synchronised = False
        self.dtype = np.dtype(self._inlet.np_dtype or object)
        self._most = max(_MARKERS_AT_ONCE, round(self.header.sfreq))
        numeric = self.header.format != "string"
        shape = (self._most, self.header.n_channels)
        self._buffer = np.empty(shape, self.dtype) if numeric else None
        self.synchronise()

    def synchronise(self, timeout: float = 0.0) -> None:
        """Adopt the latest of the clock offsets that liblsl measures in the background."""
        with suppress(RuntimeError):
            self.correction = self._inlet.time_correction(timeout)
            self.synchronised = True

    @property
    def has_samples(self) -> bool:
        return bool(self._inlet.samples_available())

    def read(self, timeout: float) -> tuple[np.ndarray, Floats] | None:
        """Return (rows, samples) and their stamps as soon as there is one sample."""
        try:
            values, stamps = self._inlet.pull_chunk(
                timeout, self._most, dest_obj=self._buffer, min_samples=1
            )
        except RuntimeError as error:
            raise LinkLostError from error
        return (values.T.copy(), stamps) if len(stamps) else None
