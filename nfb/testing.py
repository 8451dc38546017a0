"""Checks that a plugin keeps its contract. For use in a plugin's own tests."""

import inspect
import math
import re
import tempfile
import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.acquire.feed import Chunk
from nfb.acquire.live_feed import LiveFeed
from nfb.acquire.options import InputOptions
from nfb.acquire.recording import Event
from nfb.arrays import Signal
from nfb.base.errors import NfbError, did_you_mean
from nfb.classify.interface import Classifier, ClassifierSetup, SignalClassifier
from nfb.clean.fitting import Baseline
from nfb.features.outputs import OutputName
from nfb.feedback.interface import RewardSetup
from nfb.feedback.output import OutputSetup
from nfb.feedback.shown import Shown
from nfb.pipeline.prepared import Prepared, prepare
from nfb.plugin.base import Plugin
from nfb.plugin.choice import Choice, choose
from nfb.plugin.guard import Guard
from nfb.plugin.registry import KINDS, Registry, canonical, interface, name_of_class
from nfb.protocol.model import Protocol
from nfb.protocol.shipped import shipped_defaults
from nfb.simulate.participant import SimulatedParticipant
from nfb.stimulus.headless import HeadlessStage
from nfb.stimulus.plan import StagePlan
from nfb.stimulus.screen import has_display
from nfb.stimulus.stage import BlockEnded, Closed, CueBegan, Flips
from nfb.stimulus.window_stage import WindowStage
from nfb.study.interface import Donor, ShamSetup
from nfb.training.fitted import from_arrays, to_arrays

__all__ = ["check_plugin", "load_plugin"]

_STATES = ("eyes_open", "eyes_closed")
_SECONDS_PER_STATE = 15
_WINDOW_PATIENCE_SECONDS = 60
_INPUT_SECONDS = 1.5


def load_plugin(folder: str | Path, name: str) -> type[Plugin]:
    """Return the plugin `name` from a folder, found as `--plugins` finds it."""
    registry = Registry([folder])
    for kind in KINDS:
        if canonical(name) in registry.names(kind):
            return registry.load(kind, name)
    known = [known for kind in KINDS for known in registry.names(kind)]
    broken = "".join(f" {path}: {cause}" for path, cause in registry.broken_files.items())
    raise NfbError(f'no plugin "{name}" in {folder}. {did_you_mean(name, known)}{broken}')


def check_plugin(plugin: type[Plugin], /, **params: Any) -> None:
    """Run a plugin on simulated EEG, and raise AssertionError if it breaks its contract.

    `params` are as a protocol would give them. A display is drawn only if there is a screen.
    """
    kind = next((kind for kind in KINDS if issubclass(plugin, interface(kind))), None)
    _require(kind, "it derives from none of the plugin interfaces")
    _require(plugin.__doc__, "it has no docstring, which is its help text")
    assert kind
    choice = Choice(
        kind, name_of_class(plugin.__name__), plugin, plugin.Params(**params), Registry()
    )
    written = {key: value for key, value in choice.as_written().items() if key != "type"}
    _require(
        plugin.Params(**written) == choice.params,
        "its parameters change when they are written to protocol.yaml and read back",
    )
    _CHECKS[kind](choice)


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise AssertionError(f"The plugin breaks its contract: {fault}.")


@cache
def _simulated() -> tuple[Layout, Baseline]:
    participant = SimulatedParticipant(sfreq=128, blinks=False)
    pieces, events = [], []
    for index, state in enumerate(_STATES):
        participant.react(state)
        pieces.append(participant.generate(_SECONDS_PER_STATE * 128))
        events.append(Event(index * _SECONDS_PER_STATE, _SECONDS_PER_STATE, state))
    return participant.layout, Baseline(np.hstack(pieces), tuple(events))


