"""Chosen outputs reach real receivers over LSL and OSC."""

import socket

import numpy as np
import pylsl
import pytest
from pythonosc.osc_message import OscMessage

from nfb import NfbError, Pipeline, SessionFolder
from nfb.session.observer import Status
from nfb.session.outlets import open_outlets
from nfb.session.preview import preview
from nfb_plugins.outputs.chosen import chosen
from tests.acquire.senders import unique_name
from tests.making import protocol, run_simulated, simulated
from tests.session.test_outlets import Listener

OUTPUTS = ["mu.left", "mu.right", "flow.left>right", "p.left", "p.right", "decision.left"]


@pytest.fixture
def game():
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(0.3)
        yield receiver


def received(game):
    messages = []
    try:
        while True:
            message = OscMessage(game.recv(200))
            messages.append((message.address, *message.params))
    except TimeoutError:
        return messages


def sending(game, stream, *overrides):
    osc = f"{{port: {game.getsockname()[1]}, values: alpha.motor}}"
    lsl = f"{{type: lsl_values, name: {stream}, values: [alpha.motor, 'ALPHA.*']}}"
    return protocol(f"outputs={{markers: false, osc: {osc}, plugins: [{lsl}]}}", *overrides)


def test_patterns_choose_in_their_order_and_each_output_once():
    assert chosen(["P.right", "p.*", "*>*"], OUTPUTS, 9) == ["p.right", "p.left", "flow.left>right"]
    with pytest.raises(NfbError, match="6 outputs match, and at most 5"):
        chosen(["*"], OUTPUTS, 5)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        (
            "outputs.lsl_values=alpha.ocipital",
            'lsl_values: no output is named .* "alpha.occipital"',
        ),
        ("outputs.osc={port: 9000, values: ['p.*']}", r'osc: no output matches "p\.\*"'),
    ],
)
def test_a_mistake_is_found_by_the_check(override, message):
    with pytest.raises(NfbError, match=message):
        preview(protocol(override))


def test_receivers_get_the_values_on_record_and_then_nan(tmp_path, game):
    listener = Listener(stream := unique_name())
    blocks = "blocks=[{type: rest, duration: 1.5, baseline: false}]"
    run_simulated(tmp_path, sending(game, stream, blocks), paced=True, observers=[listener])
    session = SessionFolder(tmp_path)
    assert session.outputs == ["alpha.occipital", "alpha.motor"]
    recorded = np.vstack([session.values()[:, ::-1], [np.nan, np.nan]])
    np.testing.assert_array_equal(listener.samples, recorded)
    addresses, values = zip(*received(game), strict=True)
    assert set(addresses) == {"/nfb/alpha/motor"} and np.isnan(values[-1])
    assert np.isin(np.float32(values[:-1]), np.float32(recorded[:, 0])).all() and values[0] > 0


def outlets_after_a_step(loaded, *, blinded):
    layout, samples = simulated(0.5)
    pipeline = Pipeline(loaded, layout, conducted=True)
    outlets, steps = open_outlets(pipeline, True, blinded), pipeline.push(samples)
    for outlet in outlets:
        outlet.steps(steps, 1.0)
    return outlets


def test_the_channels_are_named_and_a_stall_is_told_once(game):
    outlets = outlets_after_a_step(sending(game, stream := unique_name()), blinded=False)
    (found,) = pylsl.resolve_byprop("name", stream, timeout=20)
    labels = pylsl.StreamInlet(found).info(20).get_channel_labels()
    for outlet in 2 * outlets:
        outlet.tick(Status("stalled", 0.0, 0, 0.0, None))
    values = [value for _, value in received(game)]
    for outlet in outlets:
        outlet.close()
    assert labels == ["alpha.motor", "alpha.occipital"]
    assert np.isnan(values).tolist() == [False, True]


def test_no_value_leaves_a_blinded_study(game, caplog):
    outlets = outlets_after_a_step(sending(game, stream := unique_name()), blinded=True)
    found = pylsl.resolve_byprop("name", stream, timeout=1)
    for outlet in outlets:
        outlet.close()
    assert not found and not received(game)
    assert caplog.text.count("sends no values in a blinded study") == 2
