"""Gathers what a source plugin builds on, and checks what it returns."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from nfb.arrays import Floats, Indices, Mask
from nfb.base.errors import NfbError
from nfb.clean.calibration import Calibration
from nfb.head.model import Head
from nfb.sources.channels import channel_rows, find_channel
from nfb.sources.interface import Sources, SourceSetup
from nfb.sources.model import SourceModel
from nfb.sources.noise import channel_scales, regularised_noise, unitless

log = logging.getLogger(__name__)

Reference: TypeAlias = Literal["auto", "average", "none"] | Sequence[str]

_NEGLIGIBLE = 1e-6  # of a projector's singular values, which are otherwise near 1


def source_setup(
    plugin: Sources,
    *,
    sfreq: float,
    channels: Sequence[str],
    kinds: Sequence[str],
    head: Head | None = None,
    rois: Mapping[str, Indices] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    good: Mask | None = None,
    reference: Reference = "auto",
    cleaning: Floats | None = None,
    calibration: Calibration | None = None,
    noise: Floats | None = None,
    seed: int = 0,
) -> SourceSetup:
    """Return the setup of `plugin` for an input with these `channels`.

    `head` may have any sensors, in any order. `cleaning` is a (channels, channels) linear map that
    comes before the reference. `calibration` and the covariance `noise` are as recorded: they are
    put through the projector here.
    """
    channels, kinds = tuple(channels), tuple(kinds)
    good = np.ones(len(channels), dtype=bool) if good is None else np.array(good, dtype=bool)
    if reference == "auto":
        reference = "average" if plugin.uses_reference else "none"
    if not plugin.needs_head:
        head = None
    elif head is None:
        raise NfbError("these sources need a head model, and none was given.")
    else:
        head, placed = _head_for(head, channels, kinds, warn=calibration is None)
        good &= placed
        if head.modality == "EEG" and reference == "none":
            raise NfbError(
                "EEG sources on the cortex need a known reference, so `clean.reference` cannot be "
                "none. Use average, or name the reference channels."
            )

    eeg = np.array(kinds) == "eeg"
    scales = channel_scales(kinds)
    projector = _rereference(channels, eeg, good, reference)
    if cleaning is not None:
        projector = projector @ cleaning
    # Ranks and angles mean something only once the channels share a scale.
    scaled = unitless(projector, kinds)
    if head is not None:
        scaled = _without_unmodelled(scaled, eeg, good)
        projector = scaled * scales[:, None] / scales
    rank = int(np.linalg.matrix_rank(scaled, tol=_NEGLIGIBLE))
    if rank == 0:
        raise NfbError(
            f"no signal is left: {good.sum()} of {len(good)} channels can be used, and a reference "
            "takes one. Mend the bad channels, or use `sources: sensors`."
        )
    if head is not None:
        head = replace(head, lead_field=np.tensordot(projector, head.lead_field, axes=1))
    if calibration is not None:
        calibration = replace(calibration, samples=projector @ calibration.samples)
    setup = SourceSetup(
        sfreq=sfreq,
        channels=channels,
        kinds=kinds,
        good=good,
        projector=projector,
        rank=rank,
        head=head,
        rois=dict(rois or {}) if head else {},
        groups={} if head else {name: tuple(names) for name, names in (groups or {}).items()},
        calibration=calibration,
        seed=seed,
    )
    if noise is None:
        return setup
    return replace(setup, noise=regularised_noise(setup, projector @ noise @ projector.T))


def build_sources(plugin: Sources, setup: SourceSetup) -> SourceModel:
    """Return the plugin's model, with kernels that apply to the channels as recorded."""
    model = plugin.prepare(setup)
    if fault := _fault_of(model, len(setup.channels)):
        raise NfbError(f"the source plugin {type(plugin).__name__} is broken: {fault}")
    return model.after(setup.projector)


