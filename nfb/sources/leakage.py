"""What independent sources would give: a null for connectivity that includes leakage.

A head and an inverse only mix, without delay. So independent sources give a cross-spectrum that is
real, whatever their places and spectra. The real part of the data's own is the nearest such, and
unlike one that is modelled it is right for the person's true head.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nfb.arrays import Epochs, Floats


@dataclass(frozen=True, eq=False)
class IndependentSources:
    """Steady Gaussian signals with the spectra and the mixing of the data, and no other tie.

    A true coupling without any lag cannot be told from mixing, and so is part of this null.
    """

    mixing: Floats
    """(frequencies, signals, signals): the root of the real cross-spectrum."""
    n_samples: int

    @classmethod
    def like(cls, windows: Epochs) -> Self:
        """Fit (windows, channels or ROIs, samples). Give more windows than signals."""
        taper = np.hanning(windows.shape[-1] + 1)[:-1]
        centred = windows - windows.mean(axis=-1, keepdims=True)
        spectra = np.fft.rfft(centred * taper / np.sqrt(np.mean(taper**2))).transpose(2, 1, 0)
        real = (spectra @ spectra.conj().swapaxes(1, 2)).real / len(windows)
        powers, axes = np.linalg.eigh(real)
        return cls(axes * np.sqrt(powers.clip(0))[:, None], windows.shape[-1])

    def draw(self, n_windows: int, rng: np.random.Generator) -> Epochs:
        """Return (windows, signals, samples), to be put through the same inverse and feature."""
        white = rng.standard_normal((n_windows, self.mixing.shape[1], self.n_samples))
        spectra = self.mixing @ np.fft.rfft(white, norm="ortho").transpose(2, 1, 0)
        return np.fft.irfft(spectra.transpose(2, 1, 0), self.n_samples)
