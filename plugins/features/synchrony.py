from abc import abstractmethod

import numpy as np
from pydantic import Field

from nfb import Band, Feature, NfbError, Setup, numerics, roi_pairs
from nfb.arrays import Complexes, Floats, Signal, Values
from nfb.numerics import BandSpectrum


class _Pairwise(Feature):
    def prepare(self, setup: Setup) -> list[str]:
        names, self._pairs = roi_pairs(setup.sources.names)
        self._kernel = setup.sources.signal_kernel
        return names

    def compute(self, window: Signal) -> Values:
        signals = self._kernel @ window
        return self._matrix(signals - signals.mean(axis=1, keepdims=True)).take(self._pairs)

    @abstractmethod
    def _matrix(self, signals: Signal) -> Floats: ...


class _FromWavelets(_Pairwise):
    class Params(Feature.Params):
        band: Band
        """The lowest and highest frequency in Hz."""
        frequencies: int = Field(default=6, ge=2, le=100)
        """How many Morlet wavelets are spread over the band; their values are averaged."""
        cycles: float = Field(default=5, ge=2, le=50)
        """The length of each wavelet. Longer ones separate frequencies better."""

    params: Params

    _spreads_needed = 4

    def prepare(self, setup: Setup) -> list[str]:
        band, cycles = self.params.band, self.params.cycles
        if band.low == 0:
            raise NfbError("0 Hz has no phase. Start the band higher.", key="band")
        # In a window no longer than the wavelet, any two signals look locked.
        spread = cycles / (2 * np.pi * band.low)
        needed = self._spreads_needed * spread
        if setup.n_samples / setup.sfreq < needed:
            raise NfbError(
                f"this measure needs a window of at least {np.ceil(needed * 10) / 10:g} s at "
                f"{band.low:g} Hz. Lengthen the window, raise the band or use fewer `cycles`.",
                key="window",
            )
        self._spread_samples = round(spread * setup.sfreq)
        frequencies = np.linspace(band.low, band.high, self.params.frequencies)
        self._wavelets = numerics.MorletTransform(setup.n_samples, setup.sfreq, frequencies, cycles)
        return super().prepare(setup)

    def _matrix(self, signals: Signal) -> Floats:
        return self._by_frequency(self._wavelets(signals)).mean(axis=0)

    @abstractmethod
    def _by_frequency(self, amplitudes: Complexes) -> Floats: ...


class Coherence(_FromWavelets):
    """Coherence of each pair of ROIs in a band, from 0 to 1. Leakage inflates it."""

    def _by_frequency(self, amplitudes: Complexes) -> Floats:
        return np.abs(numerics.coherency(amplitudes))


class ImaginaryCoherence(_FromWavelets):
    """The size of the lagged part of coherence, from 0 to 1. Leakage cannot create it."""

    def _by_frequency(self, amplitudes: Complexes) -> Floats:
        return numerics.coherency(amplitudes).imag

    def _matrix(self, signals: Signal) -> Floats:
        return np.abs(super()._matrix(signals))


class Plv(_FromWavelets):
    """Phase-locking value of each pair of ROIs in a band, from 0 to 1. Leakage inflates it."""

    def _by_frequency(self, amplitudes: Complexes) -> Floats:
        return numerics.plv(amplitudes)


class Wpli(_FromWavelets):
    """Weighted phase-lag index of each pair of ROIs, from 0 to 1. Leakage cannot create it."""

    def _by_frequency(self, amplitudes: Complexes) -> Floats:
        return numerics.wpli(amplitudes)


class EnvelopeCorrelation(_FromWavelets):
    """Correlation of two ROIs' amplitudes in a band, from -1 to 1, orthogonalised against leakage.

    Amplitudes change slowly: give it a window of several seconds.
    """

    _spreads_needed = 10

    def _by_frequency(self, amplitudes: Complexes) -> Floats:
        # All envelopes sink together at the window's ends, which would pass for correlation.
        edge = 2 * self._spread_samples
        return numerics.orthogonal_envelope_correlation(amplitudes[..., edge : -edge or None])


class Pearson(_Pairwise):
    """Pearson's correlation of each pair of ROI signals, from -1 to 1. Leakage inflates it."""

    class Params(Feature.Params):
        band: Band | None = None
        """Correlate only this band of the signals, in Hz; all of them if not given."""

    params: Params

    def prepare(self, setup: Setup) -> list[str]:
        band = self.params.band
        self._spectrum = BandSpectrum(setup.n_samples, setup.sfreq, band) if band else None
        return super().prepare(setup)

    def _matrix(self, signals: Signal) -> Floats:
        if self._spectrum is None:
            return numerics.pearson(signals)
        return numerics.coherency(self._spectrum(signals)).real
