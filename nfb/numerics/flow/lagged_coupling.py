"""Whether two signals' lagged coupling differs between conditions, whatever their power does."""

import numpy as np

from nfb.arrays import Epochs, Floats, Mask

_SEGMENT_SECONDS = 0.5
_WIDEST_HZ = 6  # across more, a long lag would turn the phase and cancel itself


def pair_spectra(pair: Epochs, sfreq: float, band: tuple[float, float]) -> Floats:
    """Return (3, trials, parts of the band) for (trials, 2, samples), by Welch's method: the
    imaginary cross-spectrum, and each signal's power."""
    length = min(pair.shape[-1], round(_SEGMENT_SECONDS * sfreq))
    spare = pair.shape[-1] - length
    starts = np.linspace(0, spare, 1 + round(2 * spare / length)).round().astype(int)
    segments = pair[..., starts[:, None] + np.arange(length)]
    segments = (segments - segments.mean(axis=-1, keepdims=True)) * np.hanning(length + 2)[1:-1]
    size = max(length, round(sfreq))
    hertz = np.fft.rfftfreq(size, 1 / sfreq)
    inside = np.flatnonzero((hertz >= band[0] - 0.5) & (hertz <= band[1] + 0.5))
    one, other = np.fft.rfft(segments, size)[..., inside].swapaxes(0, 1)
    products = np.array([(one * other.conj()).imag, np.abs(one) ** 2, np.abs(other) ** 2])
    parts = np.array_split(products.mean(axis=2), -(-len(inside) // _WIDEST_HZ), axis=-1)
    return np.stack([part.mean(axis=-1) for part in parts], axis=-1)


def lagged_differences(spectra: Floats, first: Mask) -> Floats:
    """Return (2, splits): how far the two sides of each split (splits, trials) differ.

    One measure is Welch's t² of the imaginary cross-spectrum, to which an independent source adds
    nothing however strong it is. The other is the squared difference in imaginary coherency, which
    a signal's gain leaves alone. Neither has a sign, as an ROI's signal has none that people share.
    """
    spectra = spectra / np.sqrt(np.mean(spectra**2, axis=1, keepdims=True)).clip(1e-300)
    means, errors, coherencies = [], [], []
    for side in (first, ~first):
        count = side.sum(axis=1, keepdims=True)
        mean, *powers = side / count @ spectra
        means.append(mean)
        errors.append((side / count @ spectra[0] ** 2 - mean**2) / (count - 1))
        coherencies.append(mean / np.sqrt(powers[0] * powers[1]))
    t_squared = (means[0] - means[1]) ** 2 / (errors[0] + errors[1]).clip(1e-12)
    return np.array([t_squared, (coherencies[0] - coherencies[1]) ** 2]).sum(axis=-1)
