import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb.stimulus.colours import AMBER, BLUE, PANEL
from nfb.stimulus.cue import Cue, Flicker, Keys
from nfb.stimulus.cue_player import CuePlayer, StandIn
from nfb.stimulus.flicker import FlickerWatch, check_frequencies, frequencies_in
from nfb.stimulus.stage import BlockEnded, Flips
from tests.stimulus import flicker_frames
from tests.stimulus.rig import near, open_window, pixel

FLICKERING = Cue(1, "flicker", (Flicker(13),))


def is_warning(cue):
    return "epilepsy" in getattr(cue.show[0], "text", "") and not frequencies_in(cue)


def started(watch, *cues, known=False, stand_in=None):
    player = CuePlayer(watch.guarded((cue for cue in cues), known), 0.0, stand_in)
    player.step()
    return player


def test_real_frames_follow_the_sine_and_keep_its_phase_past_a_drop(display):
    command = [sys.executable, "-m", flicker_frames.__name__]
    run = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert run.returncode == 0, run.stderr
    seen = json.loads(run.stdout.splitlines()[-1])
    frames = np.array(seen["frames"][:85])
    seconds = (frames[:, :1] - frames[0, 0]) / flicker_frames.REFRESH_HZ
    sine = (1 + np.sin(2 * np.pi * seconds * list(flicker_frames.PLACES))) / 2
    wrong = np.abs((frames[:, 1:] / 255) ** 2.2 - sine).max(axis=1) > 0.01
    assert np.flatnonzero(wrong).tolist() == [flicker_frames.LATE_FRAME]
    assert seen["dropped"] == [flicker_frames.FRAMES_MISSED, 0, 0, 0]
    assert seen["figures"]["refresh_hz"] == 75 and seen["figures"]["vsync"]
    assert seen["figures"]["flicker_dropped_frames"] == flicker_frames.FRAMES_MISSED
    assert seen["figures"]["flicker_frames"] == 4 * 90 - flicker_frames.FRAMES_MISSED


def test_a_person_confirms_the_warning_and_sees_what_was_selected(display, caplog):
    block = {"type": "ssvep", "instructions": "", "cue": 0.05, "flicker": 600}
    selecting = block | {"frequencies": [13], "rest": False, "flicker": 0.05, "pause": 600}
    top = pixel(0.04, 0.27)
    with open_window(block, selecting | {"select": "feature"}) as window:
        assert "do not wait for the screen's refresh" in caplog.text
        for _ in range(2):  # a warning that the operator skips comes again
            window.begin(0)
            assert window.next().instruction
            window.point(0, 0, "click", 1)
            window.do("key", "space")
            window.next(Flips), window.next(Flips)
            window.end()
        assert not window.rows
        assert window.stage.figures()["flicker_warning"] is None

        window.begin(0)
        window.next(instruction=True)
        window.do("key", "Return")
        window.see(lambda picture: near(picture[top], 255, 8))
        window.see(lambda picture: picture[top].max() < 100)
        window.stage.hold("Paused", 0.0)
        paused = 0.3 * 186 + 0.7 * np.array([24, 28, 36])
        window.see(lambda picture: near(picture[pixel(0.7, 0)], PANEL, 0))  # the veil is down
        for _ in range(5):
            assert near(window.see()[top], paused, 2)
        window.stage.hold(None, 0.0)
        window.end()
        assert window.stage.figures()["flicker_warning"] == "confirmed"

        window.begin(1)
        assert not window.next().instruction
        window.stage.tell("13.0", window.next(trial_type="selection").time, 0.0)
        # The veil may still be fading, and the two colours come through at different moments.
        window.see(lambda seen: near(seen[pixel(0.11, 0.27)], BLUE) and near(seen, AMBER).any())
        window.stage.end(0.0)
        window.next(BlockEnded)
    assert window.rows[-1].columns["correct"] == 1


def test_a_frequency_that_the_screen_cannot_show_is_refused_before_the_session(display):
    block = {"type": "ssvep", "name": "fast", "frequencies": [13, 31]}
    with pytest.raises(NfbError, match=r'block "fast": a flicker of 31 Hz .* 60\.0 frames .* 27'):
        open_window("rest", block).__enter__()


@pytest.mark.parametrize(
    ("hertz", "refresh"), [(30, 60), (29, 59.94), (21, 30), (-13, 60), (np.nan, 60)]
)
def test_what_a_screen_cannot_show(hertz, refresh):
    with pytest.raises(NfbError, match=f"{hertz:g} Hz"):
        check_frequencies([hertz], refresh)
    check_frequencies([13, 31, 60], 144)


def test_a_flicker_that_no_rehearsal_showed_waits_for_the_warning_too():
    asking = Cue(None, show=(Flicker(0),), response=Keys())
    player = started(FlickerWatch(60, True, False), asking, FLICKERING, FLICKERING)
    assert player.cue == asking
    player.respond("space", 1, "participant")
    player.step()
    assert is_warning(player.cue) and not player.is_due(1e9)
    player.respond("return", 2, "participant")
    for _ in range(2):
        player.step()
        assert player.cue == FLICKERING
    with pytest.raises(NfbError, match="40 Hz"):
        started(FlickerWatch(60, True, False), Cue(1, show=(Flicker(40),)))


def test_whoever_watches_a_simulation_has_time_to_read_the_warning():
    watch = FlickerWatch(60, True, True)
    player = started(watch, FLICKERING, known=True, stand_in=StandIn(np.random.default_rng(0)))
    assert is_warning(player.cue) and 8 <= player.due <= 12
    player.step()
    assert player.cue == FLICKERING and watch.figures()["flicker_warning"] == "shown"


def test_a_block_that_drops_over_a_hundredth_of_its_frames_is_named(caplog):
    watch = FlickerWatch(60, True, False)
    for name, dropped in (("rough", 5), ("smooth", 1), ("still", None)):
        for frame in range(0 if dropped is None else 200):
            watch.count(dropped * (frame == 0))
        watch.end_block(name)
    (message,) = caplog.messages
    assert '"rough" dropped 5 of its 205 frames' in message
