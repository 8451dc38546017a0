"""Endless Gaussian noise with a given spectrum for each row, made a block at a time."""

import numpy as np

from nfb.arrays import Complexes, Floats, Indices, Signal

_KNEE_HZ = 1.5
_BACKGROUND_EXPONENT = 1.6
_BAND_EDGE_HZ = 0.25
_NORMALISING_GRID = np.arange(0, 200, 0.05)


def band_density(frequencies: Floats, band: tuple[float, float]) -> Floats:
    """Return a power density (1/Hz) of unit area: flat inside `band`, with soft edges."""
    low, high = band
    inside = np.tanh((frequencies - low) / _BAND_EDGE_HZ)
    return (inside - np.tanh((frequencies - high) / _BAND_EDGE_HZ)) / (2 * (high - low))


def background_density(frequencies: Floats) -> Floats:
    """Return a power density (1/Hz) of unit area below 200 Hz, which falls as a power of 1/f."""

    def shape(at: Floats) -> Floats:
        return 1 / (1 + (at / _KNEE_HZ) ** _BACKGROUND_EXPONENT)

    return shape(frequencies) / np.trapezoid(shape(_NORMALISING_GRID), _NORMALISING_GRID)


def block_frequencies(sfreq: float, block: int) -> Floats:
    """Return the frequencies at which `ShapedNoise` takes its spectra."""
    return np.fft.rfftfreq(2 * block, 1 / sfreq)


class ShapedNoise:
    """Random spectra, two blocks long, cross-faded with a window that keeps the power steady.

    `amplitudes` is (rows, frequencies): the root of each row's power density, with any phase.
    Rows with the same entry in `drives` filter the same noise, which is how one follows another.
    """

    def __init__(
        self, amplitudes: Complexes, drives: Indices, sfreq: float, random: np.random.Generator
    ) -> None:
        self._block = amplitudes.shape[1] - 1
        self._amplitudes = (amplitudes * np.sqrt(sfreq * self._block / 2)).astype(np.complex64)
        self._drives = drives
        self._random = random
        phases = np.pi * (np.arange(2 * self._block) + 0.5) / (2 * self._block)
        self._rise, self._fall = np.split(np.sin(phases).astype(np.float32), 2)
        self._spectra = [self._draw()]
        self._frame = np.fft.irfft(self._spectra[0])

    def next_block(self) -> Signal:
        self._spectra = [self._spectra[-1], self._draw()]
        fading, self._frame = self._frame, np.fft.irfft(self._spectra[-1])
        return self._cross_fade(fading, self._frame)

    def filtered(self, response: Floats) -> Signal:
        """Return the latest block again, through a zero-phase filter given at each frequency."""
        return self._cross_fade(*(np.fft.irfft(each * response) for each in self._spectra))

    def _cross_fade(self, fading: Signal, rising: Signal) -> Signal:
        return fading[:, self._block :] * self._fall + rising[:, : self._block] * self._rise

    def _draw(self) -> Complexes:
        shape = (self._drives.max() + 1, 2 * (self._block + 1))
        white = self._random.standard_normal(shape, dtype=np.float32).view(np.complex64)
        return white[self._drives] * self._amplitudes
