"""EDF and BDF files whose channels have different rates. MNE would raise all to the highest."""

import logging
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from nfb.arrays import Floats
from nfb.reading import Contents, InputOptions, contents_of_raw, electrode, kind_in

_log = logging.getLogger(__name__)

_SLOWEST_EEG_HZ = 100
_BODY_KINDS = ("eog", "ecg", "emg")


def at_the_rate_of_the_eeg(
    contents: Contents, raw: Any, path: Path, options: InputOptions
) -> Contents:
    """Keep the rate of most EEG channels, and bring the others to it."""
    stored = raw._raw_extras[0]
    counts = [int(count) for count in stored["n_samps"][stored["sel"]]]
    if len(set(counts)) == 1 or len(counts) != len(contents.channels):
        return contents
    channels = list(contents.channels)
    kinds = [kind_in(channel.label) or kind_in(channel.type) for channel in channels]
    eeg = [row for row, kind in enumerate(kinds) if kind is None]
    named = [row for row in eeg if electrode(channels[row].label)]
    votes = Counter(counts[row] for row in named or eeg or range(len(counts)))
    count = max(votes, key=lambda one: (votes[one], one))
    if options.any_electrode:
        count = max([count, *(n for n, k in zip(counts, kinds, strict=True) if k in _BODY_KINDS)])
    ratio = count / max(counts)
    for row in (row for row in eeg if counts[row] < count):
        rate = contents.sfreq * counts[row] / max(counts)
        if aside := rate < _SLOWEST_EEG_HZ and votes[counts[row]] < votes[count]:
            channels[row] = replace(channels[row], type="misc")
        if row in named or not aside:
            _log.warning(
                "%s: %s was recorded at only %g Hz, and holds nothing above %g Hz.%s",
                *(path.name, channels[row].label, rate, rate / 2, " It was set aside." * aside),
            )
    main = contents_of_raw(_rows_with(count, counts, path))
    others = {
        int(row): _resampled(values, Fraction(count, other), kinds[row])
        for other in set(counts) - {count}
        for row, values in zip(
            np.flatnonzero(np.equal(counts, other)),
            _rows_with(other, counts, path).get_data(verbose="error"),
            strict=True,
        )
    }

    def read(start: int, stop: int) -> Floats:
        own = iter(main.read(start, stop))
        rows = range(len(counts))
        return np.array([others[row][start:stop] if row in others else next(own) for row in rows])

    last = main.n_samples - 1
    return replace(
        contents,
        channels=channels,
        sfreq=main.sfreq,
        n_samples=main.n_samples,
        read=read,
        marks=[m._replace(sample=min(round(m.sample * ratio), last)) for m in contents.marks],
        gaps={round(sample * ratio): seconds for sample, seconds in contents.gaps.items()},
    )


def _rows_with(count: int, counts: list[int], path: Path) -> Any:
    """Open only the channels with `count` samples to a record."""
    import mne

    plain = {"encoding": "latin1", "exclude_after_unique": True, "verbose": "error"}
    names = mne.io.read_raw(path, **plain).ch_names
    wanted = [name for name, own in zip(names, counts, strict=True) if own == count]
    return mne.io.read_raw(path, include=wanted, **plain)


def _resampled(values: Floats, ratio: Fraction, kind: str | None) -> Floats:
    from scipy.signal import resample_poly

    if kind not in ("trigger", "other"):
        return resample_poly(values, ratio.numerator, ratio.denominator, padtype="line")
    sources = np.arange(int(len(values) * ratio)) * ratio.denominator // ratio.numerator
    # A pulse that is shorter than a new sample must not fall between two.
    return np.maximum.reduceat(values, sources) if kind == "trigger" else values[sources]
