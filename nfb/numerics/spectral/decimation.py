"""Lowering the sampling rate of one window, from that window alone."""

import numpy as np

from nfb.arrays import Floats

_TAPS_PER_OUTPUT = 12
_CLEAN_SHARE = 0.4  # of the new rate: below it, what folds back is at least 25 dB down


class Decimator:
    """A linear-phase low-pass filter, of which every `factor`-th output is kept.

    The factor is the whole number that brings `sfreq` nearest to `rate`. The last output ends on
    the window's last sample and none reaches outside it, so it is causal and has no state. This
    costs 12 samples at the new rate.
    """

    def __init__(self, sfreq: float, rate: float) -> None:
        self.factor = max(1, round(sfreq / rate))
        self.sfreq = sfreq / self.factor
        n_taps = _TAPS_PER_OUTPUT * self.factor + 1 if self.factor > 1 else 1
        taps = np.sinc((np.arange(n_taps) - n_taps // 2) / self.factor) * np.hamming(n_taps)
        self._taps = taps / taps.sum()

    @property
    def highest_frequency(self) -> float:
        """The top of the range that can be trusted afterwards, in Hz."""
        return self.sfreq * (_CLEAN_SHARE if self.factor > 1 else 0.5)

    def n_outputs(self, n_samples: int) -> int:
        return max(0, (n_samples - len(self._taps)) // self.factor + 1)

    def n_inputs(self, n_outputs: int) -> int:
        return (n_outputs - 1) * self.factor + len(self._taps)

    def __call__(self, signals: Floats) -> Floats:
        """Turn (..., samples) into (..., outputs)."""
        if self.factor == 1:
            return signals
        stretches = np.lib.stride_tricks.sliding_window_view(signals, len(self._taps), axis=-1)
        first = (stretches.shape[-2] - 1) % self.factor
        return np.vecdot(stretches[..., first :: self.factor, :], self._taps)
