"""The noise covariance of a separate recording, such as an empty room or rest."""

import logging
from fractions import Fraction
from pathlib import Path

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Floats, Mask, Signal
from nfb.base.errors import NfbError
from nfb.clean.channels import judge_channels, stuck_parts
from nfb.clean.filters import clean_whole
from nfb.clean.options import CleanOptions
from nfb.pipeline.earlier_baseline import baseline_of
from nfb.protocol.model import Protocol
from nfb.record.open import open_recording
from nfb.sources.channels import channel_rows

log = logging.getLogger(__name__)

_SAMPLES_PER_CHANNEL = 5
_LEAST_LIVE_SHARE = 0.75
_RATE_TOLERANCE = 1e-3
_PIECE_SECONDS, _MOST_TIMES_MEDIAN = 0.25, 4

# Sources are built again at each calibration and for each fold, which must not wait for the file.
_measured: dict[str, Floats] = {}


def measured_noise(
    protocol: Protocol, layout: Layout, clean: CleanOptions | None = None
) -> Floats | None:
    """Return the covariance of the sources' `noise_file` over the channels of `layout`, if any.

    It has been through the filters of `clean`, or else of the protocol, but through no reference.
    """
    path, clean = protocol.sources.create().noise_file, clean or protocol.clean
    if path is None:
        return None
    with protocol.blame("sources", "noise_file"):
        if not path.exists():
            raise NfbError(f"{path} does not exist.")
        key = repr((path, path.stat().st_mtime_ns, protocol.input, clean))
        key += repr((layout.sfreq, layout.names, layout.kinds))
        if key not in _measured:
            _measured[key] = _measure(path, protocol, layout, clean)
    return _measured[key]


def _measure(path: Path, protocol: Protocol, layout: Layout, clean: CleanOptions) -> Floats:
    recording = open_recording(path, protocol.input)
    own, kinds = recording.layout, np.array(layout.kinds)
    rows = channel_rows(layout.names, own.names)
    samples = baseline_of(recording).samples[rows]
    live = (rows >= 0) & (np.array(own.kinds)[rows] == kinds)
    live &= ~np.isin(np.array(own.names)[rows], recording.bads)
    if live.any():
        qualities = judge_channels(samples[live], own.sfreq, kinds[live].tolist())
        live[live] = [quality.verdict in ("good", "noisy") for quality in qualities]
    lacking = ", ".join(np.array(layout.names)[~live])
    if any(live[kinds == kind].mean() < _LEAST_LIVE_SHARE for kind in set(layout.kinds)):
        raise NfbError(
            f"too many channels of the input are missing, flat or bad in {path.name}: {lacking}. "
            "Record the noise with the same sensors."
        )
    if lacking:
        log.warning(
            "Missing, flat or bad in %s, and so given the median noise: %s.", path.name, lacking
        )
    measured = np.cov(_clean_samples(samples[live], own.sfreq, layout.sfreq, clean))
    covariance = np.zeros((len(live), len(live)))
    covariance[np.ix_(live, live)] = measured
    for row in np.flatnonzero(~live):
        covariance[row, row] = np.median(np.diag(covariance)[live & (kinds == kinds[row])])
    return covariance


def _clean_samples(samples: Signal, sfreq: float, rate: float, clean: CleanOptions) -> Signal:
    """Return the samples at the input's `rate`, filtered, and without gaps and artifacts."""
    from scipy.signal import resample_poly

    highest = min(clean.lowpass or np.inf, rate / 2)
    if sfreq / 2 < highest * (1 - _RATE_TOLERANCE):
        raise NfbError(
            f"it was recorded at {sfreq:g} Hz, so it lacks the noise up to {highest:g} Hz. Record "
            "it at the input's rate."
        )
    samples = np.where(stuck_parts(samples, sfreq), np.nan, samples)
    if abs(rate / sfreq - 1) > _RATE_TOLERANCE:
        up, down = Fraction(rate / sfreq).limit_denominator(1000).as_integer_ratio()
        offsets = np.nanmedian(samples, axis=1, keepdims=True)
        samples = resample_poly(samples - offsets, up, down, axis=1, padtype="edge")
    filtered = clean_whole(clean, rate, samples)
    usable = _ordinary(filtered, round(_PIECE_SECONDS * rate))
    needed = max(_SAMPLES_PER_CHANNEL * len(samples), rate)
    if usable.sum() < needed:
        raise NfbError(
            f"it has {usable.sum() / rate:.1f} s free of artifacts, and a covariance needs "
            f"{needed / rate:.1f} s or more. A minute or two is usual."
        )
    return filtered[:, usable]


def _ordinary(samples: Signal, size: int) -> Mask:
    """Return the samples that are in or beside no piece with a gap or an outsized channel.

    The live tests have floors that suit a brain, far above an artifact in an empty room.
    """
    starts = np.arange(0, samples.shape[1], size)
    powers = np.add.reduceat(samples**2, starts, axis=1)
    whole = np.isfinite(powers).all(axis=0)
    if not whole.any():
        return np.zeros(samples.shape[1], dtype=bool)
    limits = _MOST_TIMES_MEDIAN**2 * np.median(powers[:, whole], axis=1, keepdims=True)
    fine = np.pad((powers <= limits).all(axis=0), 1, constant_values=True)
    return np.repeat(fine[:-2] & fine[1:-1] & fine[2:], size)[: samples.shape[1]]
