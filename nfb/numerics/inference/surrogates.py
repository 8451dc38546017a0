"""Copies of (trials, signals, samples) in which no signal depends on another."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from nfb.arrays import Epochs


def randomise_phases(epochs: Epochs, rng: np.random.Generator) -> Epochs:
    """Give each Fourier coefficient a random phase. Each epoch keeps its power spectra."""
    n_samples = epochs.shape[-1]
    spectra = np.fft.rfft(epochs)
    # The coefficients at 0 Hz and at Nyquist are real.
    turning = spectra[..., 1 : (n_samples + 1) // 2]
    turning *= np.exp(2j * np.pi * rng.random(turning.shape))
    return np.fft.irfft(spectra, n_samples)


def shuffle_samples(epochs: Epochs, rng: np.random.Generator) -> Epochs:
    """Put each signal's samples in an order of its own. It keeps its values, and turns white."""
    return rng.permuted(epochs, axis=-1)


def shuffle_trials(epochs: Epochs, rng: np.random.Generator) -> Epochs:
    """Put each signal's trials in an order of its own. That keeps all but the ties between them."""
    orders = [rng.permutation(len(epochs)) for _ in range(epochs.shape[1])]
    return np.stack([epochs[order, signal] for signal, order in enumerate(orders)], axis=1)


SurrogateName = Literal["phase", "shuffle", "trials"]

SURROGATES: dict[str, Callable[[Epochs, np.random.Generator], Epochs]] = {
    "phase": randomise_phases,
    "shuffle": shuffle_samples,
    "trials": shuffle_trials,
}
