"""From what a stream or file declares about its channels to a `Layout`."""

import logging
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

import numpy as np

from nfb.acquire.channels import labels
from nfb.acquire.channels.caps import CAPS
from nfb.acquire.channels.layout import BRAIN_KINDS, Channel, Kind, Layout
from nfb.acquire.channels.scales import amplitudes, choose_scales
from nfb.acquire.channels.units import declared_scale, is_magnetic
from nfb.base import limits
from nfb.base.errors import NfbError, did_you_mean

if TYPE_CHECKING:  # The options name the input plugins, which declare channels.
    from nfb.acquire.options import InputOptions

_log = logging.getLogger(__name__)

_BRAIN_TYPES: dict[str, Kind] = {
    **dict.fromkeys(("exg", "signal"), "eeg"),
    **dict.fromkeys(("meg", "mag", "megmag", "meggradaxial", "magnetometer"), "mag"),
    **dict.fromkeys(("grad", "meggrad", "meggradplanar", "gradiometer"), "grad"),
}
_EXTERNAL_ELECTRODE = re.compile(r"EXG?\s?\d", re.IGNORECASE)
_NOT_A_VOLTAGE = re.compile(r"m?g|dps|deg/s|m/s.*|%|°?c|[uµμ]?s|k?ohms?|bpm|mmhg", re.IGNORECASE)
_BODY_KINDS = ("eog", "ecg", "emg")
_TELLING_SAMPLES = 16
_UNIX_SECONDS = (1e9, 4e9)


@dataclass(frozen=True)
class Declared:
    """What an input says about one channel. Any of it may be missing or wrong."""

    label: str = ""
    type: str = ""
    unit: str = ""
    applied: float = 1.0
    """The factor by which the file's reader has already multiplied the stored values."""


@dataclass
class _Draft:
    label: str
    name: str
    kind: Kind
    certain: bool
    """Whether the input or the user said that it measures the brain."""


def layout_of(
    declared: Sequence[Declared],
    sfreq: float,
    samples: np.ndarray,
    options: "InputOptions",
    origin: str,
) -> Layout:
    """Settle each channel's name, kind and scale, and log whatever had to be inferred.

    `samples` is a stretch of raw values, (rows, samples), and may be empty. `origin` names the
    input in messages.
    """
    sfreq = checked_rate(len(declared), sfreq, options, origin)
    drafts = [_draft(row, channel) for row, channel in enumerate(declared)]
    if not options.channels:
        _set_counters_aside(drafts, samples)
    _name_electrodes(drafts, options, origin)
    for draft in drafts:
        if options.any_electrode and draft.kind in _BODY_KINDS:
            draft.kind = "eeg"
    _apply_choices(drafts, options, origin)
    if not options.any_electrode:
        _set_strangers_aside(drafts, origin)
    _make_unique(drafts, origin)
    if not any(draft.kind in BRAIN_KINDS for draft in drafts):
        raise NfbError(
            f"{origin} has no EEG or MEG channel among {list_some([d.label for d in drafts])}. "
            "If some of them are EEG, name all of them in input.channels."
        )
    scales = _scales(drafts, declared, amplitudes(samples, sfreq), options, origin)
    channels = (
        Channel(draft.label, draft.name, draft.kind, float(scale))
        for draft, scale in zip(drafts, scales, strict=True)
    )
    return Layout(sfreq, tuple(channels))


def checked_rate(n_channels: int, stated: float, options: "InputOptions", origin: str) -> float:
    """Return the rate to work with, or refuse an input that has none or is past the limits."""
    sfreq = options.sfreq or stated
    if n_channels > limits.CHANNELS:
        raise NfbError(f"{origin} has {n_channels} channels. The limit is {limits.CHANNELS}.")
    if not 0 < sfreq < math.inf:
        raise NfbError(f"{origin} does not state its sampling rate. Give it as input.sfreq.")
    if sfreq > limits.SFREQ_HZ:
        raise NfbError(f"{origin} has a rate of {sfreq:g} Hz. The limit is {limits.SFREQ_HZ} Hz.")
    return float(sfreq)


