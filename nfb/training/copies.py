"""Finds signal that two recordings share, which would be in the training and the test at once.

A copy may be cropped, spliced, re-referenced, or rounded by another format. So short stretches are
given a code that rounding seldom changes. Equal codes suggest how two recordings line up, and the
samples themselves then decide.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from nfb.acquire.recording import Recording
from nfb.arrays import Floats, Indices, Signal
from nfb.base.errors import NfbError
from nfb.sources.channels import channel_rows

log = logging.getLogger(__name__)

_CODE_BITS, _CODE_RATE, _CODED_PAIRS = 48, 128, 4
_MAINS = (50, 60)
_LEAST_MATCHES, _SHIFTS_TRIED, _PLACES_COMPARED = 3, 5, 7
_COMPARED_SECONDS, _COMPARED_BAND = 2.0, (2, 40)
_SAME_PHASE, _SAME_SHAPE = 0.5, 0.95


@dataclass(frozen=True, eq=False)
class Used:
    """A recording, and what training takes from it."""

    path: Path
    recording: Recording
    channels: Sequence[str]
    ends: Indices
    length: int
    """Of each window."""

    @cached_property
    def _rows(self) -> Indices:
        return channel_rows(self.channels, self.recording.layout.names)

    def signal(self, start: int, stop: int) -> Signal:
        return np.nan_to_num(self.recording.signal(start, stop)[self._rows], posinf=0, neginf=0)


def refuse_copies(files: Sequence[Used]) -> None:
    """Refuse two recordings whose windows share samples, and warn if one was altered since."""
    if len(files) < 2:
        return
    for (first, second), shifts in _alignments(files).items():
        one, other = files[first], files[second]
        sfreq, altered = one.recording.layout.sfreq, False
        for shift, samples in shifts:
            # A match by chance lies in one place, which is not worth reading several times.
            count = min(1 + int(np.ptp(samples) / sfreq), _PLACES_COMPARED)
            places = np.quantile(samples, np.linspace(0, 1, count), method="nearest")
            phase, shape = np.median([_likeness(one, other, at, shift) for at in places], axis=0)
            if phase > _SAME_PHASE and shape > _SAME_SHAPE:
                raise NfbError(
                    f"{one.path} at {places[0] / sfreq:.1f} s and {other.path} at "
                    f"{(places[0] + shift) / sfreq:.1f} s hold the same signal, which would "
                    "flatter the score. Give each stretch of a recording once."
                )
            altered |= bool(phase > _SAME_PHASE and np.ptp(places) > _COMPARED_SECONDS * sfreq)
        if altered:
            log.warning(
                "%s and %s seem to be made from one recording, which would flatter the score.",
                *(one.path, other.path),
            )


def _alignments(files: Sequence[Used]) -> dict[tuple[int, int], list[tuple[int, Indices]]]:
    """Return the likeliest shifts for pairs of files, each with the samples that suggest it."""
    found = [(number, *piece) for number, one in enumerate(files) for piece in _codes(one)]
    if not found:
        return {}
    codes = np.concatenate([piece[1] for piece in found])
    order = np.argsort(codes, kind="stable")
    owners = np.concatenate([np.full(len(piece[1]), piece[0]) for piece in found])[order]
    samples = np.concatenate([piece[2] for piece in found])[order]
    at = np.flatnonzero((np.diff(codes[order]) == 0) & (np.diff(owners) != 0))
    matches = np.column_stack([owners[at], owners[at + 1], samples[at + 1] - samples[at]])
    kinds, kind, counts = np.unique(matches, axis=0, return_inverse=True, return_counts=True)
    alignments: dict[tuple[int, int], list[tuple[int, Indices]]] = defaultdict(list)
    for index in np.argsort(-counts, kind="stable")[: np.sum(counts >= _LEAST_MATCHES)]:
        first, second, shift = kinds[index].tolist()
        if len(shifts := alignments[first, second]) < _SHIFTS_TRIED:
            shifts.append((shift, samples[at[kind.ravel() == index]]))
    return alignments


def _codes(file: Used) -> Iterator[tuple[Indices, Indices]]:
    """Yield codes for the samples in the windows, and those samples.

    A code says where the difference of two channels rises around its sample, once mains is gone.
    """
    sfreq = file.recording.layout.sfreq
    stride = max(int(round(sfreq) // _CODE_RATE), 1)
    taps: Floats = np.array([1.0, -1.0])
    for mains in _MAINS:
        taps = np.convolve(taps, [1, -2 * np.cos(2 * np.pi * mains * stride / sfreq), 1])
    span = (len(taps) + _CODE_BITS - 2) * stride
    done = span // 2
    for end in np.unique(file.ends).tolist():
        first = max(end - file.length, done)
        count = min(end, file.recording.n_samples - span + span // 2) - first
        if count <= 0:
            continue
        done = first + count
        signal = file.signal(first - span // 2, done - span // 2 + span)
        if len(signal) > 1:
            half = len(signal) // 2
            signal = (signal[:half] - signal[-half:])[:: -(-half // _CODED_PAIRS)]
        width = count + (_CODE_BITS - 1) * stride
        rises = sum(tap * signal[:, k * stride :][:, :width] for k, tap in enumerate(taps)) > 0
        codes = np.zeros((len(signal), count), dtype=np.int64)
        for bit in range(_CODE_BITS):
            codes = 2 * codes + np.asarray(rises)[:, bit * stride :][:, :count]
        # Thinned by value, not by place, so that a copy keeps the same ones.
        pair, place = np.nonzero(codes % (2 * stride - 1) == 0)
        yield codes[pair, place] * _CODED_PAIRS + pair, first + place


def _likeness(one: Used, other: Used, sample: int, shift: int) -> tuple[float, float]:
    """Return the mean cosine of the phase differences, and the least correlation of a channel.

    Mains or a blink can make two recordings correlate, but not agree at every frequency.
    """
    from scipy import signal

    sfreq = one.recording.layout.sfreq
    reach = round(_COMPARED_SECONDS * sfreq / 2)
    start = max(sample - reach, 0, -shift)
    stop = min(sample + reach, one.recording.n_samples, other.recording.n_samples - shift)
    both = np.array([one.signal(start, stop), other.signal(start + shift, stop + shift)])
    if both.shape[1] > 1:
        both -= both.mean(axis=1, keepdims=True)
    both = signal.detrend(both)
    sizes = np.linalg.norm(both, axis=-1).prod(axis=0)
    if not sizes.all():
        return 0.0, 0.0
    frequencies = np.fft.rfftfreq(stop - start, 1 / sfreq)
    band = (frequencies >= _COMPARED_BAND[0]) & (frequencies <= _COMPARED_BAND[1])
    phases = np.angle(np.fft.rfft(both * np.blackman(stop - start))[..., band])
    correlations = (both[0] * both[1]).sum(axis=-1) / sizes
    return float(np.cos(phases[0] - phases[1]).mean()), float(correlations.min())