def _before_and_after_baseline(**sections: Any) -> tuple[Prepared, Prepared]:
    layout, baseline = _simulated()
    protocol = Protocol.model_validate(
        {"version": 1, "window": 4, "artifacts": {"potato": None}}
        | {"features": {"checked": shipped_defaults()["feature"]}}
        | sections
    )
    return prepare(protocol, layout), prepare(protocol, layout, baseline, marked={"Fz": True})


def _check_sources(choice: Choice[Any]) -> None:
    before, after = (one.operator.sources for one in _before_and_after_baseline(sources=choice))
    _require(before.names == after.names, "its ROIs have other names after calibration")
    _require(after.ready, "it is still pending after calibration")
    usable = np.isfinite(after.signal_kernel.sum(axis=1))
    _require(usable.sum() >= len(usable) - 1, "its kernels are not finite when a channel is bad")
    _require(after.signal_kernel[usable].any(), "its kernels are all zero")


def _check_feature(choice: Choice[Any]) -> None:
    before, after = _before_and_after_baseline(features={"checked": choice})
    _require(before.outputs, "prepare names no values")
    _require(before.outputs == after.outputs, "its values have other names after calibration")
    feature, calibration = after.bank.features[0], after.cleaning.calibration
    assert calibration
    length = feature.setup.n_samples
    first, second = (
        _read_only(calibration.samples[:, :length]),
        _read_only(calibration.samples[:, -length:]),
    )
    values = np.array(feature.plugin.compute(first))
    _require(
        values.shape == (len(feature.outputs),), "compute does not give one value for each name"
    )
    _require(np.isfinite(values).all(), "compute gives NaN or infinity on ordinary EEG")
    feature.compute(second)
    _require(np.array_equal(feature.compute(first), values), "compute depends on earlier windows")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        feature.compute(_read_only(np.zeros_like(first)))


def _read_only(window: Signal) -> Signal:
    window = window.copy()
    window.flags.writeable = False
    return window


def _check_reward(choice: Choice[Any]) -> None:
    baseline, signal = np.random.default_rng(0).lognormal(size=(2, 1_000))
    runs = []
    for values in (baseline, baseline, baseline[:0]):
        rule = choice.create()
        rule.prepare(RewardSetup(0.05, values.copy(), course=values.copy()))
        runs.append([float(rule.threshold(value)) for value in signal.tolist()])
    _require(np.array_equal(runs[0], runs[1], equal_nan=True), "two runs give different thresholds")
    _require(math.isfinite(runs[0][-1]), "it never gives a threshold")
    _require(
        rule.needs_baseline or math.isfinite(runs[2][-1]),
        "it gives no threshold without a baseline, and its needs_baseline is false",
    )


def _check_classifier(choice: Choice[Any]) -> None:
    plugin: Classifier = choice.create()
    random = np.random.default_rng(0)
    classes = np.arange(120) % 3
    signals = random.normal(size=(len(classes), 6, 128))
    wave = np.sin(2 * np.pi * np.outer([3, 11, 21], np.arange(128) / 128)).sum(axis=0)
    signals[np.arange(len(classes)), classes] += 2 * wave
    # Each class has a frequency as well as a place, as a classifier may go by either.
    signals[:, 5] += 2 * np.sin(2 * np.pi * np.outer([13, 17, 21], np.arange(128) / 128))[classes]
    windows = signals if isinstance(plugin, SignalClassifier) else signals.var(axis=2)
    plugin.prepare(ClassifierSetup(128.0, 128, tuple(f"input.{row}" for row in range(6))))
    inputs = np.array([plugin.extract(window) for window in windows])
    inputs = plugin.normalise(plugin.fit_norm(inputs[:90]), inputs)
    fitted = plugin.fit(inputs[:90], classes[:90])
    try:
        stored = from_arrays(to_arrays(fitted, choice.plugin), choice.plugin)
    except NfbError as error:
        raise AssertionError(f"The plugin breaks its contract: {error}") from None
    probabilities = plugin.predict(fitted, inputs[90:])
    _require(probabilities.shape == (30, 3), "predict does not give (windows, classes)")
    _require(
        (probabilities >= 0).all() and np.allclose(probabilities.sum(axis=1), 1),
        "predict does not give probabilities",
    )
    _require(
        (probabilities.argmax(axis=1) == classes[90:]).mean() > 0.8, "it fails on plain classes"
    )
    _require(
        np.allclose(plugin.predict(stored, inputs[90:]), probabilities),
        "it predicts otherwise once it has been saved",
    )
    plugin.fit(inputs[:90], random.permutation(classes[:90]))
    _require(
        np.array_equal(plugin.predict(fitted, inputs[90:]), probabilities),
        "it keeps what it learns on self",
    )


