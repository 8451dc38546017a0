"""The spectra of a session's baseline, by which one person can be told from another."""

import math
from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats, Signal
from nfb.report.session.session_data import SessionData

UNLIKE_DB = 2.0
"""Chosen on ten people by `./dev bench learning --only people`."""

_BAND = (3, 30)
_SECONDS = (20, 60)
_LEAST_CHANNELS = 3


@dataclass(frozen=True, eq=False)
class Spectra:
    channels: tuple[str, ...]
    decibels: Floats
    """(2, channels, frequencies): the median over the odd seconds, and over the even ones."""

    @classmethod
    def of(cls, channels: tuple[str, ...], sfreq: float, samples: Signal) -> "Spectra | None":
        """Return None if the signal is too short or too slow to tell."""
        from scipy.signal import periodogram

        length = round(sfreq)
        seconds = min(samples.shape[1] // length, _SECONDS[1])
        if seconds < _SECONDS[0] or sfreq <= 2 * _BAND[1] or len(channels) < _LEAST_CHANNELS:
            return None
        windows = samples[:, : seconds * length].reshape(len(samples), seconds, length)
        windows = np.nan_to_num(windows - windows[..., :1])
        # A median reference, so that one loose electrode does not change them all.
        power = periodogram(windows - np.median(windows, axis=0), window="hann")[1]
        power = power[..., _BAND[0] : _BAND[1] + 1]
        halves = np.array([np.median(power[:, half::2], axis=1) for half in (0, 1)])
        return cls(channels, 10 * np.log10(np.where(halves > 0, halves, np.nan)))

    def distance(self, other: "Spectra") -> float:
        """Return the dB by which a typical electrode differs, whatever the amplifier's gain.

        Chance differences of the two halves cancel in their product, so a short recording seems no
        further off than a long one. NaN if the caps differ: their references do too.
        """
        if sorted(self.channels) != sorted(other.channels):
            return math.nan
        rows = [other.channels.index(name) for name in self.channels]
        differences = self.decibels - other.decibels[:, rows]
        differences = differences[:, np.isfinite(differences).all(axis=(0, 2))]
        if differences.shape[1] < _LEAST_CHANNELS:
            return math.nan
        differences -= np.median(differences)
        return math.sqrt(max(0, np.median(differences.prod(axis=0).mean(axis=1))))


def resting_spectra(data: SessionData) -> Spectra | None:
    """Return the spectra of the baseline, or without one of the start, if that may be shown."""
    session, rest = data.session, data.course.baseline
    if not len(rest.starts):
        if data.blinded:
            return None
        rest = data.course.whole
    if session.layout.modality != "EEG":
        return None
    stop = min(rest.stops[0], rest.starts[0] + _SECONDS[1])
    raw = session.read(round(rest.starts[0] * data.sfreq), round(stop * data.sfreq))
    samples = session.layout.to_si(raw, session.layout.brain_rows)
    return Spectra.of(session.layout.names, data.sfreq, samples)
