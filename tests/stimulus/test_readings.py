"""A series of cues gets the value of each of its epochs, though those end during later cues."""

import numpy as np
import pytest

import nfb
from nfb.acquire.channels.layout import Layout
from nfb.acquire.recording import Event
from nfb.session.replies import reply_of
from nfb.stimulus.cue import Cue, Readings
from nfb.stimulus.cue_player import CuePlayer
from nfb.stimulus.stage import CueEnded, Series
from tests.making import protocol, recording
from tests.stimulus.test_cue_player import play_until, schedule

SO_FAR, ALL = Readings("erp.Pz", ends=False), Readings("erp.Pz")
LAYOUT = Layout.of_eeg(("Cz", "Pz"), 200)
PLUGINS = """
import nfb
from nfb.cues import Cue, Readings


class Mean(nfb.Feature):
    def prepare(self, setup):
        return list(setup.sources.names)

    def compute(self, window):
        return window.mean(axis=1)


class Rapid(nfb.Paradigm):
    class Params(nfb.Paradigm.Params):
        label: str = "flash"
        flashes: int = 12

    def cues(self, run):
        for _ in range(2):
            for _ in range(self.params.flashes):
                yield Cue(0.1, self.params.label, response=Readings("erp.Pz", ends=False))
            reply = yield Cue(5, response=Readings("erp.Pz"))
            yield Cue(0.1, "told", columns={"values": reply and reply.value})
"""
PROTOCOL = """
version: 1
sources: sensors
clean: {highpass: off, notch: off}
step: 0.04
features:
  erp: {type: mean, locked: {events: flash, epoch: [0, 0.8]}}
blocks: [rapid]
"""


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    (folder / "mine.py").write_text(PLUGINS)
    return [folder]


def noise(seconds):
    return 1e-5 * np.random.default_rng(0).normal(size=(2, 200 * seconds))


def test_each_event_gets_its_own_epoch_and_an_artifact_gets_nan(plugins, tmp_path):
    samples = noise(10)
    samples[0, 30] = 2e-3  # within the first two epochs only
    loaded = protocol(text=PROTOCOL, plugins=plugins)
    flags = {"subject": "s1", "out": tmp_path, "fast": True, "report": False}
    nfb.Session(loaded, input=recording(LAYOUT, samples), **flags).run()
    events = nfb.SessionFolder(tmp_path).events
    starts = [round(200 * one.onset) for one in events if one.label == "flash"]
    told = [one for one in events if one.label == "told"]
    values = [float(word) for one in told for word in one.columns["values"].split()]
    assert len(values) == 24 and np.isnan(values[:2]).all()
    expected = [samples[1, start : start + 160].mean() for start in starts]
    np.testing.assert_allclose(values[6:], expected[6:], rtol=1e-9)
    assert told[0].onset == pytest.approx(1.1 + 0.8, abs=0.05)
    assert not any("response" in one.columns for one in events)


def test_events_on_one_sample_keep_their_places_and_a_stranger_gets_no_answer(plugins):
    loaded = protocol("features.erp.locked.events=[flash, other]", text=PROTOCOL, plugins=plugins)
    pipeline, samples = nfb.Pipeline(loaded, LAYOUT), noise(3)
    for onset, label in ((0.5, "other"), (1, "flash"), (1, "flash"), (1.2, "flash")):
        pipeline.add_event(Event(onset, 0, label))
    step = [one for one in pipeline.push(samples) if one.epochs][-1]
    reply = reply_of(step, Series(ALL, ("flash",) * 3), pipeline.prepared)
    expected = [samples[1, start : start + 160].mean() for start in (200, 200, 240)]
    assert [float(word) for word in reply.split()] == pytest.approx(expected)
    assert reply_of(step, Series(ALL, ("flash",) * 4), pipeline.prepared) is None


def test_a_late_answer_reaches_its_series_and_no_later_one():
    flash, replies = Cue(1, "flash", response=SO_FAR), []
    cues = schedule(flash, flash, flash, Cue(1), flash, flash, replies=replies)
    player = CuePlayer(cues, 0.0)
    play_until(player, 1.5)
    player.tell("0.1", 0.0, 1.5)
    play_until(player, 4.5)
    player.tell("0.1 0.2", 2.0, 4.5)
    play_until(player, 5.5)
    player.tell("0.1 0.2 0.3", 2.0, 5.5)
    reports = play_until(player, 9)
    assert [reply and reply.value for reply in replies] == [None, "0.1", "0.1", None, None, None]
    assert reports[0] == CueEnded(6.0, {})


def test_the_last_cue_waits_for_every_value_also_through_a_pause():
    flash, replies = Cue(1, "flash", response=SO_FAR), []
    player = CuePlayer(schedule(flash, flash, Cue(5, response=ALL), replies=replies), 0.0)
    assert play_until(player, 2.1)[-1].asks == Series(ALL, ("flash", "flash"))
    player.tell("0.1", 1.0, 2.1)
    assert player.due == 7
    player.hold(True, 2.5)
    player.tell("0.1 nan", 2.0, 3.0)
    player.hold(False, 12.5)
    assert play_until(player, 12.5)[-1].time == 12.5
    assert (replies[-1].value, replies[-1].seconds) == ("0.1 nan", 0.5)


@pytest.mark.parametrize(
    ("override", "said"),
    [
        (
            "blocks.0={type: rapid, label: blip}",
            'for each "blip", an event that this is not locked',
        ),
        ("blocks.0={type: rapid, flashes: 2001}", "over 2,000 events"),
        ("features.erp.locked=null", "needs erp.Pz for each event"),
        ("blocks.0={type: speller, mode: copy}", 'takes a "classifier" section'),
    ],
)
def test_a_mistake_is_named_before_the_session(plugins, tmp_path, override, said):
    loaded = protocol(override, text=PROTOCOL, plugins=plugins)
    with pytest.raises(nfb.NfbError, match=said):
        made = recording(LAYOUT, noise(3))
        nfb.Session(loaded, input=made, subject="s1", out=tmp_path, fast=True).run()
    assert not list(tmp_path.iterdir())
