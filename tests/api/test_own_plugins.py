"""A stranger's plugins of every kind, written with the public API alone."""

import json

import numpy as np
import pytest

import nfb
from nfb import Flag
from nfb.clean.fitting import Baseline
from nfb.plugin import registry
from tests.acquire.senders import unique_name
from tests.making import protocol, recording, simulated, values_of
from tests.session.running import started
from tests.training import recordings as trials

PLUGINS = """
import json
import numpy as np
import nfb


class Relay(nfb.Input):
    class Params(nfb.Input.Params):
        name: str

    def open(self, options):
        import pylsl

        self._inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", self.params.name, 1, 30)[0])
        info, self._count = self._inlet.info(), 0
        return nfb.InputInfo(info.get_channel_labels(), info.nominal_srate(), "uV")

    def read(self, timeout):
        rows, _ = self._inlet.pull_chunk(timeout, min_samples=1)
        if not len(rows):
            return None
        first, self._count = self._count, self._count + len(rows)
        ticks = [(at - first, "tick") for at in range(first, self._count) if at % 200 == 0]
        return nfb.Samples(np.array(rows).T, markers=ticks)


class Canned(nfb.Input):
    class Params(nfb.Input.Params):
        rows: int = 2

    def open(self, options):
        noise = np.random.default_rng(0).normal(0, 10, (3, self.params.rows, 100))
        self._left = [nfb.Samples(one, lost) for one, lost in zip(noise, (0, 0, 25))]
        return nfb.InputInfo(["O1", "O2"], 100, "uV")

    def read(self, timeout):
        self.finished = len(self._left) == 1
        return self._left.pop(0)


class Halve(nfb.Cleaner):
    class Params(nfb.Cleaner.Params):
        fails_at: int = -1

    def prepare(self, setup):
        self._n_calls = 0

    def clean(self, piece):
        self._n_calls += 1
        return piece / 2 if self._n_calls != self.params.fails_at else piece[1:]


class Jump(nfb.Detector):
    cause = nfb.Flag.MUSCLE

    def detect(self, window):
        return np.abs(np.diff(window[0])).max() > 40e-6


class Broken(nfb.Detector):
    def detect(self, window):
        raise RuntimeError("oops")


class Peak(nfb.Feature):
    def prepare(self, setup):
        self._rows = setup.sources.signal_kernel
        return setup.sources.names

    def compute(self, window):
        return np.abs(self._rows @ window).max(axis=1)


class Neighbours(nfb.Classifier):
    @property
    def features(self):
        return ["mu"]

    def fit(self, inputs, classes):
        from sklearn.neighbors import KNeighborsClassifier

        return {"model": KNeighborsClassifier().fit(np.log(inputs), classes)}

    def predict(self, fitted, inputs):
        return fitted["model"].predict_proba(np.log(inputs))


class Diary(nfb.Output):
    class Params(nfb.Output.Params):
        file: str

    def open(self, setup):
        self._heard = {"levels": [], "values": [], "events": []}

    def feedback(self, shown, time):
        self._heard["levels"].append(shown.level)

    def values(self, values, time):
        self._heard["values"].append(list(values.values()))

    def event(self, event, time):
        self._heard["events"].append(event.label)

    def close(self):
        with open(self.params.file, "w") as file:
            json.dump(self._heard, file)


class Unplugged(nfb.Output):
    def feedback(self, shown, time):
        raise OSError("no game")
"""


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    (folder / "mine.py").write_text(PLUGINS)
    return [folder]


