"""A Riemannian potato that watches one band, on those of some channels where it is strongest."""

import warnings

import numpy as np

from nfb.arrays import Epochs, Floats, Signal
from nfb.numerics.spectral.spectrum import BandSpectrum, Taper

LEAST_EPOCHS = 16
# Without it, windows that are unusually quiet would lie as far out as artifacts, and mask them.
_SHRINKAGE = 1.0
_LEAST_POWER_RATIO = 3.0
_MOST_TIMES_MEDIAN = 5


class BandPotato:
    """Flags a window whose covariance in the band is an outlier, and far larger than usual.

    A plain potato would flag a participant's success, since a trained rhythm changes the
    covariance too. So it watches bands outside the usual rhythms, and only for a rise.
    """

    def __init__(
        self,
        epochs: Epochs,
        reference: Floats,
        sfreq: float,
        band: tuple[float, float],
        taper: Taper,
        n_channels: int,
        z_limit: float,
    ) -> None:
        """`reference` has a row for each channel that may be watched."""
        from pyriemann.artifact_detection import Potato

        self._spectrum = BandSpectrum(epochs.shape[-1], sfreq, band, taper)
        power = (np.abs(reference @ self._spectrum(epochs)) ** 2).mean(axis=(0, 2))
        strongest = np.argsort(-power, kind="stable")[: min(n_channels, np.count_nonzero(power))]
        self._rows = reference[strongest] / np.sqrt(power[strongest, None])
        covariances = np.stack([self._covariance(epoch) for epoch in epochs])
        sizes = covariances.trace(axis1=1, axis2=2)
        # The potato can shed a few outliers by itself, but not a blink in every fourth epoch.
        covariances = covariances[sizes <= _MOST_TIMES_MEDIAN * np.median(sizes)]
        self._ridge = np.eye(len(strongest)) * _SHRINKAGE * np.median(covariances.diagonal(0, 1, 2))
        self._z_limit = z_limit
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a mean that has nearly converged serves as well
            self._potato = Potato(threshold=z_limit).fit(covariances + self._ridge)
        self._inverse_centre = np.linalg.inv(self._potato.covmean_)

    def is_artifact(self, window: Signal) -> bool:
        covariance = self._covariance(window) + self._ridge
        # This cheap test comes first, and spares most windows the Riemannian distance.
        if np.vdot(self._inverse_centre, covariance) < _LEAST_POWER_RATIO * len(covariance):
            return False
        return bool(self._potato.transform(covariance[None]).item() > self._z_limit)

    def _covariance(self, window: Signal) -> Floats:
        parts = self._spectrum(self._rows @ window).view(np.float64)
        return parts @ parts.T / parts.shape[1]
