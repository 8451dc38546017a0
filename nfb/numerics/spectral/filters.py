"""Causal IIR filters: their design, their delay, and running them piece by piece."""

from collections.abc import Sequence

import numpy as np

from nfb.arrays import Floats, Mask, Signal

_HIGHPASS_ORDER = 2
_LOWPASS_ORDER = 4
_NOTCH_QUALITY = 30
_LONGEST_PIECE = 64


def design_filters(
    sfreq: float,
    highpass: float | None,
    lowpass: float | None,
    notches: Sequence[float] = (),
    order: int | None = None,
) -> Floats:
    """Return second-order sections (sections, 6). Notches beyond Nyquist are left out."""
    from scipy import signal

    sections = [np.empty((0, 6))]
    for cutoff, kind, usual in (
        (highpass, "high", _HIGHPASS_ORDER),
        (lowpass, "low", _LOWPASS_ORDER),
    ):
        if cutoff:
            sections.append(signal.butter(order or usual, cutoff, kind, fs=sfreq, output="sos"))
    for notch in notches:
        if notch < sfreq / 2:
            sections.append(np.concatenate(signal.iirnotch(notch, _NOTCH_QUALITY, fs=sfreq))[None])
    return np.concatenate(sections)


def filter_delay(
    frequency: float, highpass: float | None, lowpass: float | None, notches: Sequence[float] = ()
) -> float:
    """Return the group delay of those filters at `frequency`, in seconds.

    It comes from the poles p of the analogue prototypes, `Σ −Re p / |iω − p|²`, and so holds for
    any sampling rate well above the frequency.
    """
    poles: list[complex] = []
    for cutoff, order in ((highpass, _HIGHPASS_ORDER), (lowpass, _LOWPASS_ORDER)):
        if cutoff:
            angles = np.pi * (2 * np.arange(order) + order + 1) / (2 * order)
            poles.extend(cutoff * np.exp(1j * angles))
    for notch in notches:
        poles.extend(np.roots([1, notch / _NOTCH_QUALITY, notch**2]))
    return float(sum(-pole.real / abs(1j * frequency - pole) ** 2 for pole in poles) / (2 * np.pi))


class CausalFilter:
    """Runs second-order sections over successive pieces of a signal, keeping the state.

    Over a short piece a filter is one matrix, from state and input to output and new state. That
    product is several times faster than a call to `sosfilt`, from which the matrix is made.
    """

    def __init__(self, sections: Floats, n_channels: int) -> None:
        from scipy import signal

        self._sections = sections
        self._settled = signal.sosfilt_zi(sections).ravel() if len(sections) else np.empty(0)
        self._state = np.zeros((n_channels, len(self._settled)))
        self._matrices: dict[int, Floats] = {}

    def restart(self, channels: Mask, first: Floats) -> None:
        """Set `channels` as if they had always held `first`, so that an offset leaves no step."""
        self._state[channels] = np.outer(first[channels], self._settled)

    def __call__(self, piece: Signal) -> Signal:
        n_samples = piece.shape[1]
        if not len(self._sections):
            return piece.copy()
        if n_samples > _LONGEST_PIECE:
            starts = range(0, n_samples, _LONGEST_PIECE)
            return np.hstack([self(piece[:, start : start + _LONGEST_PIECE]) for start in starts])
        if n_samples not in self._matrices:
            self._matrices[n_samples] = self._matrix(n_samples)
        result = np.concatenate((piece, self._state), axis=1) @ self._matrices[n_samples]
        self._state = result[:, n_samples:]
        return result[:, :n_samples]

    def _matrix(self, n_samples: int) -> Floats:
        from scipy import signal

        units = np.eye(n_samples + len(self._settled))
        states = units[:, n_samples:].reshape(len(units), -1, 2).transpose(1, 0, 2)
        output, states = signal.sosfilt(self._sections, units[:, :n_samples], zi=states)
        return np.hstack([output, states.transpose(1, 0, 2).reshape(len(units), -1)])
