import errno
import socket
import time

import numpy as np
import pylsl
import pytest
from pythonosc.osc_message import OscMessage

from nfb import OutputSetup, SessionFolder
from nfb.clean.flags import NO_FLAG
from nfb.feedback.loop import Outcome
from nfb.feedback.shown import Shown
from nfb.pipeline.step import Step
from nfb.session.observer import Audience, Observer, Status
from nfb.session.outlets import Outlet
from nfb_plugins.outputs.lsl import LslFeedback
from nfb_plugins.outputs.osc import Osc
from tests.acquire.senders import unique_name
from tests.making import protocol, run_simulated


class Listener(Observer):
    """Connects to an outlet before the session's first sample, and keeps what it sends."""

    def __init__(self, name):
        self._name = name
        self.samples, self.stamps = [], []

    def start(self, live):
        (found,) = pylsl.resolve_byprop("name", self._name, timeout=20)
        self._inlet = pylsl.StreamInlet(found)
        self._inlet.open_stream(20)
        self._inlet.info(20)  # or else the first pull asks for it, for ever if the outlet has gone

    def tick(self, status):
        samples, stamps = self._inlet.pull_chunk()
        self.samples += samples
        self.stamps += stamps
        return ()

    def close(self):
        time.sleep(0.2)
        self.tick(None)


def test_lsl_and_osc_carry_what_the_participant_is_shown(tmp_path):
    name = unique_name()
    feedback, markers = Listener(name), Listener(f"{name}-markers")
    with socket.socket(type=socket.SOCK_DGRAM) as game:
        game.bind(("127.0.0.1", 0))
        port = game.getsockname()[1]
        outputs = f"outputs={{lsl: {name}, markers: {name}-markers, osc: {{port: {port}}}}}"
        blocks = (
            "blocks=[{name: baseline, type: rest, duration: 3},"
            " {name: training, type: feedback, duration: 1}, {type: transfer, duration: 2}]"
        )
        loaded = protocol(outputs, blocks)
        run_simulated(tmp_path, loaded, paced=True, observers=[feedback, markers])
        game.settimeout(10)
        messages = [OscMessage(game.recv(100)) for _ in range(5)]
    steps = SessionFolder(tmp_path).steps()
    shown = np.column_stack(
        [steps[key] for key in ("level", "threshold_level", "rewarded", "score")]
    )
    shown = shown[(steps["scored"] > 0) & (steps["time"] < 5)]  # so not all of the transfer
    *received, last = np.array(feedback.samples)[:, :4]
    np.testing.assert_array_equal(last, [np.nan, np.nan, 0, received[-1][3]])
    assert 0 < len(received) <= len(shown)
    np.testing.assert_allclose(received, shown[: len(received)], rtol=1e-6)
    assert [message.address for message in messages[:2]] == ["/nfb/level", "/nfb/threshold"]
    assert np.isclose(shown[:, 0], messages[0].params[0], equal_nan=True).any()
    assert np.ravel(markers.samples).tolist()[:4] == ["baseline", "rest", "training", "feedback"]
    assert abs(markers.stamps[3] - markers.stamps[1] - 3) < 0.01


def test_feedback_outputs_are_off_by_default():
    assert (protocol().outputs.lsl, protocol().outputs.osc) == (False, None)


@pytest.mark.parametrize("cause", ["stall", "rest", "end"])
def test_a_game_is_told_when_the_reward_stops_with_the_feedback(cause):
    def step(scored):
        shown = Shown(0.9, 0.5, rewarded=scored, score=3)
        return Step(0, 0.0, np.empty(0), NO_FLAG, Outcome(1.0, 0.5, scored, shown))

    with socket.socket(type=socket.SOCK_DGRAM) as game:
        game.bind(("127.0.0.1", 0))
        plugin = Osc(port=game.getsockname()[1])
        plugin.open(OutputSetup((), True))
        sender = Outlet(plugin, "osc", (), 0.1)
        sender.steps([step(True)], 0.0)
        if cause == "stall":
            sender.tick(Status("stalled", 0.0, 0, 0.0, None))
        elif cause == "rest":
            sender.steps([step(False)], 0.1)
        else:
            sender.close()
        game.settimeout(5)
        values = [OscMessage(game.recv(100)).params[0] for _ in range(10)]
        sender.close()
    np.testing.assert_allclose(values, [0.9, 0.5, 1, 3, 0, np.nan, np.nan, 0, 3, 1], rtol=1e-6)


def scored_step():
    shown = Shown(0.9, 0.5, rewarded=True, score=3)
    return Step(0, 0.0, np.empty(0), NO_FLAG, Outcome(1.0, 0.5, True, shown))


@pytest.mark.windows
def test_the_last_value_on_lsl_arrives_although_the_outlet_closes_at_once():
    for _ in range(5):
        plugin = LslFeedback(name=unique_name())
        plugin.open(OutputSetup((), True))
        listener, sender = Listener(plugin.params.name), Outlet(plugin, "lsl", (), 0.1)
        listener.start(None)
        sender.steps([scored_step()] * 200, 100.0)
        sender.close()
        listener.close()
        assert [sample[-1] for sample in listener.samples] == [0] * 200 + [1]
        assert listener.stamps[-1] > listener.stamps[-2]


@pytest.mark.windows
def test_osc_goes_on_after_a_send_has_failed(monkeypatch, caplog):
    def unreachable(*_):
        raise OSError(errno.ENETUNREACH, "Network is unreachable")

    with socket.socket(type=socket.SOCK_DGRAM) as game:
        game.bind(("127.0.0.1", 0))
        plugin = Osc(port=game.getsockname()[1])
        plugin.open(OutputSetup((), True))
        audience = Audience([Outlet(plugin, "osc", (), 0.1)])
        with monkeypatch.context() as outage:
            outage.setattr(socket.socket, "sendto", unreachable)
            audience.tell(Observer.steps, [scored_step()], 0.0)
        audience.tell(Observer.steps, [scored_step()], 0.1)
        with monkeypatch.context() as outage:
            outage.setattr(socket.socket, "sendto", unreachable)
            audience.tell(Observer.tick, Status("stalled", 0.0, 0, 0.0, None))
        audience.tell(Observer.close)
        game.settimeout(5)
        values = [OscMessage(game.recv(100)).params[0] for _ in range(10)]
    np.testing.assert_allclose(values, [0.9, 0.5, 1, 3, 0, np.nan, np.nan, 0, 3, 1], rtol=1e-6)
    assert len(caplog.messages) == 2 and caplog.messages[1].startswith("2 of the sends")
