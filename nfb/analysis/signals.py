"""From one person's epochs to the signals of the ROIs, through the protocol's source plugin."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from nfb.acquire.channels.layout import Channel, Layout
from nfb.analysis.people import Person
from nfb.analysis.reading import Trials
from nfb.arrays import Epochs, Floats, Indices
from nfb.base.errors import NfbError
from nfb.clean.calibration import Calibration
from nfb.clean.mastoids import with_mastoids_named
from nfb.head.load import load_head
from nfb.head.model import Head
from nfb.head.rois import GivenRois, channel_groups, resolve_rois
from nfb.numerics.imaging.epoch_inverse import regularise_each
from nfb.numerics.imaging.inverse import along_normals, whitener
from nfb.pipeline.noise_file import measured_noise
from nfb.plugin.guard import preparing
from nfb.protocol.model import Protocol
from nfb.sources.interface import Sources, SourceSetup
from nfb.sources.model import SourceModel
from nfb.sources.noise import white_noise
from nfb.sources.setup import build_sources, source_setup

log = logging.getLogger(__name__)

_DEPENDENT = 1e-12  # the eigenvalue of a correlation matrix at which a signal is a mixture


@dataclass(frozen=True, eq=False)
class RoiSignals:
    """All that is needed of a person from here on, and all that travels to a cluster's workers."""

    person: str
    names: tuple[str, ...]
    epochs: Epochs
    """(trials, ROIs, samples), or whatever else a statistic takes of each trial."""
    conditions: Indices
    files: Indices
    events: Indices
    positions: Floats
    """(ROIs, 3) in metres; NaN off the cortex."""
    lambda2: float
    """The median over the epochs; NaN unless each chose its own."""


def head_of(protocol: Protocol, person: Person) -> Head:
    """Return the protocol's head, fitted to the person's own electrodes where that can be done."""
    options = protocol.head
    if person.electrodes and not (options.file or options.forward):
        options = options.model_copy(update={"electrodes": person.electrodes})
    with protocol.blame("head"):
        return load_head(options)


def setup_for(
    protocol: Protocol,
    plugin: Sources,
    trials: Trials,
    head: Head | None,
    calibration: Calibration | None = None,
) -> SourceSetup:
    assert protocol.analysis
    named = zip(trials.channels.tolist(), trials.kinds.tolist(), strict=True)
    channels = tuple(Channel(name, name, kind, 1.0) for name, kind in named)
    edges = dict(zip(("highpass", "lowpass"), protocol.analysis.clean.band, strict=True))
    layout = Layout(protocol.analysis.clean.rate, channels)
    noise = measured_noise(protocol, layout, protocol.clean.model_copy(update=edges))
    with protocol.blame("clean"):
        reference = with_mastoids_named(protocol.clean, layout.names).reference
    with protocol.blame("sources"):
        return source_setup(
            plugin,
            sfreq=protocol.analysis.clean.rate,
            channels=trials.channels.tolist(),
            kinds=trials.kinds.tolist(),
            head=head,
            good=trials.good,
            reference=reference,
            calibration=calibration,
            noise=noise,
            seed=protocol.seed or 0,
        )


def regions_of(
    rois: GivenRois, head: Head | None
) -> tuple[dict[str, Indices], dict[str, tuple[str, ...]]]:
    """Return each ROI's sources, or without a head its channels."""
    return (resolve_rois(rois, head), {}) if head else ({}, channel_groups(rois))


def roi_signals(
    protocol: Protocol,
    person: str,
    trials: Trials,
    head: Head | None,
    rois: GivenRois,
    chosen: tuple[str, ...] = (),
) -> RoiSignals:
    """The plugin calibrates on the epochs of all conditions, unlabelled. Whatever it learns is thus
    the same under every permutation. `chosen` picks some of the ROIs."""
    assert protocol.analysis
    epochs, lambda2 = trials.epochs, np.nan
    model, setup = calibrated(protocol, trials, head, rois)
    if protocol.analysis.per_epoch:
        # An ROI's strongest source must be chosen as the epochs' own λ show it, so build twice.
        epochs, _ = _regularised(protocol, trials.epochs, model, setup)
        model, setup = calibrated(protocol, replace(trials, epochs=epochs), head, rois)
        epochs, each = _regularised(protocol, trials.epochs, model, setup)
        lambda2 = float(np.median(each))
    if chosen:
        with protocol.blame("analysis", "sem"):
            model = model.select(chosen)
    signals = model.signal_kernel @ epochs
    _refuse_dependent(dict(zip(model.names, signals.swapaxes(0, 1), strict=True)))
    return signals_of(person, trials, model, signals, lambda2)


def signals_of(
    person: str, trials: Trials, model: SourceModel, signals: Epochs, lambda2: float = np.nan
) -> RoiSignals:
    unplaced = np.full((len(model.names), 3), np.nan)
    positions = unplaced if model.roi_positions is None else model.roi_positions
    return RoiSignals(
        person,
        tuple(model.names),
        signals,
        trials.conditions,
        trials.files,
        trials.events,
        positions,
        lambda2,
    )


def calibrated(
    protocol: Protocol, trials: Trials, head: Head | None, rois: GivenRois
) -> tuple[SourceModel, SourceSetup]:
    assert protocol.analysis
    plugin, joined = protocol.sources.create(), np.hstack(list(trials.epochs))
    calibration = Calibration(protocol.analysis.clean.rate, joined, np.ones(joined.shape[1], bool))
    setup = setup_for(protocol, plugin, trials, head, calibration)
    sources, groups = regions_of(rois, setup.head)
    setup = replace(setup, rois=sources, groups=groups)
    with protocol.blame("sources"), preparing(protocol.sources.name):
        return build_sources(plugin, setup), setup


def _regularised(
    protocol: Protocol, epochs: Epochs, model: SourceModel, setup: SourceSetup
) -> tuple[Epochs, Floats]:
    with protocol.blame("analysis", "per_epoch"):
        if setup.head is None or not model.on_cortex:
            raise NfbError("only sources on the cortex have a λ. Say `per_epoch: false`.")
        lead_field = setup.head.lead_field
        if model.kernel.shape[1] == 1:
            lead_field = along_normals(lead_field, setup.head.normals)
        noise = white_noise(setup) if setup.noise is None else setup.noise
        whitening = whitener(noise, setup.rank) @ setup.projector
        return regularise_each(setup.projector @ epochs, model.kernel, lead_field, whitening)


def _refuse_dependent(signals: Mapping[str, Floats]) -> None:
    if len(signals) < 2:
        raise NfbError("connectivity takes at least two ROIs.")
    if dead := [name for name, each in signals.items() if not each.std() > 0]:
        raise NfbError(
            f"there is no signal in {', '.join(dead)}: all the channels there were rejected. Give "
            "each ROI more channels under `rois`, or leave this person out."
        )
    correlations = np.corrcoef([each.ravel() for each in signals.values()])
    rank = int((np.linalg.eigvalsh(correlations) > _DEPENDENT).sum())
    if rank < len(signals):
        raise NfbError(
            f"the signals of the {len(signals)} ROIs have a rank of {rank}: some are mixtures of "
            "the others. Use fewer and distinct ROIs, or more channels or components."
        )
