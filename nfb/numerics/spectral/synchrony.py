"""Undirected coupling between signals, from their complex amplitudes z.

The measures take (..., signals, observations), where observations are times or trials, and return
(..., signals, signals). Where a signal is flat they give NaN.

Leakage mixes signals without any lag. Imaginary coherence, wPLI and the orthogonalised envelope
correlation ignore such coupling; the others do not.
"""

import numpy as np

from nfb.arrays import Complexes, Floats

_WAVELET_DEVIATIONS = 5


class MorletTransform:
    """Convolves a window with unit-energy Morlet wavelets, taking it as zero outside.

    The wavelet at f Hz has a Gaussian envelope with a deviation of `cycles / 2πf` seconds.
    """

    def __init__(
        self, n_samples: int, sfreq: float, frequencies: Floats, cycles: float = 5.0
    ) -> None:
        frequencies = np.asarray(frequencies, dtype=np.float64)[:, None]
        deviations = cycles / (2 * np.pi * frequencies)
        reach = int(np.ceil(_WAVELET_DEVIATIONS * deviations.max() * sfreq))
        lags = np.arange(-reach, reach + 1)
        times = lags / sfreq
        wavelets = np.exp(2j * np.pi * frequencies * times - (times / deviations) ** 2 / 2)
        wavelets *= np.abs(times) < _WAVELET_DEVIATIONS * deviations
        wavelets /= np.linalg.norm(wavelets, axis=1, keepdims=True)
        # With this much padding, what wraps around lands outside the window.
        padded = np.zeros(
            (len(wavelets), _quick_length(max(n_samples + reach, len(lags)))), complex
        )
        padded[:, lags] = wavelets
        self._responses = np.fft.fft(padded, norm="forward")[:, None]

    def __call__(self, signals: Floats) -> Complexes:
        """Turn (signals, samples) into (frequencies, signals, samples)."""
        length = self._responses.shape[-1]
        half = np.fft.rfft(signals, length)
        mirrored = half[..., (length - 1) // 2 : 0 : -1].conj()
        filtered = self._responses * np.concatenate([half, mirrored], axis=-1)
        return np.fft.ifft(filtered, norm="forward", out=filtered)[..., : signals.shape[-1]]


@np.errstate(divide="ignore", invalid="ignore")
def coherency(amplitudes: Complexes) -> Complexes:
    """`Σ zᵢ z̄ⱼ / √(Σ |zᵢ|² Σ |zⱼ|²)`. Its magnitude is coherence; its imaginary part is positive
    where i leads j."""
    products = amplitudes @ amplitudes.conj().mT
    scales = products.diagonal(axis1=-2, axis2=-1).real ** -0.5
    return products * (scales[..., :, None] * scales[..., None, :])


@np.errstate(divide="ignore", invalid="ignore")
def plv(amplitudes: Complexes) -> Floats:
    """Phase-locking value: the coherence of `z / |z|`."""
    return np.abs(coherency(amplitudes / np.abs(amplitudes)))


@np.errstate(divide="ignore", invalid="ignore")
def wpli(amplitudes: Complexes) -> Floats:
    """Weighted phase-lag index: `|Σ Im zᵢ z̄ⱼ| / Σ |Im zᵢ z̄ⱼ|`, with 0 on the diagonal."""
    n_signals = amplitudes.shape[-2]
    index = np.zeros((*amplitudes.shape[:-1], n_signals))
    for row in range(1, n_signals):
        lagged = (amplitudes[..., row, None, :].conj() * amplitudes[..., :row, :]).imag
        index[..., row, :row] = np.abs(lagged.sum(axis=-1)) / np.abs(lagged).sum(axis=-1)
    return index + index.mT


@np.errstate(divide="ignore", invalid="ignore")
def orthogonal_envelope_correlation(amplitudes: Complexes) -> Floats:
    """Correlate `|zⱼ|` with `|Im zᵢ z̄ⱼ| / |zⱼ|`, the envelope of what zᵢ has at right angles to
    zⱼ, and average both ways round. It keeps its sign, and has 0 on the diagonal."""
    n_signals = amplitudes.shape[-2]
    envelopes = np.abs(amplitudes)
    turns = amplitudes.conj() / envelopes
    envelopes = _unit_deviations(envelopes)
    one_way = np.empty((*amplitudes.shape[:-1], n_signals))
    for row in range(n_signals):
        across = np.abs((amplitudes[..., row, None, :] * turns).imag)
        one_way[..., row, :] = np.vecdot(_unit_deviations(across), envelopes)
        one_way[..., row, row] = 0
    return (one_way + one_way.mT) / 2


@np.errstate(divide="ignore", invalid="ignore")
def pearson(signals: Floats) -> Floats:
    """Pearson's correlation of real signals."""
    deviations = _unit_deviations(signals)
    return deviations @ deviations.mT


def _unit_deviations(values: Floats) -> Floats:
    centred = values - values.mean(axis=-1, keepdims=True)
    return centred / np.sqrt(np.vecdot(centred, centred))[..., None]


def _quick_length(least: int) -> int:
    """The shortest length from `least` on that is a power of two, or three or five times one."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5))
