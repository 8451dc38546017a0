"""Filter-bank canonical correlation with the sines of flickering targets (Chen et al. 2015)."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from nfb import NfbError
from nfb.arrays import Floats
from nfb.numerics import BandSpectrum, whitener

_MARGIN_HZ = 2
_TOP_HZ = 90
_RAMP = 0.1  # of the window, at each end
_VALUES_PER_WEIGHT = 2  # with fewer, noise can be mixed into almost any sine


def _distinct(frequencies: list[float]) -> list[float]:
    if len({f"{hertz:g}" for hertz in frequencies}) < len(frequencies):
        raise NfbError("a frequency is given twice.")
    return frequencies


Frequencies = Annotated[
    list[Annotated[float, Field(ge=3, le=80)]],
    Field(min_length=1, max_length=12),
    AfterValidator(_distinct),
]
Harmonics = Annotated[int, Field(ge=1, le=8)]
USUAL_FREQUENCIES = [13.0, 17.0, 21.0]


def harmonics_of(hertz: float, count: int, sfreq: float) -> list[float]:
    """Return the first `count` multiples of a frequency, as far as they can be read."""
    highest = _top(sfreq) - _MARGIN_HZ
    if hertz > highest:
        raise NfbError(
            f"{hertz:g} Hz is too high for a sampling rate of {sfreq:g} Hz, which shows a flicker "
            f"of up to {highest:g} Hz.",
            key="frequencies",
        )
    return [order * hertz for order in range(1, count + 1) if order * hertz <= highest]


def canonical_correlations(signals: Floats, references: Floats) -> Floats:
    """Return the largest correlation that a mixture of `signals` has with one of each set's.

    `signals` is (signals, values), of any rank. `references` is (sets, references, values), and
    each set's rows are orthonormal or zero. No mean is removed.
    """
    if not signals.any():
        return np.zeros(len(references))
    basis = whitener(signals @ signals.T) @ signals
    return np.linalg.svd(references @ basis.T, compute_uv=False)[:, 0]


class FilterBankCorrelation:
    """`Σₙ w(n) ρₙ² / Σₙ w(n)` for each frequency, from 0 to 1, with `w(n) = n^−1.25 + 0.25`.

    ρₙ is the canonical correlation with the frequency's sines in sub-band n, which starts just
    below the nth multiple of the lowest frequency. The sub-bands are cut from the spectrum, after
    weighting it by √f: the EEG's own slope would favour whichever target flickers slowest.
    """

    def __init__(
        self,
        n_signals: int,
        n_samples: int,
        sfreq: float,
        frequencies: Sequence[float],
        harmonics: int,
    ) -> None:
        multiples = [harmonics_of(hertz, harmonics, sfreq) for hertz in frequencies]
        starts = np.array(harmonics_of(min(frequencies), harmonics, sfreq)) - _MARGIN_HZ
        self._spectrum = BandSpectrum(n_samples, sfreq, (starts[0], _top(sfreq)), "none")
        bins = self._spectrum.frequencies
        position = (np.arange(n_samples) + 0.5) / n_samples
        ramp = np.minimum(np.minimum(position, 1 - position) / _RAMP, 1)
        self._taper, self._tilt = np.sin(ramp * np.pi / 2) ** 2, np.sqrt(bins).repeat(2)
        times = np.arange(n_samples) / sfreq
        self._sub_bands: list[tuple[int, Floats]] = []
        for start in starts:
            first = 2 * int(np.searchsorted(bins, start - 1e-9))
            n_values = 2 * len(bins) - first
            if n_values < _VALUES_PER_WEIGHT * (n_signals + 2 * harmonics):
                break
            references = np.zeros((len(frequencies), 2 * harmonics, n_values))
            for rows, own in zip(references, multiples, strict=True):
                angles = 2 * np.pi * np.outer([one for one in own if one > start], times)
                sines = self._coefficients(np.vstack([np.sin(angles), np.cos(angles)]))
                rows[: len(sines)] = np.linalg.qr(sines[:, first:].T)[0].T
            self._sub_bands.append((first, references))
        if not self._sub_bands:
            raise NfbError(
                f"in a window of {n_samples / sfreq:.3g} s, {n_signals} signals would match any "
                "frequency by chance. Lengthen the window, or read fewer channels or components."
            )
        weights = np.arange(1, len(self._sub_bands) + 1) ** -1.25 + 0.25
        self._weights = weights / weights.sum()

    def __call__(self, window: Floats) -> Floats:
        """Turn (signals, samples) into (frequencies,)."""
        values = self._coefficients(window)
        found = [canonical_correlations(values[:, at:], sines) for at, sines in self._sub_bands]
        return self._weights @ np.square(found)

    def _coefficients(self, signals: Floats) -> Floats:
        tapered = (signals - signals.mean(axis=1, keepdims=True)) * self._taper
        return self._spectrum(tapered).view(np.float64) * self._tilt


def _top(sfreq: float) -> float:
    return min(_TOP_HZ, sfreq / 2)
