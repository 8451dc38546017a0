"""Online corrections that are fitted on the baseline: EOG regression, and ASR."""

import warnings
from typing import Any

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Floats, Indices, Mask, Signal
from nfb.base.errors import NfbError, match_name
from nfb.clean.channels import robust_deviation
from nfb.clean.cleaner import cleaned_rows
from nfb.clean.history import History
from nfb.clean.options import CleanOptions

_ASR_WINDOW_SECONDS = 0.5
_ASR_UPDATE_SECONDS = 0.03
_ASR_LEAST_SECONDS = 10
_ASR_LEAST_HZ = 100
_ASR_WEIGHTS = (3, 0.75, 0.33, 0.33, 1, 1, 3, 3)


def eye_rows(options: CleanOptions, layout: Layout) -> Indices:
    """Return which of the cleaned rows the eye signals are regressed from."""
    names = [layout.channels[row].name for row in cleaned_rows(layout)]
    if options.eog is False:
        return np.empty(0, dtype=int)
    if options.eog is not True:
        chosen = [match_name(name, names, "channel", key="eog") for name in options.eog]
        return np.array([names.index(name) for name in chosen], dtype=int)
    if len(names) == len(layout.names):
        raise NfbError(
            "the input has no EOG channel. Name channels near the eyes, as in eog: [Fp1, Fp2].",
            key="eog",
        )
    return np.arange(len(layout.names), len(names))


def eye_regression(samples: Signal, eyes: Indices, n_channels: int) -> Floats:
    """Return the map that takes from each channel what the eye channels predict of it."""
    centred = samples - samples.mean(axis=1, keepdims=True)
    weights = np.linalg.lstsq(centred[eyes].T, centred[:n_channels].T, rcond=1e-6)[0].T
    matrix = np.eye(n_channels, len(samples))
    matrix[:, eyes] -= weights
    return matrix


class EyeCorrection:
    """A fixed linear map from the cleaned rows, EOG included, to channels without the eyes."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix = matrix

    @property
    def on_channels(self) -> Floats:
        """What it does to brain signal, which the lead field must undergo too."""
        return self._matrix[:, : len(self._matrix)]

    def __call__(self, piece: Signal) -> Signal:
        return self._matrix @ piece


def check_asr(n_channels: int, sfreq: float) -> None:
    if n_channels < 2 or sfreq < _ASR_LEAST_HZ:
        raise NfbError(f"ASR needs two channels or more, at {_ASR_LEAST_HZ} Hz or more.", key="asr")


class SubspaceReconstruction:
    """Artifact subspace reconstruction by meegkit, without look-ahead, and so without delay."""

    def __init__(self, samples: Signal, good: Mask, sfreq: float, cutoff: float, hop: int) -> None:
        from meegkit.asr import asr_calibrate, clean_windows
        from meegkit.utils.asr import yulewalk

        if samples.shape[1] < _ASR_LEAST_SECONDS * sfreq:
            raise NfbError(f"ASR needs a baseline of {_ASR_LEAST_SECONDS} s or more.", key="asr")
        self._good, self._sfreq, self._hop = good, sfreq, hop
        self._window = round(_ASR_WINDOW_SECONDS * sfreq)
        # Calibration weighs the spectrum with this filter, so the live signal must be, too.
        edges = [0, 2, 3, 13, 16, 40, min(80, sfreq / 2 - 1), sfreq / 2]
        self._shaping = yulewalk(8, np.array(edges) * 2 / sfreq, np.array(_ASR_WEIGHTS))
        self._scale = float(np.median(robust_deviation(samples[good])))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its fits try parameters that divide by zero
            try:
                quiet, _ = clean_windows(samples[good] / self._scale, sfreq)
                self._mixing, self._thresholds = asr_calibrate(quiet, sfreq, cutoff=cutoff)
            except ValueError as error:
                raise NfbError(f"ASR cannot learn from this baseline: {error}", key="asr") from None
        self.restart()

    def restart(self) -> None:
        n_good = int(self._good.sum())
        self._state: dict[str, Any] = {"M": self._mixing, "T": self._thresholds, "R": None}
        self._shaped = History(n_good, self._window, self._hop)
        self._shaping_state = np.zeros((n_good, len(self._shaping[0]) - 1))
        self._since_update = self._window

    def __call__(self, piece: Signal) -> Signal:
        from meegkit.asr import asr_process
        from scipy.signal import lfilter

        channels = piece[self._good]
        shaped, self._shaping_state = lfilter(
            *self._shaping, channels / self._scale, zi=self._shaping_state
        )
        self._shaped.append(shaped)
        self._since_update += piece.shape[1]
        corrected = piece.copy()
        if self._since_update < _ASR_UPDATE_SECONDS * self._sfreq:
            corrected[self._good] = self._state["R"] @ channels
            return corrected
        self._since_update = 0
        recent = self._shaped.last(self._window)
        corrected[self._good], self._state = asr_process(
            channels, shaped, self._state, cov=recent @ recent.T / self._window, method="euclid"
        )
        return corrected
