import numpy as np
from pydantic import Field

from nfb import Band, Feature, Setup, roi_pairs
from nfb.arrays import Signal, Values
from nfb.numerics import BandSpectrum, Taper, power_correlation


class RoiCorrelation(Feature):
    """Correlation of instantaneous power between ROIs, and the `count` of pairs above a threshold.

    It has no lag, so leakage between sources inflates it. Compare conditions; do not read a high
    value as a connection.
    """

    class Params(Feature.Params):
        band: Band
        """The lower and upper frequency in Hz, both included."""
        threshold: float = Field(default=0.96, ge=-1, le=1)
        """Pairs above this are counted."""
        taper: Taper = "none"
        """The published measure has none."""

    params: Params

    def prepare(self, setup: Setup) -> list[str]:
        names, self._pairs = roi_pairs(setup.sources.names)
        band, taper = self.params.band, self.params.taper
        self._spectrum = BandSpectrum(setup.n_samples, setup.sfreq, band, taper)
        self._grams = setup.sources.roi_grams()
        return [*names, "count"]

    def compute(self, window: Signal) -> Values:
        values = np.empty(len(self._pairs) + 1)
        pairs = values[:-1]
        power_correlation(self._grams, self._spectrum(window)).take(self._pairs, out=pairs)
        count = np.count_nonzero(pairs > self.params.threshold)
        values[-1] = count if count or not np.isnan(pairs).all() else np.nan
        return values
