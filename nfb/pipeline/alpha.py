"""The participant's own alpha peak, for bands that are set relative to it."""

import logging
import re

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Mask
from nfb.clean.calibration import Calibration
from nfb.numerics.spectral.power import alpha_peak
from nfb.numerics.spectral.spectrum import BandSpectrum

log = logging.getLogger(__name__)

_POSTERIOR = re.compile(r"(P|PO|O)(\d+|z)")
_EPOCH_SECONDS = 2
_PADDED_SECONDS = 8


def find_alpha_peak(calibration: Calibration, layout: Layout, good: Mask) -> float | None:
    """Return the peak in the posterior channels, or in all if there are none of those."""
    posterior = good & np.array([bool(_POSTERIOR.fullmatch(name)) for name in layout.names])
    epochs = calibration.epochs(round(_EPOCH_SECONDS * layout.sfreq))
    epochs = epochs[:, posterior if posterior.any() else good]
    peak = None
    if len(epochs):
        padded = np.zeros((*epochs.shape[:2], round(_PADDED_SECONDS * layout.sfreq)))
        padded[..., : epochs.shape[-1]] = epochs * np.hanning(epochs.shape[-1])
        spectrum = BandSpectrum(padded.shape[-1], layout.sfreq, (2, 35), "none")
        peak = alpha_peak(spectrum.frequencies, (np.abs(spectrum(padded)) ** 2).mean(axis=(0, 1)))
    if peak is None:
        log.warning("The baseline shows no clear alpha peak, so iaf stays at 10 Hz.")
    else:
        log.info("The individual alpha peak is at %.1f Hz.", peak)
    return peak
