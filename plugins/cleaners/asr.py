import warnings
from importlib import import_module
from typing import Any

import numpy as np
from pydantic import Field

from nfb import Cleaner, CleanSetup, NfbError
from nfb.arrays import Mask, Signal
from nfb.numerics import robust_deviation

_WINDOW_SECONDS = 0.5
_UPDATE_SECONDS = 0.03
_LEAST_SECONDS = 10
_LEAST_HZ = 100
_WEIGHTS = (3, 0.75, 0.33, 0.33, 1, 1, 3, 3)


class Asr(Cleaner):
    """Artifact subspace reconstruction by meegkit, without look-ahead, and so without delay."""

    class Params(Cleaner.Params):
        cutoff: float = Field(default=20, ge=3)
        """In standard deviations of the baseline. A low one removes strong rhythms too."""

    params: Params
    needs_baseline = True

    def warm_up(self) -> None:
        import_module("meegkit.asr")

    def prepare(self, setup: CleanSetup) -> None:
        if setup.good.sum() < 2 or setup.sfreq < _LEAST_HZ:
            raise NfbError(f"ASR needs two channels or more, at {_LEAST_HZ} Hz or more.")
        if setup.calibration:
            self._fit(setup.calibration.clean_samples(), setup.good, setup.sfreq)

    def _fit(self, samples: Signal, good: Mask, sfreq: float) -> None:
        from meegkit.asr import asr_calibrate, clean_windows
        from meegkit.utils.asr import yulewalk

        if samples.shape[1] < _LEAST_SECONDS * sfreq:
            raise NfbError(f"ASR needs a baseline of {_LEAST_SECONDS} s or more.")
        self._good, self._sfreq = good, sfreq
        self._window = round(_WINDOW_SECONDS * sfreq)
        # Calibration weighs the spectrum with this filter, so the live signal must be, too.
        edges = [0, 2, 3, 13, 16, 40, min(80, sfreq / 2 - 1), sfreq / 2]
        self._shaping = yulewalk(8, np.array(edges) * 2 / sfreq, np.array(_WEIGHTS))
        self._scale = float(np.median(robust_deviation(samples[good])))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its fits try parameters that divide by zero
            try:
                quiet, _ = clean_windows(samples[good] / self._scale, sfreq)
                self._mixing, self._thresholds = asr_calibrate(
                    quiet, sfreq, cutoff=self.params.cutoff
                )
            except ValueError as error:
                raise NfbError(f"ASR cannot learn from this baseline: {error}") from None
        self.restart()

    def restart(self) -> None:
        n_good = int(self._good.sum())
        self._state: dict[str, Any] = {"M": self._mixing, "T": self._thresholds, "R": None}
        self._shaped = np.zeros((n_good, self._window))
        self._shaping_state = np.zeros((n_good, len(self._shaping[0]) - 1))
        self._since_update = self._window

    def clean(self, piece: Signal) -> Signal:
        from meegkit.asr import asr_process
        from scipy.signal import lfilter

        channels = piece[self._good]
        shaped, self._shaping_state = lfilter(
            *self._shaping, channels / self._scale, zi=self._shaping_state
        )
        self._shaped = np.hstack([self._shaped, shaped])[:, -self._window :]
        self._since_update += piece.shape[1]
        corrected = piece.copy()
        if self._since_update < _UPDATE_SECONDS * self._sfreq:
            corrected[self._good] = self._state["R"] @ channels
            return corrected
        self._since_update = 0
        recent = self._shaped
        corrected[self._good], self._state = asr_process(
            channels, shaped, self._state, cov=recent @ recent.T / self._window, method="euclid"
        )
        return corrected