def _check_paradigm(choice: Choice[Any]) -> None:
    plan = StagePlan((choice.with_params(name="checked"),), seed=1, simulated=True)
    long_after = 10 * choice.create().duration() + 3_600
    runs = []
    for _ in range(2):
        stage = HeadlessStage(plan)
        stage.begin(0, 0.0)
        runs.append(stage.poll(long_after))
    _require(not isinstance(runs[0][-1], Closed), getattr(runs[0][-1], "reason", ""))
    _require(any(isinstance(report, CueBegan) for report in runs[0]), "it yields no cue")
    _require(
        choice.plugin.trains or isinstance(runs[0][-1], BlockEnded), "it does not end by itself"
    )
    _require(repr(runs[0]) == repr(runs[1]), "the same seed gives another schedule")


def _check_display(choice: Choice[Any]) -> None:
    rois = ("left", "right")
    outputs = OutputName.all_of("power", rois, rois) + OutputName.all_of(
        "link", ["left~right"], rois
    )
    inputs = choice.create().inputs(outputs)
    _require(set(inputs) <= set(outputs), "inputs names something that is not an output")
    if not has_display():
        warnings.warn("There is no screen, so the display was not drawn.", stacklevel=3)
        return
    if choice.name not in choice.registry.names("displays"):
        choice = replace(choice, registry=Registry([Path(inspect.getfile(choice.plugin)).parent]))
    block = choose("paradigms", shipped_defaults()["blocks"][-1] | {"instructions": ""})
    stage = WindowStage(StagePlan((block,), choice, tuple(inputs)))
    try:
        stage.wait_until_ready()
        stage.begin(0, 0.0)
        values = np.ones(len(inputs))
        cases = (
            Shown(math.nan, math.nan, withheld=True, values=values * math.nan),
            Shown(0.0, 0.5, values=values),
            Shown(1.0, 0.5, aim=-1, rewarded=True, score=3, values=values),
        )
        for sample, shown in enumerate(cases, start=1):
            stage.show(replace(shown, sample=sample))
            _wait_until_drawn(stage, sample)
    finally:
        stage.close()


def _wait_until_drawn(stage: WindowStage, sample: int) -> None:
    deadline = time.monotonic() + _WINDOW_PATIENCE_SECONDS
    while time.monotonic() < deadline:
        for report in stage.poll(0.0):
            _require(not isinstance(report, Closed), getattr(report, "reason", ""))
            if isinstance(report, Flips) and sample in report.frames[:, 1]:
                return
        time.sleep(0.02)
    _require(False, "it draws no frame")


def _check_input(choice: Choice[Any]) -> None:
    feed = LiveFeed(choice, InputOptions())
    try:
        started, chunks = time.monotonic(), list[Chunk]()
        while time.monotonic() < started + _INPUT_SECONDS and not feed.finished:
            chunks += filter(None, [feed.pull(0.02)])
    finally:
        feed.close()
    seconds = sum(len(one.stamps) / feed.layout.sfreq + one.gap for one in chunks)
    _require(feed.finished or seconds > _INPUT_SECONDS / 2, "it gives too few samples for its rate")
    _require(seconds < 10 * _INPUT_SECONDS, "it gives far more samples than its rate allows")


