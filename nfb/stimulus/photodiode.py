"""Finds when a photodiode saw each flash."""

import math
from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats
from nfb.base.errors import NfbError

EARLIEST_SECONDS, LATEST_SECONDS = -0.1, 0.45
FEWEST_FLASHES = 8
_DARK_SECONDS = 0.1
_LEAST_STEP_IN_NOISE = 8
_LEAST_SHARE_SEEN = 0.8
_SAME_FLASH_SECONDS = 0.06
_MOST_JITTER_SECONDS = 0.02


@dataclass(frozen=True)
class Sightings:
    delay: float
    """The mean seconds from a flip until the diode is half way to its lit value."""
    jitter: float
    """The standard deviation of that."""
    seen: int
    flashes: int


def find_flashes(diode: Floats, sfreq: float, flips: Floats) -> Sightings:
    """Time the flashes at `flips`, in seconds from the first sample, or say why they cannot be.

    The diode may have any unit, offset and sign, and may have passed through a high-pass filter.
    """
    n_dark = max(2, round(_DARK_SECONDS * sfreq))
    offsets = np.arange(round(EARLIEST_SECONDS * sfreq) - n_dark, round(LATEST_SECONDS * sfreq))
    whole = [
        (flip, diode[samples])
        for flip in flips
        if (samples := round(flip * sfreq) + offsets)[0] >= 0
        and samples[-1] < len(diode)
        and np.isfinite(diode[samples]).all()
    ]
    if len(whole) < FEWEST_FLASHES:
        raise NfbError(f"it has signal for {len(whole)} flashes, and {FEWEST_FLASHES} are needed")
    epochs = np.array([epoch for _, epoch in whole], dtype=float)
    epochs -= epochs[:, :n_dark].mean(axis=1, keepdims=True)
    epochs *= _sign_of_light(epochs.mean(axis=0))
    step = np.median(epochs.max(axis=1))
    if not step > _LEAST_STEP_IN_NOISE * np.median(epochs[:, :n_dark].std(axis=1)):
        raise NfbError("nothing in it stands out from its noise after a flash")
    delays = np.array(
        [
            (round(flip * sfreq) + offsets[0] + _first_crossing(epoch, step / 2)) / sfreq - flip
            for (flip, _), epoch in zip(whole, epochs, strict=True)
        ]
    )
    delays = delays[delays >= EARLIEST_SECONDS]
    if len(delays):
        delays = delays[np.abs(delays - np.median(delays)) <= _SAME_FLASH_SECONDS]
    if len(delays) < _LEAST_SHARE_SEEN * len(whole):
        raise NfbError(f"only {len(delays)} of {len(whole)} flashes show in it at about one delay")
    if (jitter := float(delays.std(ddof=1))) > _MOST_JITTER_SECONDS:
        raise NfbError(f"its delay varies by {1e3 * jitter:.0f} ms, so no one figure is right")
    return Sightings(float(delays.mean()), jitter, len(delays), len(flips))


def _sign_of_light(mean: Floats) -> float:
    """The first swing is the light's. After a high-pass filter, the second can be as large."""
    return float(np.sign(mean[np.argmax(np.abs(mean) >= np.abs(mean).max() / 2)]))


def _first_crossing(epoch: Floats, level: float) -> float:
    """Return the place between samples at which `epoch` first reaches `level`, or NaN."""
    after = int(np.argmax(epoch >= level))
    if after == 0:
        return math.nan
    return after - (epoch[after] - level) / (epoch[after] - epoch[after - 1])