def _draft(row: int, channel: Declared) -> _Draft:
    label = channel.label.strip() or f"Ch{row + 1}"
    typed = _BRAIN_TYPES.get(re.sub(r"[\W_]", "", channel.type).casefold())
    typed = typed or ("eeg" if channel.type.casefold().startswith("eeg") else None)
    # Labels go first: many senders type every channel as EEG.
    kind = labels.kind_in(label) or typed or labels.kind_in(channel.type)
    if _NOT_A_VOLTAGE.fullmatch(channel.unit.strip()) and kind in (None, "eeg"):
        kind = "other"
    elif is_magnetic(channel.unit) and kind in (None, "mag"):
        kind = "grad" if "/" in channel.unit else "mag"
    elif kind is None:
        kind = "other" if channel.type and not labels.electrode(label) else "eeg"
    return _Draft(label, label, kind, certain=typed is not None)


def _set_counters_aside(drafts: list[_Draft], samples: np.ndarray) -> None:
    """Find by their values the counters and clocks that no label gives away."""
    if samples.shape[1] < _TELLING_SAMPLES:
        return
    eeg = {row: draft for row, draft in enumerate(drafts) if draft.kind == "eeg"}
    counters = [
        draft
        for row, draft in eeg.items()
        if not labels.electrode(draft.label) and _counts(samples[row].astype(float))
    ]
    # A test signal may count on every channel.
    for draft in counters if len(counters) <= len(eeg) / 2 else ():
        draft.kind = "other"


def _counts(values: np.ndarray) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    if not steps.any():
        return False
    is_unix = any(_UNIX_SECONDS[0] < values[0] / per < _UNIX_SECONDS[1] for per in (1, 1e3, 1e6))
    return bool((is_unix and np.mean(steps >= 0) > 0.95) or np.mean(steps == 1) > 0.8)


def _name_electrodes(drafts: list[_Draft], options: "InputOptions", origin: str) -> None:
    eeg = [draft for draft in drafts if draft.kind == "eeg"]
    if on_cap := [draft for draft in eeg if not _EXTERNAL_ELECTRODE.fullmatch(draft.label)]:
        for draft in eeg:
            draft.kind = "other" if _EXTERNAL_ELECTRODE.fullmatch(draft.label) else "eeg"
        eeg = on_cap
    written = [draft.label for draft in eeg]
    if options.cap or options.channels:
        _name_as_told(drafts, eeg, options, origin)
    elif sockets := labels.biosemi_sockets(written):
        if names := CAPS.get(f"biosemi{len(sockets)}"):
            _give_names([eeg[row] for row in sockets], names)
            _log.info(
                "%s: %s to %s were read as BioSemi's standard cap of %d electrodes. If yours is "
                "another, list its names in input.channels.",
                *(origin, written[sockets[0]], written[sockets[-1]], len(sockets)),
            )
    else:
        found = labels.electrodes(written)
        present = set(found)
        for draft, name in zip(eeg, found, strict=True):
            draft.name = name or draft.label
            if not name and labels.describes(draft.label, present):
                draft.kind = "other"
        named = [draft.label for draft in eeg if draft.name in labels.ELECTRODES]
        if len(references := labels.references(named)) > 1:
            _log.warning(
                "%s mixes the references %s. Source imaging assumes one for all channels.",
                *(origin, " and ".join(sorted(references))),
            )


def _name_as_told(
    drafts: list[_Draft], eeg: list[_Draft], options: "InputOptions", origin: str
) -> None:
    names = CAPS[options.cap] if options.cap else options.channels
    key = "cap" if options.cap else "channels"
    brain = eeg or [draft for draft in drafts if draft.kind in BRAIN_KINDS]
    kept = [draft for draft in brain if not _is_among(draft, options.exclude + options.eog)]
    target = next((group for group in (drafts, brain, kept) if len(group) == len(names)), None)
    if target is None and options.cap and len(kept) > len(names):
        target = kept[: len(names)]
        extra = kept[len(names) :]
        _log.warning(
            "%s has more channels than the cap %s. The first %d were taken for the cap, and %s "
            "set aside.",
            *(origin, options.cap, len(names), list_some([draft.label for draft in extra])),
        )
        for draft in extra:
            draft.kind = "other"
    if target is None:
        raise NfbError(
            f"input.{key} names {len(names)} channels, but {origin} has {len(drafts)}, of which "
            f"{len(brain)} are EEG or MEG. Give one name for each, in order, in input.channels.",
            key=key,
        )
    if any(
        draft.label in labels.ELECTRODES - {"A1", "A2"} and draft.label != labels.electrode(name)
        for draft, name in zip(target, names, strict=True)
    ):
        _log.warning("%s names its electrodes itself, and input.%s overrules it.", origin, key)
    _give_names(target, names)