def _head_for(
    head: Head, channels: tuple[str, ...], kinds: tuple[str, ...], *, warn: bool
) -> tuple[Head, Mask]:
    """Return the head with a row for each channel, and which of those rows it really has."""
    suited = (np.array(kinds) == "eeg") == (head.modality == "EEG")
    if not suited.any():
        raise NfbError(
            f'the head model "{head.name}" is for {head.modality}, and the input has no '
            f"{head.modality} channels. Give the recording's own forward solution as "
            "`head.forward`, or use `sources: sensors`."
        )
    rows = channel_rows(channels, head.channels)
    placed = suited & (rows >= 0)
    unplaced = [channels[row] for row in np.flatnonzero(suited & ~placed)]
    if len(unplaced) > placed.sum():
        listed = ", ".join(unplaced[:4]) + (", ..." if len(unplaced) > 4 else "")
        raise NfbError(
            f"{len(unplaced)} of {suited.sum()} channels ({listed}) have no position in the head "
            f'model "{head.name}", so they cannot be traced to the cortex. Name them with '
            "`input.channels` or `input.cap`, give their positions as `head.electrodes`, or use "
            "`sources: sensors`."
        )
    if unplaced and warn:
        log.warning("Left out, having no position in the head model: %s.", ", ".join(unplaced))
    picked = replace(
        head,
        channels=channels,
        sensor_positions=np.where(placed[:, None], head.sensor_positions[rows], np.nan),
        lead_field=head.lead_field[rows] * placed[:, None, None],
    )
    return picked, placed


def _rereference(channels: tuple[str, ...], eeg: Mask, good: Mask, reference: Reference) -> Floats:
    projector = np.diag(good.astype(np.float64))
    if reference == "none" or not (eeg & good).any():
        return projector
    if reference == "average":
        rows = np.flatnonzero(eeg & good)
    else:
        names = [reference] if isinstance(reference, str) else reference
        electrodes = np.flatnonzero(eeg)
        known = [channels[row] for row in electrodes]
        rows = electrodes[sorted({find_channel(name, known, "clean.reference") for name in names})]
        # Dropping a bad one of two mastoids changes less than giving up the reference would.
        rows = rows[good[rows]] if good[rows].any() else rows
    projector[np.ix_(eeg & good, rows)] -= 1 / len(rows)
    return projector


def _without_unmodelled(projector: Floats, eeg: Mask, good: Mask) -> Floats:
    """Project out what a lead field cannot explain, if the cleaning or reference lets it through.

    That is the potential of the amplifier's own reference, and every channel that is left out.
    """
    leaks = np.column_stack([projector @ eeg, projector[:, ~good]])
    directions, sizes, _ = np.linalg.svd(leaks, full_matrices=False)
    directions = directions[:, sizes > _NEGLIGIBLE]
    return (projector - directions @ (directions.T @ projector)) * np.outer(good, good)


def _fault_of(model: object, n_channels: int) -> str | None:
    if not isinstance(model, SourceModel):
        return f"prepare returned {type(model).__name__}, not a SourceModel."
    shape, n_rois = np.shape(model.kernel), len(model.rois)
    if shape[1:] not in ((1, n_channels), (3, n_channels)):
        return f"its kernel is {shape}, not (sources, 1 or 3, {n_channels})."
    if n_rois == 0:
        return "it has no ROIs."
    if np.shape(model.signal_kernel) != (n_rois, n_channels):
        return f"its signal_kernel is {np.shape(model.signal_kernel)}, not {n_rois, n_channels}."
    for name, sources in model.rois.items():
        if len(sources) == 0 or np.min(sources) < 0 or np.max(sources) >= shape[0]:
            return f'its ROI "{name}" must hold one or more of the sources 0 to {shape[0] - 1}.'
    if len(model.source_names) not in (0, shape[0]):
        return f"it has {len(model.source_names)} source_names for {shape[0]} sources."
    if model.roi_positions is not None and np.shape(model.roi_positions) != (n_rois, 3):
        return f"its roi_positions are {np.shape(model.roi_positions)}, not {n_rois, 3}."
    return None