def session_of(loaded, folder, **flags):
    with nfb.Session(loaded, subject="s1", out=folder, headless=True, report=False, **flags) as one:
        steps = list(one)
    assert nfb.replay(folder, plugins=loaded.sources.registry.folders).matches
    return steps


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The same plugins as a package, in the form that an installer leaves."""
    metadata = tmp_path / "site" / "strangers-1.2.dist-info"
    metadata.mkdir(parents=True)
    (metadata.parent / "strangers.py").write_text(PLUGINS)
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: strangers\nVersion: 1.2\n")
    kinds = ["inputs", "cleaners", "detectors", "features", "classifiers", "outputs"]
    names = ["Relay", "Halve", "Jump", "Peak", "Neighbours", "Diary"]
    points = [
        f"[nfb.{kind}]\n{name.lower()} = strangers:{name}\n"
        for kind, name in zip(kinds, names, strict=True)
    ]
    (metadata / "entry_points.txt").write_text("".join(points))
    monkeypatch.syspath_prepend(metadata.parent)
    monkeypatch.setattr(registry, "_installed", registry._installed.__wrapped__)


def test_one_session_over_lsl_runs_with_all_of_them_and_replays(installed, tmp_path):
    files = [trials.write(tmp_path / f"{n}_raw.fif", *trials.simulate(n)) for n in range(3)]
    name = unique_name()
    loaded = protocol(
        f"input.device={{type: relay, name: {name}}}",
        "clean.plugins=[halve]",
        "artifacts.plugins=[jump]",
        "features.peak={type: peak, locked: {events: tick, epoch: [0, 0.5]}}",
        "classifier.model=neighbours",
        "feedback={signal: p.right, range: [0, 1], reward: {type: threshold, value: 0.5}}",
        "blocks=[{type: rest, duration: 2.5}, {type: feedback, duration: 4}]",
        f"outputs.plugins=[{{type: diary, file: {tmp_path / 'diary.json'}}}]",
        text=trials.PROTOCOL,
    )
    nfb.train(loaded, files[:2], labels=trials.LABELS, out=tmp_path / "my.model", report=False)
    with started(tmp_path, "play", files[2], "--name", name, "--wait"):
        steps = session_of(loaded, tmp_path / "s", model=tmp_path / "my.model")
    stored = nfb.SessionFolder(tmp_path / "s")
    assert stored.info["status"] == "completed"
    mine = {key for key, origin in stored.info["plugins"].items() if origin == "strangers 1.2"}
    assert mine == {
        *("inputs.relay", "cleaners.halve", "detectors.jump"),
        *("features.peak", "classifiers.neighbours", "outputs.diary"),
    }
    onsets = [epoch.onset * trials.SFREQ for step in steps for epoch in step.epochs]
    assert len(onsets) >= 4
    assert onsets == pytest.approx(range(0, 200 * len(onsets), 200))
    heard = json.loads((tmp_path / "diary.json").read_text())
    np.testing.assert_array_equal(heard["values"], stored.values())
    np.testing.assert_array_equal(heard["levels"][:-1], [one.level for one in steps if one.scored])
    assert np.isfinite(heard["levels"]).sum() > 5
    assert {"tick", "rest", "feedback"} <= set(heard["events"])


def test_cleaners_change_the_signal_in_turn_and_the_baseline_alike(own):
    layout, samples = simulated(6)

    def measured(*overrides):
        loaded = protocol(*overrides, "artifacts.amplitude=off", plugins=own)
        pipeline = nfb.Pipeline(loaded, layout, baseline=Baseline(samples))
        return np.append(values_of(pipeline.push(samples)), pipeline.feedback.baseline)

    np.testing.assert_allclose(measured("clean.plugins=[halve, halve]"), measured() / 16)


@pytest.mark.parametrize("judge", ["signal", "channels"])
def test_what_a_detector_finds_is_withheld_under_either_judge(own, tmp_path, judge):
    layout, samples = simulated(16)
    samples[0, 13 * 200] += 60e-6
    loaded = protocol("artifacts.plugins=[jump]", f"artifacts.judge={judge}", plugins=own)
    steps = session_of(loaded, tmp_path, input=recording(layout, samples), fast=True)
    flagged = [step for step in steps if step.flags & Flag.MUSCLE]
    assert 13 < flagged[0].time < 13.16 < 13.45 < flagged[-1].time < 13.7
    assert not any(step.rewarded for step in flagged)


@pytest.mark.parametrize(
    ("override", "said", "flag"),
    [
        ("clean.plugins=[{type: halve, fails_at: 30}]", "clean.plugins.0 (halve) failed", Flag.GAP),
        ("artifacts.plugins=[broken]", "(broken) failed: RuntimeError: oops (mine.py", Flag.FAULT),
        ("outputs.plugins=[unplugged]", "(unplugged) failed; the session goes on", 0),
    ],
)
def test_one_that_fails_is_named_and_the_record_is_whole(
    own, tmp_path, caplog, override, said, flag
):
    loaded = protocol(override, "blocks=[{type: feedback, duration: 3}]", plugins=own)
    steps = session_of(loaded, tmp_path, input=recording(*simulated(4)), fast=True)
    assert said in caplog.text
    assert steps[-1].time == 3
    assert steps[22].flags & flag == flag


def test_a_devices_lost_samples_are_a_gap_and_a_wrong_shape_is_refused(own, tmp_path):
    on_sensors = ("sources=sensors", "rois={occipital: [O1, O2]}")
    session_of(protocol(*on_sensors, plugins=own), tmp_path / "a", device="canned")
    stored = nfb.SessionFolder(tmp_path / "a")
    assert (stored.info["status"], stored.n_samples) == ("input_ended", 300)
    assert (stored.recording().gaps, stored.recording().gap_seconds) == ((200,), (0.25,))
    assert stored.recording().signal().std() == pytest.approx(10e-6, rel=0.1)
    wrong = protocol(*on_sensors, "input.device={type: canned, rows: 3}", plugins=own)
    with pytest.raises(nfb.NfbError, match=r'"canned" failed.* \(3, 100\), not \(2, samples\)'):
        session_of(wrong, tmp_path / "b")