def _give_names(drafts: Sequence[_Draft], names: Sequence[str]) -> None:
    for draft, name in zip(drafts, names, strict=True):
        draft.name = labels.electrode(name) or name
        if draft.name in labels.ELECTRODES or name != draft.label:
            magnetic = draft.kind in ("mag", "grad")
            draft.kind = labels.kind_in(name) or (draft.kind if magnetic else "eeg")
        draft.certain = True


def _is_among(draft: _Draft, words: Sequence[str]) -> bool:
    spellings = {draft.label.casefold(), draft.name.casefold()}
    return any(
        word.casefold() in spellings
        or labels.electrode(word) == draft.name
        or ("*" in word and any(fnmatchcase(one, word.casefold()) for one in spellings))
        for word in words
    )


def _apply_choices(drafts: list[_Draft], options: "InputOptions", origin: str) -> None:
    def find(word: str, key: str) -> list[_Draft]:
        if found := [draft for draft in drafts if _is_among(draft, [word])]:
            return found
        hint = did_you_mean(word, [draft.name for draft in drafts])
        raise NfbError(f'input.{key}: {origin} has no channel "{word}". {hint}', key=key)

    # All are looked up before any is renamed, so that two names can be swapped.
    for found, name in [(find(old, "rename"), new) for old, new in options.rename.items()]:
        _give_names(found[:1], [name])
    for word in options.eog:
        for draft in find(word, "eog"):
            draft.kind = "eog"
    for word in options.exclude:
        for draft in find(word, "exclude"):
            draft.kind = "other"


def _set_strangers_aside(drafts: list[_Draft], origin: str) -> None:
    eeg = [draft for draft in drafts if draft.kind == "eeg"]
    strangers = [draft for draft in eeg if draft.name not in labels.ELECTRODES]
    doubtful = [
        draft for draft in strangers if not draft.certain or labels.references([draft.name])
    ]
    if doubtful and len(strangers) <= len(eeg) / 2:
        for draft in doubtful:
            draft.kind = "other"
        _log.info(
            "%s: set aside %s, for want of a 10-05 name. input.rename makes a channel EEG.",
            *(origin, list_some([draft.label for draft in doubtful])),
        )


def _make_unique(drafts: list[_Draft], origin: str) -> None:
    taken: set[str] = set()
    # Where T3 and T7 are both present, T7 keeps its name.
    for draft in sorted(drafts, key=lambda d: (d.kind not in BRAIN_KINDS, d.name != d.label)):
        if draft.name in taken:
            if draft.kind == "eeg" and draft.name in labels.ELECTRODES:
                _log.warning(
                    '%s has two channels at %s. One, "%s", was set aside; input.channels can name '
                    "them apart.",
                    *(origin, draft.name, draft.label),
                )
                draft.kind = "other"
            copies = (f"{draft.name}_{copy}" for copy in range(2, len(drafts) + 2))
            draft.name = next(name for name in copies if name not in taken)
        taken.add(draft.name)


def _scales(
    drafts: list[_Draft],
    declared: Sequence[Declared],
    sizes: np.ndarray,
    options: "InputOptions",
    origin: str,
) -> np.ndarray:
    applied = np.array([channel.applied for channel in declared])
    scales = np.array([declared_scale(channel.unit) or channel.applied for channel in declared])
    for kind in BRAIN_KINDS:
        rows = [row for row, draft in enumerate(drafts) if draft.kind == kind]
        if not rows:
            continue
        units = [declared[row].unit for row in rows]
        scales[rows] = choose_scales(kind, units, (sizes / applied)[rows], options.unit, origin)
        if kind == "eeg":
            # Other electrodes on the same amplifier share the EEG's unit, stated or not.
            for row, draft in enumerate(drafts):
                electric = draft.kind in _BODY_KINDS or draft.name in labels.ELECTRODES
                if electric and row not in rows and declared[row].unit in ("", units[0]):
                    scales[row] = scales[rows[0]]
    # Codes are numbers, whatever unit they are declared in.
    scales[[draft.kind == "trigger" for draft in drafts]] = 1.0
    return scales / applied


def list_some(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
