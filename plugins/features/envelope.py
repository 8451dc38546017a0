import numpy as np

from nfb import Band, Feature, NfbError, Seconds, Setup
from nfb.arrays import Signal, Values
from nfb.numerics import envelope_delay, envelope_taps


class Envelope(Feature):
    """Amplitude of each ROI's signal in a band, with about a fifth of the delay of band power.

    It follows single bursts. In return it separates the band less sharply from its neighbours.
    """

    class Params(Feature.Params):
        band: Band
        """The lower and upper frequency in Hz."""
        lag: Seconds = 0.1
        """How long the filter waits for a burst to show. Shorter is quicker and less exact."""

    params: Params

    def prepare(self, setup: Setup) -> list[str]:
        band, lag = self.params.band, self.params.lag
        seconds = setup.n_samples / setup.sfreq
        needed = max(2 * lag, 4 / (band.low + band.high))
        if setup.n_samples < round(needed * setup.sfreq):
            raise NfbError(
                f"the envelope of {band} with a lag of {lag:g} s needs a window of at least "
                f"{needed:.2g} s, not {seconds:.2g} s. A longer window adds no delay.",
                key="window",
            )
        self._taps = envelope_taps(setup.n_samples, setup.sfreq, band, lag)
        self._real_taps = np.column_stack([self._taps.real, self._taps.imag])
        self._kernel = setup.sources.signal_kernel
        self.unit = setup.sources.unit
        return setup.sources.names

    def compute(self, window: Signal) -> Values:
        return np.hypot(*(self._kernel @ (window @ self._real_taps)).T)

    def delay(self, setup: Setup) -> float:
        return envelope_delay(self._taps, setup.sfreq)
