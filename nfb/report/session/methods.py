"""A methods paragraph, written from a session's resolved protocol and its record."""

from collections import Counter
from pathlib import PurePath
from typing import Any

from nfb.base.errors import NfbError
from nfb.clean.mastoids import mastoids
from nfb.head.options import DEFAULT_ROIS
from nfb.report.page import Section
from nfb.report.session.session_data import SessionData

_KINDS = {"eeg": "EEG channels", "mag": "magnetometers", "grad": "gradiometers"}
_SHAMS = {
    "yoked": "the recorded signal of another session",
    "control": "another signal of the participant's own",
    "surrogate": "phase-shuffled copies of the participant's baseline",
}
_TOLD_ELSEWHERE = ("type", "name", "repeat", "baseline", "feedback", "wait_for_key", "instructions")
_LONGEST_VALUE = 40
_MOST_ROIS_NAMED = 12


def add_methods(section: Section, by_topic: dict[str, str], protocol_text: str) -> None:
    section.text(" ".join(filter(None, by_topic.values())))
    section.caption(
        "Written from the resolved protocol, with every setting of each method, whether it had an "
        "effect or not. Times are in seconds and frequencies in Hz. Add the participants, the "
        "amplifier and the ethical approval, which the record does not hold."
    )
    section.code(protocol_text, summary="The whole protocol")


def sentences(data: SessionData) -> dict[str, str]:
    """Return the paragraph's sentences under the names of the functions that write them."""
    parts = (recording, cleaning, imaging, measuring, classifying, rewarding, blinding, procedure)
    try:
        return {part.__name__: part(data) for part in (*parts, software)}
    except NfbError as error:
        return {"missing": f"The methods are left out: {error}"}


def recording(data: SessionData) -> str:
    layout = data.session.layout
    kinds = Counter(layout.channels[row].kind for row in layout.brain_rows)
    channels = listed([f"{count} {_KINDS[kind]}" for kind, count in kinds.items()])
    verb = "simulated for" if data.info["simulated"] else "taken from"
    return f"Signals were {verb} {channels} at {layout.sfreq:g} Hz."


def cleaning(data: SessionData) -> str:
    clean, artifacts = (data.settings.written[key] for key in ("clean", "artifacts"))
    calibrated = bool(data.changes("calibrate")) or _carried(data)
    is_eeg = data.session.layout.modality == "EEG"
    notch, reference, amplitude = clean["notch"], clean["reference"], artifacts["amplitude"]
    filters = [
        clean["highpass"] and f"a {clean['highpass']:g} Hz high-pass",
        clean["lowpass"] and f"a {clean['lowpass']:g} Hz low-pass",
        notch and ("notches at 50 and 60 Hz" if notch == "auto" else f"a notch at {notch:g} Hz"),
    ]
    told = [f"The signals were filtered causally with {listed(filters)}."] * any(filters)
    if reference == "mastoids":
        reference = mastoids(data.session.layout.names)
    if is_eeg and isinstance(reference, list):
        told.append(f"The reference was {listed(reference)}.")
    elif is_eeg and (reference == "average" or (reference == "auto" and _on_cortex(data))):
        told.append("The reference was the average of the channels.")
    learned = [
        clean["find_bad_channels"] and "leave out flat, railed and noisy channels",
        clean["eog"] and f"regress {'vertical ' * (clean['eog'] == 'vertical')}eye signals out",
        data.info.get("eyes_corrected") and not clean["eog"] and "project blinks out",
        clean["asr"] and f"fit artifact subspace reconstruction (cutoff {clean['asr']:g})",
    ]
    if calibrated and any(learned):
        source = "A baseline from an earlier recording" if _carried(data) else "The baseline"
        told.append(f"{source} served to {listed(learned)}.")
    if data.info.get("artifacts_judged_by") == "signal":
        told.append(
            "A step counted as an artifact if a channel stood still, or if a trained feature "
            "changed by over half its spread in the baseline when channels with unusual slow, "
            "fast or isolated activity were replaced by their prediction from the others."
        )
        return " ".join(told)
    limit = "an automatic limit" if amplitude == "auto" else _microvolts(amplitude)
    tests = [
        is_eeg and amplitude and f"the signal passed {limit}",
        calibrated
        and artifacts["potato"]
        and f"a Riemannian potato found eye or muscle activity (z above {artifacts['potato']:g})",
        "a channel was stuck",
    ]
    told.append(f"A window counted as an artifact if {listed(tests, 'or')}.")
    return " ".join(told)


