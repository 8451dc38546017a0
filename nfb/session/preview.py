"""What a protocol would do, worked out without a signal."""

import logging
import re
from dataclasses import asdict
from typing import Any

import numpy as np

from nfb.acquire.channels.caps import CAPS
from nfb.acquire.channels.declared import Declared, layout_of
from nfb.acquire.channels.labels import electrode
from nfb.acquire.channels.layout import Channel, Layout
from nfb.head.load import load_head
from nfb.head.options import HeadOptions
from nfb.head.rois import channel_groups
from nfb.pipeline.bank import bands_of
from nfb.pipeline.delay import feature_delay, feedback_delay
from nfb.pipeline.prepared import Prepared, prepare
from nfb.plugin.guard import Guard
from nfb.protocol.model import Protocol
from nfb.record.open import open_recording
from nfb.session.outlets import plan_triggers
from nfb.session.readiness import check_course, stage_plan, warn_of_crosstalk
from nfb.sources.visibility import visibility_of
from nfb.stimulus.screen_delay import stored_delay

log = logging.getLogger(__name__)

_NOISE_VOLTS = 1e-5
_ASSUMED_CAP = "biosemi64"
_ASSUMED_SFREQ = 500.0


def preview(protocol: Protocol, layout: Layout | None = None) -> dict[str, Any]:
    """Prepare the protocol as a session would, and return its plan, or raise what that would."""
    assumed = layout is None
    layout = layout or assumed_layout(protocol)
    further = {name: assumed_stream(protocol, name) for name in protocol.streams}
    prepared = prepare(protocol, layout, further=further)
    feedback = prepared.make_feedback(Guard())
    check_course(prepared, feedback)
    if protocol.classifier:
        from nfb.session.models import check_training  # most checks can do without its imports

        check_training(protocol, layout)
    course = protocol.course()
    stage_plan(prepared, course, simulated=False)
    plan_triggers(protocol, paced=True)
    warn_of_crosstalk(prepared)
    _try_added_features(prepared)
    step = prepared.hop / layout.sfreq
    blocks = [
        {
            "name": block.params.name,
            "type": block.name,
            "duration": block.create().duration(),
            "baseline": block.params.baseline,
            "feedback": block.params.feedback,
        }
        for block in course
    ]
    screen = stored_delay(protocol.screen)
    plan = {
        "name": protocol.name,
        "description": protocol.description,
        "input": {"assumed": assumed, "sfreq": layout.sfreq, "channels": list(layout.names)},
        "sources": protocol.sources.name,
        "rois": prepared.operator.sources.names,
        "visibility": {
            name: asdict(seen) for name, seen in visibility_of(prepared.operator.sources).items()
        },
        "step": step,
        "features": {
            one.name: {
                "type": each.protocol.features[one.name].name,
                "band": str(one.band or ""),
                "unit": one.plugin.unit,
                "outputs": one.outputs,
                "delay": feature_delay(one, each).to_json(),
                "remark": one.plugin.remark,
            }
            for each in (prepared, *further.values())
            for one in each.bank.features
        },
        "outputs": prepared.outputs,
        "feedback": None,
        "screen_delay": screen and screen.model_dump(mode="json"),
        "blocks": blocks,
        "duration": sum(block["duration"] for block in blocks),
    }
    if protocol.feedback and (delay := feedback_delay(prepared, screen.seconds if screen else 0.0)):
        plan["feedback"] = {
            "signal": protocol.feedback.signal,
            "reward": protocol.feedback.reward.name,
            "display": " and ".join(one.name for one, _ in protocol.feedback.displays),
            "also_trained": {
                name: one.signal for name, one in protocol.feedback.also_trained.items()
            },
            "delay": delay.to_json(),
        }
    return plan


def assumed_stream(protocol: Protocol, name: str) -> Prepared:
    """Prepare a further stream. Unless its channels are named, it has those that are used."""
    own, feedback = protocol.of_stream(name), protocol.feedback
    if not (own.input.channels or own.input.cap or own.sources.create().needs_head):
        signals = [feedback.signal, *(one.signal for one in feedback.inhibit)] if feedback else []
        used = [
            roi
            for feature, roi in re.findall(r"(\w+)\.(\w+)", " ".join(signals))
            if feature in own.features
        ]
        channels = tuple(dict.fromkeys(_named(own) + ([] if own.rois else used))) or ("1",)
        own = own.model_copy(update={"input": own.input.model_copy(update={"channels": channels})})
    return prepare(own, assumed_layout(own))


def assumed_layout(protocol: Protocol) -> Layout:
    """Return the input as far as the protocol tells of it, and a usual one for the rest."""
    options = protocol.input
    highest = [
        band.high for one in protocol.features.values() for band in bands_of(one.params).values()
    ]
    sfreq = options.sfreq or max([_ASSUMED_SFREQ, *(2.5 * high for high in highest)])
    names = options.channels or (CAPS[options.cap] if options.cap else ())
    if names:
        declared = [Declared(name, "", "V") for name in names]
        with protocol.blame("input"):
            own = options.model_copy(update={"exclude": (), "eog": (), "rename": {}, "unit": "V"})
            return layout_of(declared, sfreq, np.empty((len(names), 0)), own, "the protocol")
    if noise_file := protocol.sources.create().noise_file:
        with protocol.blame("sources", "noise_file"):
            return open_recording(noise_file, options).layout
    names = CAPS[_ASSUMED_CAP]
    if protocol.sources.create().needs_head and protocol.head != HeadOptions():
        with protocol.blame("head"):
            head = load_head(protocol.head)
        if head.modality == "MEG":
            return Layout(sfreq, tuple(Channel(name, name, "mag", 1.0) for name in head.channels))
        names = head.channels if head.missing(names) else names
    channels = [
        Channel(name, name, "eeg", 1.0) for name in dict.fromkeys([*names, *_named(protocol)])
    ]
    if protocol.clean.eog is True:
        channels.append(Channel("EOG", "EOG", "eog", 1.0))
    return Layout(sfreq, tuple(channels))


def _named(protocol: Protocol) -> list[str]:
    """Return the channels that the protocol mentions, which the real input will have to have."""
    clean = protocol.clean
    words = list(clean.bad_channels)
    words += [word for one in (clean.reference, clean.eog) if isinstance(one, list) for word in one]
    words += ["M1", "M2"] * (clean.reference == "mastoids")
    if not protocol.sources.create().needs_head:
        with protocol.blame("rois"):
            words += [word for group in channel_groups(protocol.rois).values() for word in group]
        words += [word for one in protocol.features.values() for word in one.params.rois or ()]
        words += re.findall(r"[.~>](\w+)", protocol.feedback.signal if protocol.feedback else "")
    numbered = [word.title() for word in words if re.fullmatch(r"ch\d+", word, re.IGNORECASE)]
    return [name for name in map(electrode, words) if name] + numbered


def _try_added_features(prepared: Prepared) -> None:
    """Compute once with each feature that did not come with nfb, and warn of any that fails."""
    guard, rng = Guard(), np.random.default_rng(0)
    for feature in prepared.bank.features if prepared.operator.sources.ready else ():
        if not prepared.choices[feature.name].origin.startswith("cortical-nfb "):
            shape = (len(prepared.layout.names), feature.setup.n_samples)
            guard.call(feature.label, feature.compute, rng.normal(0, _NOISE_VOLTS, shape))
    for failure in guard.failures:
        log.warning("%s fails on a window of noise: %s.", failure.plugin, failure.message)
