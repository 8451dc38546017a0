"""`clean.eog: vertical`: measures blinks and vertical eye movement, and takes them out.

It needs no high-pass filter in the signal's path, and so suits slow potentials.
"""

import re

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Floats, Mask, Signal
from nfb.base.errors import NfbError
from nfb.clean.correction import EyeCorrection
from nfb.clean.filters import clean_whole, cleaned_rows
from nfb.clean.options import CleanOptions

_OVER_THE_EYES = (("Fp1", "Fp2", "Fpz"), ("AF7", "AF8", "AF3", "AF4", "AFz"))
_HORIZONTAL = re.compile(r"h[ _-]?eo|eog[ _-]?h|hor|^[lr]oc$", re.IGNORECASE)
_FITTING_BAND = CleanOptions(highpass=0.5, lowpass=8, notch=None)
_LEAST_BLINK_VOLTS = 40e-6


def eye_channels(layout: Layout, good: Mask) -> tuple[list[int], list[int]]:
    """Return the cleaned rows that can show the eyes: EOG channels, and forehead electrodes."""
    names = [layout.channels[row].name for row in cleaned_rows(layout)]
    eog = [row for row in range(len(good), len(names)) if not _HORIZONTAL.search(names[row])]
    foreheads = (
        [row for row in np.flatnonzero(good).tolist() if names[row] in group]
        for group in _OVER_THE_EYES
    )
    forehead = next(filter(None, foreheads), [])
    if not (eog or forehead):
        raise NfbError(
            "nothing shows the eyes: that takes a vertical EOG channel, or a good electrode at "
            "Fp1, Fp2, Fpz or in the AF row. If a channel is the EOG, name it under input.eog.",
            key="eog",
        )
    return eog, forehead


def vertical_correction(
    unfiltered: Signal, present: Mask, layout: Layout, good: Mask, reference: Mask
) -> EyeCorrection:
    """Fit the correction on a baseline. The forehead is read against the `reference` channels.

    Each channel's share of the eye signal e is `Σ x·e³ / Σ e⁴`: a regression in which the blinks
    outweigh the brain activity that the forehead has in common with the rest.
    """
    eog, forehead = eye_channels(layout, good)
    # Offsets and drift would swamp the fit.
    samples = np.nan_to_num(clean_whole(_FITTING_BAND, layout.sfreq, unfiltered)[:, present])
    gauge = np.zeros(len(samples))
    if eog and np.abs(samples[eog]).max() > _LEAST_BLINK_VOLTS:
        gauge[eog] = _main_direction(samples[eog])
    elif forehead:
        gauge[forehead] = 1 / len(forehead)
        others = np.setdiff1d(np.flatnonzero(reference & good), forehead)
        gauge[others] = -1 / max(len(others), 1)
    else:
        raise NfbError(
            "the EOG shows no blink in the baseline. Check it, and ask for a few blinks.",
            key="eog",
        )
    eyes = gauge @ samples
    shares = samples[: len(good)] @ eyes**3 / (np.sum(eyes**4) or 1.0)
    return EyeCorrection(np.eye(len(good), len(gauge)) - np.outer(shares, gauge), gauge)


def _main_direction(eog: Signal) -> Floats:
    weighted = eog * np.linalg.norm(eog, axis=0)
    direction = np.linalg.eigh(weighted @ weighted.T)[1][:, -1]
    return direction / direction[np.abs(direction).argmax()]
