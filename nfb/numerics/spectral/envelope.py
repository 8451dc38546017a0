"""A band's amplitude with little delay, from one complex FIR filter."""

from collections.abc import Iterable

import numpy as np

from nfb.arrays import Complexes, Floats

_PADDING = 16
_EDGE_ORDER = 3
_USUAL_SHARE = 0.1  # of 1/f in a measured spectrum, against what a short baseline did not hold
_FLOOR = 0.02  # of the band's power, so that no quiet frequency is amplified
_OFFSET_WEIGHT = 100
_NEIGHBOUR_GAP_HZ = 1


def envelope_taps(n_samples: int, sfreq: float, band: Iterable[float], lag: float) -> Complexes:
    """Return h, oldest sample first: `|window @ h|` is the band's amplitude about `lag` s ago.

    The ideal filter passes the band's positive frequencies and nothing else. Its response reaches
    into the future; h is the part of it that `lag` seconds of waiting bring inside the window,
    which is its least-squares approximation. The oldest samples are faded out, offsets are
    ignored, and a sinusoid of amplitude a in the middle of the band gives a.
    """
    low, high = band
    ages = np.arange(n_samples)[::-1] / sfreq
    fade = np.cos(np.pi / 2 * np.maximum(ages - lag, 0) / (n_samples / sfreq - lag)) ** 2
    carrier = np.exp(1j * np.pi * (low + high) * (ages - lag))
    taps = np.sinc((high - low) * (ages - lag)) * fade * carrier
    taps -= fade * taps.sum() / fade.sum()
    return 2 * taps / abs(np.vdot(carrier, taps))


def envelope_delay(taps: Complexes, sfreq: float) -> float:
    """Return the seconds by which the envelope lags: the centre of the taps' energy, which is
    their group delay averaged over all that they pass."""
    ages = np.arange(len(taps))[::-1] / sfreq
    return float(np.average(ages, weights=np.abs(taps) ** 2))


class AnalyticFilter:
    """The causal filter that best gives a band's analytic signal of `lag` seconds ago.

    It minimises `∫ |H(f) − D(f)|² S(f) df`, where S is the signal's power spectrum and D is 2 in
    the positive band, delayed by `lag`, and 0 elsewhere (Smetanin et al. 2020). So it spends its
    sharpness where the signal is strong. Without a measured spectrum, S is 1/f.
    """

    def __init__(
        self,
        n_samples: int,
        sfreq: float,
        band: Iterable[float],
        lag: float,
        measured: tuple[Floats, Floats] | None = None,
    ) -> None:
        """`measured` is the frequencies and the power of a spectrum, on any scale."""
        from scipy.linalg import solve_toeplitz

        self._low, self._high = low, high = tuple(band)
        self._sfreq = sfreq
        self._frequencies = frequencies = np.fft.fftfreq(_PADDING * n_samples, 1 / sfreq)
        # Sharp edges would ring for longer than any window, so they are a Butterworth filter's.
        positive = np.maximum(frequencies, 1e-6)
        detuning = (positive**2 - low * high) / (positive * (high - low))
        self._ideal = ideal = 2 / (1 + np.minimum(detuning**2, 1e12) ** _EDGE_ORDER)
        spectrum = 1 / np.maximum(np.abs(frequencies), 1)
        spectrum /= np.average(spectrum, weights=ideal)
        if measured is not None:
            own = np.interp(np.abs(frequencies), *measured)
            spectrum = own / np.average(own, weights=ideal) + _USUAL_SHARE * spectrum
        self.spectrum: Floats = spectrum
        weights = spectrum + _FLOOR
        weights[0] += _OFFSET_WEIGHT * weights.sum()
        wanted = weights * ideal * np.exp(-2j * np.pi * frequencies * lag)
        taps = solve_toeplitz(
            np.fft.ifft(weights).real[:n_samples], np.fft.ifft(wanted)[:n_samples]
        )
        taps -= taps.mean()
        self.taps: Complexes = taps[::-1]
        """Oldest sample first: `window @ taps` is the analytic signal."""
        self._response = np.fft.fft(taps, len(frequencies))

    def power_of(self, kernels: Complexes) -> float:
        """Return the mean `|window @ k|²` over the rows k, for a signal of this spectrum."""
        responses = np.abs(np.fft.fft(kernels, len(self.spectrum))) ** 2
        return float(np.mean(responses @ self.spectrum))

    def delay(self) -> float:
        """Return the seconds at which its power correlates best with a zero-phase filter's."""
        cross = np.fft.ifft(self._response * self._ideal * self.spectrum)[: len(self.taps)]
        return float(np.argmax(np.abs(cross)) / self._sfreq)

    def neighbours(self) -> tuple[float, float]:
        """Return the power that passes from the band below and from the band above, each as wide
        as this one and 1 Hz away from it, as a share of what passes inside."""
        distance, gain = np.abs(self._frequencies), np.abs(self._response) ** 2
        shift = self._high - self._low + _NEIGHBOUR_GAP_HZ
        inside, below, above = (
            gain[(distance >= self._low + by) & (distance <= self._high + by)].sum()
            for by in (0, -shift, shift)
        )
        return float(below / inside), float(above / inside)
