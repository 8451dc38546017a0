"""Source power, and the correlation of power between ROIs, from channel spectra.

Throughout, `spectrum` is (channels, bins) as `BandSpectrum` gives it, and `grams` is
(ROIs, channels, channels): the mean of `WⱼᵀWⱼ` over the sources j of each ROI.
"""

import numpy as np

from nfb.arrays import Complexes, Floats, Indices

_BLOCK_ROWS = 256


def source_power(kernel: Floats, spectrum: Complexes) -> Floats:
    """Return `Qⱼ = Σ_f ‖Wⱼ b(f)‖² / 2n` for a (sources, orientations, channels) kernel.

    It is computed in the kernel's precision, so float32 halves the time of a whole-cortex map.
    """
    parts = _parts(spectrum)
    if parts.shape[1] > parts.shape[0]:
        # Any matrix with the same cross products gives the same powers, and this one is square.
        parts = np.transpose(np.linalg.qr(parts.T, mode="r"))
    # MEG amplitudes squared would underflow in single precision.
    scale = float(np.abs(parts).max()) or 1.0
    rows, scaled = kernel.reshape(-1, kernel.shape[-1]), (parts / scale).astype(kernel.dtype)
    sources = _product_in_blocks(rows, scaled).reshape(len(kernel), -1)
    squares = np.einsum("ij,ij->i", sources, sources)
    return np.multiply(squares, scale**2 / (2 * spectrum.shape[1]), dtype=np.float64)


def roi_power(grams: Floats, spectrum: Complexes) -> Floats:
    """Return the mean of `Qⱼ` over each ROI's sources, as `Σ_f bᴴ G b / 2n`."""
    parts = _parts(spectrum)
    cross = parts @ parts.T
    return grams.reshape(len(grams), -1) @ cross.ravel() / (2 * spectrum.shape[1])


def signal_power(spectrum: Complexes) -> Floats:
    """Return `Σ_f |b(f)|² / 2n` for each row."""
    parts = _parts(spectrum)
    return np.einsum("ij,ij->i", parts, parts) / (2 * spectrum.shape[1])


def power_correlation(grams: Floats, spectrum: Complexes) -> Floats:
    """Return (ROIs, ROIs): the correlation of instantaneous power, averaged over the bins.

    At one bin, an ROI's instantaneous power is a constant plus a sinusoid at 2f with the phase
    `φ = arg(bᵀ G b)`, so Pearson's correlation of ROIs m and n is exactly `cos(φₘ − φₙ)`.
    An ROI without power gives NaN.
    """
    weighted = (grams @ _parts(spectrum)).view(np.complex128)
    weighted *= spectrum
    swings = weighted.sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        swings /= np.abs(swings)
    phases = _parts(swings)
    return phases @ phases.T / spectrum.shape[1]


def typical_spectrum(epochs: Floats, grams: Floats, sfreq: float) -> tuple[Floats, Floats] | None:
    """Return the frequencies and the power of the ROIs together, each weighted alike.

    The strongest fifth of the (epochs, channels, samples) is left out. None if there is no power.
    """
    epochs = epochs - epochs.mean(axis=-1, keepdims=True)
    sizes = grams.reshape(len(grams), -1) @ np.tensordot(epochs, epochs, ([0, 2], [0, 2])).ravel()
    live = sizes > 0
    if not live.any():
        return None
    pooled = np.tensordot(1 / sizes[live], grams[live], axes=1)
    n_samples = epochs.shape[-1]
    taper = np.hanning(n_samples)
    spectra = (np.fft.rfft(epoch * taper, 2 * n_samples) for epoch in epochs)
    power = np.array([((pooled @ one) * one.conj()).real.sum(axis=0) for one in spectra])
    totals = power.sum(axis=1)
    usual = power[totals <= np.quantile(totals, 0.8)].mean(axis=0)
    return np.fft.rfftfreq(2 * n_samples, 1 / sfreq), usual


def alpha_peak(frequencies: Floats, power: Floats) -> float | None:
    """Return the frequency of the peak within 7-14 Hz, or None if there is no clear one.

    A line in log-log axes is fitted to 2-6 and 16-35 Hz. The peak is the greatest local maximum
    above that line, and counts if it has at least twice the line's power.
    """
    flanks = ((frequencies >= 2) & (frequencies <= 6)) | ((frequencies >= 16) & (frequencies <= 35))
    inside: Indices = np.flatnonzero((frequencies >= 7) & (frequencies <= 14))
    if len(inside) < 3 or flanks.sum() < 3 or not (power[flanks] > 0).all():
        return None
    line = np.polyfit(np.log(frequencies[flanks]), np.log(power[flanks]), 1)
    excess = power[inside] / np.exp(np.polyval(line, np.log(frequencies[inside])))
    is_peak = (excess[1:-1] > excess[:-2]) & (excess[1:-1] >= excess[2:]) & (excess[1:-1] >= 2)
    if not is_peak.any():
        return None
    return float(frequencies[inside[1 + np.argmax(excess[1:-1] * is_peak)]])


def _product_in_blocks(tall: Floats, narrow: Floats) -> Floats:
    """`tall @ narrow`. BLAS copies a large matrix before it multiplies it, but not a small one."""
    product = np.empty((len(tall), narrow.shape[1]), dtype=tall.dtype)
    whole = len(tall) - len(tall) % _BLOCK_ROWS
    blocks = tall[:whole].reshape(-1, _BLOCK_ROWS, len(narrow))
    np.matmul(blocks, narrow, out=product[:whole].reshape(-1, _BLOCK_ROWS, narrow.shape[1]))
    np.matmul(tall[whole:], narrow, out=product[whole:])
    return product


def _parts(spectrum: Complexes) -> Floats:
    return np.ascontiguousarray(spectrum, dtype=np.complex128).view(np.float64)
