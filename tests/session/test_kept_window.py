"""A window that the system keeps from drawing pauses the session."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from nfb import SessionFolder, replay
from nfb.stimulus.stage import Closed, Interrupted
from tests.making import protocol, run_simulated
from tests.stimulus.rig import open_window

# Under X11 nothing keeps a window, so this display stands in for the other systems.
KEPT = """
import logging, sys, time
from nfb import Display

class Kept(Display):
    class Params(Display.Params):
        how: str

    def prepare(self, window, setup):
        print("µV, λ, 你好")
        print("µV, λ, 你好", file=sys.stderr)
        self.handle, self.frames = window.winHandle, 0
        self.handle.push_handlers(self)

    def draw(self, shown, elapsed):
        self.frames += elapsed > 0
        if self.frames == 10 and elapsed:
            logging.getLogger("kept").warning("a word from the display")
            getattr(self, self.params.how)()

    def dragged(self):
        self.handle.dispatch_event("on_move", -1, -1)

    def on_move(self, x, y):
        if (x, y) == (-1, -1):
            time.sleep(6)
            return True

    def minimised_on_macos(self):
        def spin():
            del self.handle.flip
            until = time.monotonic() + 6
            while time.monotonic() < until:
                self.handle.dispatch_events()
                time.sleep(0.001)
        self.handle.flip = spin

    def stuck_in_the_driver(self):
        self.handle.flip = lambda: time.sleep(600)

    def waiting_for_a_key(self):
        while True:
            self.handle.dispatch_events()
            time.sleep(0.001)
"""
FEEDBACK = {"type": "feedback", "instructions": "", "duration": 600}


@pytest.fixture
def plugins(tmp_path):
    (tmp_path / "kept.py").write_text(KEPT, encoding="utf-8")
    return tmp_path


@pytest.mark.windows
@pytest.mark.parametrize("how", ["dragged", "minimised_on_macos"])
def test_the_session_pauses_says_so_and_goes_on(display, plugins, caplog, how):
    caplog.set_level("INFO", "nfb")
    blocks = (
        'blocks=[{type: rest, duration: 2, instructions: ""}, {type: finger_tapping, trials: 5, '
        'interval: 0.5, lead_in: 0, feedback: true, instructions: ""}]'
    )
    loaded = protocol(blocks, f"feedback.display={{type: kept, how: {how}}}", plugins=[plugins])
    ended = run_simulated(plugins / "out", loaded, paced=True, headless=False)
    assert ended.ending.status == "completed", ended.ending.reason
    session = SessionFolder(plugins / "out")
    told = " ".join(session.info["messages"])
    assert "being dragged" in told and "window is back" in told and "from the display" in told
    kept, back = (one["sample"] for one in session.log if one["action"].startswith("window_"))
    steps = session.steps()
    assert back - kept > 4 * session.layout.sfreq
    assert not steps["scored"][(steps["sample"] > kept) & (steps["sample"] <= back)].any()
    # The trials that fell due meanwhile do not come all at once.
    gaps = np.diff([one.onset for one in session.events if one.label == "tap"])
    assert len(gaps) == 4 and gaps.max() > 6 and np.median(gaps) > 0.4
    assert replay(plugins / "out", plugins=plugins).matches


@pytest.mark.parametrize(
    ("how", "culprit"),
    [("stuck_in_the_driver", "the participant's window"), ("waiting_for_a_key", "the display")],
)
def test_a_hang_is_not_taken_for_a_drag(display, plugins, how, culprit):
    with open_window(FEEDBACK, display={"type": "kept", "how": how}, plugins=plugins) as window:
        window.begin(0)
        closed = window.next(Closed)
    assert closed.failed and closed.reason.startswith(culprit) and "hung" in closed.reason
    assert Interrupted(True) not in window.reports


@pytest.mark.skipif(sys.platform != "linux", reason="needs xdotool and SIGSTOP")
def test_a_minimised_window_is_noticed_and_one_that_freezes_then_still_ends(display):
    with open_window(FEEDBACK) as window:
        window.begin(0)
        window.next()
        found = subprocess.check_output(["xdotool", "search", "--name", "^nfb$"], text=True)
        for command, lasts in ("windowunmap", True), ("windowmap", False), ("windowunmap", True):
            window.do(command, found.split()[0])
            assert window.next(Interrupted).lasts == lasts
        os.kill(window.stage.pid, signal.SIGSTOP)
        assert "hung" in window.next(Closed).reason
