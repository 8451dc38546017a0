"""Finds flat, railed and noisy channels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nfb.arrays import Floats, Mask, Signal
from nfb.numerics.inference.statistics import robust_deviation
from nfb.numerics.spectral.filters import CausalFilter, design_filters

Verdict = Literal["good", "missing", "flat", "railed", "noisy"]

_FLAT_VOLTS = 0.05e-6
_FLAT_SHARE_OF_MEDIAN = 0.01
_RAILED_SHARE = 0.05
_NOISY_TIMES_MEDIAN = 5
_FAST_HZ = 25
_STUCK_SECONDS = 0.25
# Below these, EEG is of ordinary size however quiet the other channels are.
_ORDINARY_VOLTS = {"broad": 40e-6, "fast": 10e-6}
# No scalp EEG stays this large, even if every channel agrees.
_EXCESSIVE_VOLTS = 500e-6


@dataclass(frozen=True)
class Quality:
    verdict: Verdict
    amplitude: float
    """The robust standard deviation above 1 Hz and without the mains, in the samples' unit."""


def judge_channels(
    samples: Signal, sfreq: float, kinds: Sequence[str] | None = None
) -> list[Quality]:
    """Judge each channel of a few seconds or more of unfiltered signal in SI units.

    Channels are compared with the others of their kind; all are EEG unless `kinds` is given.
    """
    kind_of = np.array(kinds if kinds is not None else ["eeg"] * len(samples))
    finite = np.isfinite(samples)
    missing = finite.sum(axis=1) <= finite.any(axis=0).sum() / 2
    complete = finite[~missing].all(axis=0)
    if missing.all() or complete.sum() < 3:
        return [Quality("missing", 0.0)] * len(samples)
    samples = np.where(missing[:, None], 0.0, samples[:, complete])
    broad = _amplitude(samples, sfreq, 1.0)
    fast = _amplitude(samples, sfreq, min(_FAST_HZ, sfreq / 4))
    railed = _share_on_rails(samples) > _RAILED_SHARE

    verdicts: list[Verdict] = ["good"] * len(samples)
    for kind in set(kind_of):
        peers = (kind_of == kind) & ~missing
        is_eeg = kind == "eeg"
        floor = _FLAT_VOLTS if is_eeg else 0.0
        if not is_eeg and peers.any():
            floor = _FLAT_SHARE_OF_MEDIAN * float(np.median(broad[peers]))
        flat = (broad <= floor) | (np.ptp(samples, axis=1) == 0)
        live = peers & ~flat & ~railed
        noisy = (broad > _EXCESSIVE_VOLTS) & is_eeg
        if live.sum() >= 3:
            for name, amplitude in (("broad", broad), ("fast", fast)):
                ordinary = _ORDINARY_VOLTS[name] if is_eeg else 0.0
                noisy |= amplitude > max(_NOISY_TIMES_MEDIAN * np.median(amplitude[live]), ordinary)
        for row in np.flatnonzero(kind_of == kind):
            if missing[row]:
                verdicts[row] = "missing"
            elif flat[row]:
                verdicts[row] = "flat"
            elif railed[row]:
                verdicts[row] = "railed"
            elif noisy[row]:
                verdicts[row] = "noisy"
    return [Quality(verdict, float(size)) for verdict, size in zip(verdicts, broad, strict=True)]


def stuck_parts(samples: Signal, sfreq: float) -> Mask:
    """Return, for each unfiltered sample, whether a channel that otherwise lives has stopped."""
    size = max(8, round(_STUCK_SECONDS * sfreq))
    starts = np.arange(0, max(1, samples.shape[1] - size + 1), size)
    highest, lowest = (end.reduceat(samples, starts, axis=1) for end in (np.fmax, np.fmin))
    stuck = (highest == lowest)[(highest > lowest).any(axis=1)].any(axis=0)
    # The pieces on either side hold the stop's edges.
    padded = np.pad(stuck, 1)
    return np.repeat(padded[:-2] | stuck | padded[2:], np.diff(starts, append=samples.shape[1]))


def _amplitude(samples: Signal, sfreq: float, highpass: float) -> Floats:
    causal = CausalFilter(design_filters(sfreq, highpass, None, (50, 60)), len(samples))
    causal.restart(np.ones(len(samples), dtype=bool), samples[:, 0])
    return robust_deviation(causal(samples))


def _share_on_rails(samples: Signal) -> Floats:
    # A sinusoid touches its extreme for a sample or two; a clipped amplifier stays there.
    share = np.zeros(len(samples))
    for rail in (samples.min(axis=1, keepdims=True), samples.max(axis=1, keepdims=True)):
        on_rail = samples == rail
        share += (on_rail[:, :-2] & on_rail[:, 1:-1] & on_rail[:, 2:]).mean(axis=1)
    return share