def imaging(data: SessionData) -> str:
    written = data.settings.written
    head, rois = written["head"], written["rois"]
    if not _on_cortex(data):
        return f"The sources were given by the method {plugin_words(written['sources'])}."
    count = len(data.operators[1].sources.source_names)
    if own := head["file"] or head["forward"]:
        model = f"the head model {PurePath(own).name}"
    else:
        model = (
            "a three-layer boundary-element model of the fsaverage template (brain, skull and "
            f"scalp at {listed([f'{each:.3g}' for each in head['conductivities']])} S/m)"
            + ", fitted to digitised electrodes"
            * bool(head["electrodes"])
        )
    names = data.operators[1].sources.names
    regions = f"{len(names)} region{'s' * (len(names) > 1)} of interest"
    if not isinstance(rois, dict):
        regions += f" (the set {PurePath(rois or DEFAULT_ROIS).name})"
    elif len(rois) <= _MOST_ROIS_NAMED:
        regions += f" ({'; '.join(f'{name}: {_words(members)}' for name, members in rois.items())})"
    return (
        f"{count:,} cortical sources were estimated by {plugin_words(written['sources'])} in "
        f"{model}, and grouped into {regions}."
    )


def measuring(data: SessionData) -> str:
    features = data.settings.features
    if not features:
        return ""
    described = [f"{name}, by {plugin_words(one)}" for name, one in features.items()]
    window = data.settings.written["window"]
    return (
        f"Every {1e3 * data.step:.3g} ms, the last {window:g} s of signal gave the "
        f"feature{'s' * (len(features) > 1)} {'; '.join(described)}."
        + " A locked feature was computed on the epoch of each of its events instead."
        * any(one.get("locked") for one in features.values())
    )


def classifying(data: SessionData) -> str:
    options = data.settings.written.get("classifier")
    if not options or not data.changes("use_model"):
        return ""
    sentence = f"A classifier gave the probabilities of {listed(options['classes'])}"
    if _brought_a_model(data) or not options["model"]:
        return f"{sentence}; it had been trained beforehand."
    uses = data.changes("use_model")
    if uses[0].get("to_start_from"):
        start = f"{PurePath(options['start_from']).name}, a model from other people"
        sentence += f", starting from {start} that was recentred on the signal so far"
        if len(uses) == 1:
            return f"{sentence}."
    models = listed([plugin_words(one) for one in options["model"]])
    if len(options["model"]) > 1:
        models = f"the {options['combine']} of {models}"
    return f"{sentence}; it was trained during the session, as {models}."


def rewarding(data: SessionData) -> str:
    options = data.settings.written["feedback"]
    if not options:
        return ""
    smoothing = f", smoothed with a time constant of {options['smoothing']:g} s"
    late = ""
    if data.delay:
        late = f" The delay from brain to screen was {1e3 * data.delay['total']:.0f} ms."
    further = "".join(
        f" For a reward, {one['signal']} also had to meet the rule {plugin_words(one['reward'])}."
        for one in options.get("also_trained", {}).values()
    ) + "".join(
        f" It was also presented as {plugin_words(one)}." for one in options.get("also_shown", ())
    )
    held = [f"{one['signal']} was {_inhibit_limit(one)}" for one in options["inhibit"]]
    further += _in_trials(options["trials"]) if options.get("trials") else ""
    return (
        f"The feedback signal was {options['signal']}{smoothing * bool(options['smoothing'])}. "
        f"It was presented on the display {plugin_words(options['display'])} and rewarded by the "
        f"rule {plugin_words(options['reward'])}.{late}{further} No reward was given "
        f"{listed(['during an artifact', *(f'while {one}' for one in held)], 'or')}."
    )


