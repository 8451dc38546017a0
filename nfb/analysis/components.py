"""Cleaning by independent components: which are artifacts, and the channels without them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nfb.analysis.reading import Rejection
from nfb.arrays import Epochs, Floats, Mask, Signal
from nfb.base.errors import NfbError, match_name
from nfb.head.rois import is_ocular, region_at
from nfb.numerics.imaging.dipoles import fit_dipoles
from nfb.numerics.imaging.unmixing import ica
from nfb.protocol.analysis import IcaOptions
from nfb.sources.interface import SourceSetup
from nfb.sources.noise import channel_scales

_SAMPLES_PER_WEIGHT = 20
_MOST_COMPONENTS = 64
_MOST_FOR_ARTIFACTS = 20  # weaker ones change with the seed, and artifacts are strong
_CORTICAL_FIT = 0.85
_SLOW_HZ, _RHYTHM_HZ, _MUSCLE_HZ = (0, 3), (7, 14), (25, 45)
_EYES_TIMES_RHYTHM = 3
_ONE_CHANNEL_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class PersonComponents:
    person: str
    channels: tuple[str, ...]
    sensors: Floats
    """(channels, 3), in metres."""
    good: Mask
    filters: Floats
    """(components, channels), for the channels as they were recorded."""
    maps: Floats
    """(components, channels), in the protocol's reference."""
    positions: Floats
    """(components, 3): of the dipoles, in metres."""
    explained: Floats
    regions: tuple[str, ...]
    spectra: Floats
    """(components, whole Hz from 0)."""
    cortical: Mask
    """Those that one dipole explains well, and that are no artifact."""
    barred: Mask
    """Those of the eyes, and those dropped by hand."""
    reasons: tuple[str, ...]
    """Why each is dropped; empty for one that is kept."""
    keeps_the_rest: bool
    """Whether what lies in no component stays too."""

    @property
    def kept(self) -> Mask:
        return np.array([not reason for reason in self.reasons])

    def with_at_least(self, count: int) -> Self:
        """A model of `count` ROIs needs as many components, so the next best make up the number."""
        others = np.flatnonzero(~self.barred)
        if len(others) < count:
            raise NfbError(
                f"{len(others)} of the {len(self.kept)} components are not of the eyes, and a "
                f"model of {count} ROIs needs as many. Use fewer ROIs, raise "
                "`analysis.clean.ica.components`, or leave out its `dipole_fit`."
            )
        best = others[np.argsort(-self.explained[others], kind="stable")[:count]]
        reasons = ("" if at in best else reason for at, reason in enumerate(self.reasons))
        return replace(self, reasons=tuple(reasons))

    def cleaned(self, epochs: Epochs) -> Epochs:
        if self.keeps_the_rest:
            return epochs - self.maps[~self.kept].T @ self.filters[~self.kept] @ epochs
        return self.maps[self.kept].T @ self.filters[self.kept] @ epochs

    def rejections(self) -> list[Rejection]:
        named = zip(names_of(len(self.reasons)), self.reasons, strict=True)
        return [Rejection("component", name, reason) for name, reason in named if reason]


def names_of(count: int) -> list[str]:
    return [f"c{number + 1}" for number in range(count)]


def component_count(options: IcaOptions, n_samples: int) -> int:
    most = _MOST_FOR_ARTIFACTS if options.dipole_fit is None else _MOST_COMPONENTS
    return options.components or int(np.clip(np.sqrt(n_samples / _SAMPLES_PER_WEIGHT), 2, most))


def to_common_scale(setup: SourceSetup) -> Floats:
    """Return the matrix that references the channels and frees them of their units."""
    return setup.projector / channel_scales(setup.kinds)[:, None]


def unmix(samples: Signal, scaling: Floats, count: int, seed: int) -> dict[str, np.ndarray]:
    found = ica(scaling @ samples, count, seed=seed)
    return {"filters": found.filters @ scaling, "patterns": found.patterns}


def judge_components(
    person: str,
    unmixing: dict[str, np.ndarray],
    epochs: Epochs,
    setup: SourceSetup,
    options: IcaOptions,
) -> PersonComponents:
    """Judge each of the components that `unmix` gave by its map, its dipole and its spectrum."""
    from scipy.signal import welch

    head, scales = setup.head, channel_scales(setup.kinds)
    assert head
    maps = unmixing["patterns"] * scales[:, None]
    # The average reference keeps a fit from depending on the reference that the protocol chose.
    eeg = setup.good & (np.array(setup.kinds) == "eeg")
    centring = np.eye(len(eeg)) - np.outer(eeg, eeg) / max(eeg.sum(), 1)
    fits = fit_dipoles(maps, head.lead_field, head.positions, centring / scales)
    regions = tuple(region_at(head, position) for position in fits.positions)
    rate = round(setup.sfreq)
    length = min(rate, epochs.shape[-1])
    spectra = welch(unmixing["filters"] @ epochs, rate, nperseg=length, nfft=rate, detrend=False)[1]
    slow, rhythm, fast = (
        _mean_between(spectra.mean(axis=0), *band) for band in (_SLOW_HZ, _RHYTHM_HZ, _MUSCLE_HZ)
    )
    squares, least_fit = unmixing["patterns"] ** 2, options.dipole_fit
    dipolar = fits.explained >= (_CORTICAL_FIT if least_fit is None else least_fit)
    ocular = np.array([options.drop_eyes and is_ocular(region) for region in regions])
    if least_fit is None:
        ocular &= slow > _EYES_TIMES_RHYTHM * rhythm

    def reason(at: int) -> str:
        if ocular[at]:
            return f"eyes: its dipole lies by the eyes ({regions[at]})"
        if dipolar[at]:
            return ""
        if least_fit is not None:
            return f"poor fit: one dipole explains {fits.explained[at]:.1%} of its map"
        if fast[at] > rhythm[at]:
            return "muscle: it is stronger above 25 Hz than at 10 Hz"
        if squares[:, at].max() > _ONE_CHANNEL_SHARE * squares[:, at].sum():
            return f"electrode: it is all but {setup.channels[squares[:, at].argmax()]} alone"
        return ""

    keep, drop = (_by_hand(person, key, options, len(regions)) for key in ("keep", "drop"))
    if both := [name for name, one in zip(names_of(len(keep)), keep & drop, strict=True) if one]:
        raise NfbError(f"`analysis.clean.ica` both keeps and drops {both[0]}.")
    reasons = ["" if keep[at] else "by hand" if drop[at] else reason(at) for at in range(len(keep))]
    barred = (ocular | drop) & ~keep
    return PersonComponents(
        *(person, setup.channels, head.sensor_positions, setup.good, unmixing["filters"], maps.T),
        *(fits.positions, fits.explained, regions, spectra.mean(axis=0)),
        cortical=dipolar & ~barred,
        barred=barred,
        reasons=tuple(reasons),
        keeps_the_rest=least_fit is None,
    )


def _mean_between(spectra: Floats, low: int, high: int) -> Floats:
    """Return zero for a band that lies above the spectra."""
    inside = spectra[:, low : high + 1]
    return inside.sum(axis=1) / max(inside.shape[1], 1)


def _by_hand(person: str, key: str, options: IcaOptions, count: int) -> Mask:
    names = names_of(count)
    given = [
        each for who, each in getattr(options, key).items() if who.casefold() == person.casefold()
    ]
    try:
        chosen = [match_name(name, names, "component") for each in given for name in each]
    except NfbError as error:
        raise NfbError(f"`analysis.clean.ica.{key}`: {error}") from None
    return np.isin(names, chosen)
