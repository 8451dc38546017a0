"""Describing independent components, and finding those that recur across people."""

from collections.abc import Mapping

import numpy as np

from nfb.arrays import Epochs, Floats, Indices

_FREQUENCIES = 12
_CYCLES = 3
_TIME_BINS = 16
_IMAGE_ROWS = 5
_RESTARTS = 30
_OUTLIER_RADII = 3


def describe_activity(epochs: Epochs, sfreq: float, highest: float) -> dict[str, Floats]:
    """Return (components, values) under `erp`, `spectrum`, `ersp`, `itc` and `erp_image`.

    None of them depends on a component's sign or scale, which ICA leaves open, and their sizes do
    not depend on the number of trials. Frequencies go up to `highest`, in Hz.
    """
    n_trials, n_components, n_samples = epochs.shape
    epochs = epochs - epochs.mean(axis=-1, keepdims=True)
    epochs = epochs / epochs.std(axis=(0, 2), keepdims=True)
    grid = np.fft.fftfreq(2 * n_samples, 1 / sfreq)
    spectra = np.fft.fft(epochs, len(grid))
    power, coherence = [], []
    for centre in np.geomspace(
        min(_CYCLES * sfreq / n_samples, highest / 2), highest, _FREQUENCIES
    ):
        morlet = np.exp(-0.5 * (_CYCLES * (grid / centre - 1)) ** 2)
        analytic = np.fft.ifft(spectra * morlet)[..., :n_samples]
        power.append(np.square(np.abs(analytic)).mean(axis=0))
        coherence.append(np.abs(np.exp(1j * np.angle(analytic)).mean(axis=0)))
    decibels = 10 * np.log10(_binned(np.stack(power, axis=1)))
    periodogram = np.square(np.abs(np.fft.rfft(epochs * np.hanning(n_samples)))).mean(axis=0)
    frequencies = np.fft.rfftfreq(n_samples, 1 / sfreq)
    rows = np.array_split(np.arange(max(n_trials, _IMAGE_ROWS)) % n_trials, _IMAGE_ROWS)
    described = {
        "erp": np.abs(epochs.mean(axis=0)),
        "spectrum": 10 * np.log10(periodogram[:, (frequencies > 0) & (frequencies <= highest)]),
        "ersp": decibels - decibels.mean(axis=-1, keepdims=True),
        "itc": _binned(np.stack(coherence, axis=1)),
        "erp_image": np.abs(
            np.stack([_binned(epochs[each].mean(axis=0)) for each in rows], axis=1)
        ),
    }
    return {name: values.reshape(n_components, -1) for name, values in described.items()}


def principal_scores(values: Floats, count: int) -> Floats:
    """Return (rows, count or fewer): principal components, with the first of unit deviation."""
    left, sizes, _ = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    return left[:, :count] * sizes[:count] * np.sqrt(len(values)) / (sizes[0] or 1)


def cluster_components(
    measures: Mapping[str, Floats],
    weights: Mapping[str, float],
    count: int,
    *,
    dimensions: int = 10,
    seed: int = 0,
) -> Indices:
    """Return each component's cluster by k-means, and −1 for an outlier.

    Each of `measures` is (components, values). Each is reduced to `dimensions` and weighted, and
    the whole is reduced again. An outlier is over three times as far from its centre as is usual,
    by the root mean square.
    """
    from sklearn.cluster import KMeans

    parts = [weights[name] * principal_scores(each, dimensions) for name, each in measures.items()]
    points = principal_scores(np.hstack(parts), dimensions)
    count = min(count, len(np.unique(points.round(9), axis=0)))
    means = KMeans(count, n_init=_RESTARTS, random_state=seed).fit(points)
    distances = np.linalg.norm(points - means.cluster_centers_[means.labels_], axis=1)
    usual = max(np.sqrt(np.square(distances).mean()), 1e-9)
    return np.where(distances > _OUTLIER_RADII * usual, -1, means.labels_)


def _binned(values: Floats) -> Floats:
    bins = np.array_split(values, min(_TIME_BINS, values.shape[-1]), axis=-1)
    return np.stack([each.mean(axis=-1) for each in bins], axis=-1)