def _in_trials(options: dict[str, Any]) -> str:
    limits = [
        options["limit"] and f"the signal shifted by over {_microvolts(options['limit'])}",
        options["eye_limit"]
        and f"the eye signal shifted by over {_microvolts(options['eye_limit'])}",
    ]
    return (
        f" In each trial the signal was taken against the {options['baseline']:g} s before the "
        f"cue{', less the drift between trials' * options['drift']}. A trial was a hit if the mean "
        f"of its last {options['judged']:g} s passed the threshold by "
        f"{_microvolts(options['margin'] or 0)} plus {options['eye_share']:g} of the mean absolute "
        "shift of the vertical eye signal."
    ) + f" A step was an artifact if {listed(limits, 'or')}." * any(limits)


def blinding(data: SessionData) -> str:
    if not (study := data.info["study"]):
        return ""
    sham = _SHAMS.get(study["sham"], f"made by the plugin {study['sham']}")
    return (
        "Participants were allocated at random, in balanced blocks, to real or to sham feedback, "
        f"which was {sham}. The software showed the arm to neither the "
        "participant nor the operator."
    )


def procedure(data: SessionData) -> str:
    planned, blocks = data.settings.written["blocks"], []
    if _brought_a_model(data):
        try:
            planned = data.settings.blocks_with_a_model()
        except NfbError:
            ran = {block.name for block in data.course.blocks}
            planned = [one for one in planned if (one["name"] or one["type"]) in ran]
    for block in planned:
        name = f"{block['name']}, " if block["name"] not in (None, block["type"]) else ""
        times = "one block" if block["repeat"] == 1 else f"{block['repeat']} blocks"
        blocks.append(f"{name}{times} of {plugin_words(block)}")
    return f"A session was planned as follows: {'; '.join(blocks)}." if blocks else ""


def software(data: SessionData) -> str:
    versions = data.info["software"]
    return (
        f"The software was nfb {versions['cortical-nfb']}, with MNE-Python {versions['mne']} and "
        f"PsychoPy {versions['psychopy']}."
    )


def plugin_words(choice: dict[str, Any]) -> str:
    """Write `{type: band_power, band: [8, 13]}` as `band power (band = 8 to 13)`."""
    settings = [
        key.replace("_", " ") + ("" if value is True else f" = {_words(value)}")
        for key, value in choice.items()
        if key not in _TOLD_ELSEWHERE
        and value is not False
        and choice.get(key.partition("_")[0], True) is not None  # as fmri_strength without fmri
        and value not in (None, "", [], {})
        and not (isinstance(value, str) and " " in value.strip())  # words for the participant
        and len(_words(value)) <= _LONGEST_VALUE
    ]
    name = choice["type"].replace("_", " ")
    return f"{name} ({'; '.join(settings)})" if settings else name


def listed(items: list[Any], joiner: str = "and") -> str:
    """Join the items that are not empty, as in `a, b and c`."""
    *others, last = [str(item) for item in items if item] or [""]
    return f"{', '.join(others)} {joiner} {last}" if others else last


def _words(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_words(item)}" for key, item in value.items())
    if isinstance(value, list):
        is_range = len(value) == 2 and all(isinstance(item, int | float) for item in value)
        return (" to " if is_range else ", ").join(map(_words, value))
    if isinstance(value, str):
        return PurePath(value).name if PurePath(value).is_absolute() else value
    return f"{value:g}" if isinstance(value, float) else str(value)


def _inhibit_limit(inhibit: dict[str, Any]) -> str:
    if inhibit["percentile"] is not None:
        return f"above percentile {inhibit['percentile']:g} of its baseline"
    side = "above" if inhibit["above"] is not None else "below"
    return f"{side} {inhibit[side]:g}"


def _microvolts(volts: float | str | None) -> str:
    return f"{1e6 * volts:g} µV" if isinstance(volts, int | float) else str(volts)


def _brought_a_model(data: SessionData) -> bool:
    return any(
        one["sample"] == 0 and not one.get("to_start_from") for one in data.changes("use_model")
    )


def _carried(data: SessionData) -> bool:
    return bool(data.settings.written["calibration"]["file"])


def _on_cortex(data: SessionData) -> bool:
    return data.operators[1].sources.on_cortex