def _check_reader(choice: Choice[Any]) -> None:
    suffixes = choice.plugin.suffixes
    _require(
        isinstance(suffixes, tuple)
        and all(re.fullmatch(r"(\.[a-z0-9_]+)+", one) for one in suffixes),
        "its suffixes are not a tuple of endings in lower case, each with its dot",
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "damaged" + "".join(suffixes[:1]))
        path.write_bytes(np.random.default_rng(0).bytes(1_000))
        try:
            read = choice.create().read(path, InputOptions())
        except Exception:
            return
        _require(getattr(read, "n_samples", None) == 0, "it takes random bytes for a recording")


def _check_cleaner(choice: Choice[Any]) -> None:
    after = _before_and_after_baseline(clean={"plugins": [choice]})[1]
    (cleaner,), calibration = after.cleaning.cleaners, after.cleaning.calibration
    assert calibration
    pieces, runs = np.split(calibration.samples[:, : 50 * after.hop], 50, axis=1), []
    for _ in range(2):
        runs.append(np.hstack([cleaner(piece) for piece in pieces]))
        cleaner.plugin.restart()
    _require(
        np.array_equal(runs[0], runs[1]), "after restart it gives other values for the same samples"
    )
    _require(runs[0][after.cleaning.good].any(), "it leaves nothing of the signal")


def _check_detector(choice: Choice[Any]) -> None:
    after = _before_and_after_baseline(artifacts={"potato": None, "plugins": [choice]})[1]
    detector, calibration, guard = after.cleaning.detector, after.cleaning.calibration, Guard()
    assert calibration
    windows = np.split(_read_only(calibration.samples[:, : 20 * detector.lookback]), 20, axis=1)
    found = [bool(detector.outliers(window, guard)) for window in (*windows, *windows[::-1])]
    guard.raise_failure()
    _require(found == found[::-1], "detect depends on earlier windows")
    _require(np.mean(found) < 0.5, "it takes ordinary EEG for an artifact")


def _check_sham(choice: Choice[Any]) -> None:
    own, control, donated, later = np.random.default_rng(0).lognormal(size=(4, 1_000))
    donor = Donor(donated, donated[:200], 0.05) if choice.plugin.needs_donors else None
    runs = []
    for _ in range(2):
        sham, reads = choice.create(), choice.plugin.needs_control
        sham.prepare(ShamSetup(0.05, (1, 2, 3), donor))
        sham.start_from(1e-20 * own, control if reads else control[:0])
        runs.append([float(sham.next(value if reads else math.nan, True)) for value in later])
    _require(np.isfinite(runs[0]).all(), "next gives NaN or infinity")
    _require(runs[0] == runs[1], "the same seed gives another signal")
    _require(0.2 < np.median(runs[0]) / 1e-20 < 5, "it is not on the scale of the trained signal")


def _check_output(choice: Choice[Any]) -> None:
    output = choice.create()
    output.open(OutputSetup(("power.left", "power.right"), real_time=True))
    try:
        output.event(
            Event(0.0, math.nan, "training", {"block": "training", "origin": "block"}), 1.0
        )
        columns = output.trigger("training", "block")
        _require(isinstance(columns, Mapping | None), "trigger gives neither columns nor None")
        output.values({"power.left": 1e-20, "power.right": math.nan}, 1.0)
        output.feedback(Shown(0.7, 0.5, rewarded=True, score=1), 1.0)
        output.feedback(Shown(math.nan, math.nan, score=1, withheld=True), 1.1)
    finally:
        output.close()


_CHECKS = {
    "inputs": _check_input,
    "readers": _check_reader,
    "cleaners": _check_cleaner,
    "detectors": _check_detector,
    "shams": _check_sham,
    "outputs": _check_output,
    "sources": _check_sources,
    "features": _check_feature,
    "classifiers": _check_classifier,
    "rewards": _check_reward,
    "displays": _check_display,
    "paradigms": _check_paradigm,
}
