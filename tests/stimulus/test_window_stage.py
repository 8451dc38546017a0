import math
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb.feedback.shown import Shown
from nfb.stimulus.colours import AMBER, BACKGROUND, BLUE, INK, PANEL
from nfb.stimulus.stage import BlockEnded, Closed, CueEnded, Flips
from nfb.stimulus.window_stage import WindowStage
from tests.stimulus.rig import HEIGHT, PATIENCE_SECONDS, make_plan, near, open_window, pixel

FEEDBACK = {"type": "feedback", "instructions": "", "duration": 600}
CAP_SYS_NICE = 23

FAULTY = """
import time
from nfb.stimulus.display import Display

class Faulty(Display):
    def prepare(self, window, setup):
        print("chatter")

    def draw(self, shown, elapsed):
        if shown.score == 1:
            raise KeyError("oops")
        if shown.score == 2:
            time.sleep(600)
"""


def bar_height(picture, colour):
    return near(picture[:, pixel(0, 0)[1]], colour).sum() / HEIGHT


def test_a_session_in_a_window(display):
    blocks = [
        {"type": "rest", "duration": 0.3, "wait_for_key": True, "instructions": "Привет, مرحبا"},
        FEEDBACK,
        {"type": "transfer", "instructions": "", "duration": 600},
        {"type": "break", "text": "", "duration": 600},
        {"type": "faces", "feedback": True, "instructions": "", "trials": 1, "lead_in": 600},
        "train",
    ]
    screen = {"full_screen": True, "photodiode": "top-left"}
    with open_window(*blocks, display="bar", screen=screen) as window:
        stage = window.stage
        status = Path(f"/proc/{stage.pid}/status").read_text()
        assert not int(status.split("CapEff:")[1].split()[0], 16) >> CAP_SYS_NICE & 1
        os.kill(stage.pid, signal.SIGINT)

        # A hold before the first block keeps it back; instructions wait for their key.
        stage.hold("Calibrating", 0)
        window.begin(0)
        window.see(lambda picture: near(picture[pixel(0.7, 0)], PANEL, 2))
        assert all(isinstance(report, Flips) for report in window.reports)
        stage.hold(None, 0)
        assert window.next().instruction
        window.see(lambda picture: near(picture, INK).sum() > 300 and not picture[10, 10].any())
        window.point(0, 0, "key", "space")
        rest = window.next(trial_type="rest")
        window.next(BlockEnded)
        flips = np.vstack([report.frames for report in window.reports if isinstance(report, Flips)])
        assert rest.time in flips[:, 0] and np.isnan(flips[:, 1:]).all()

        # The bar follows the signal, and what was drawn is on record.
        window.begin(1)
        assert window.next().feedback
        window.see(lambda seen: abs(bar_height(seen, BLUE) - 0.14) < 0.01, Shown(0.2, 0.9))
        high = Shown(0.8, 0.9, rewarded=True, score=12, sample=512)
        window.see(lambda seen: abs(bar_height(seen, AMBER) - 0.56) < 0.01, high)
        while not np.allclose(window.next(Flips).frames[-1, 1:], (512, 0.8, 0.9), atol=1e-3):
            stage.show(high)  # a value that is not renewed turns grey

        # A hold freezes it, visibly.
        stage.hold("Waiting for the signal", 0)
        window.see(lambda picture: near(picture[pixel(0.7, 0)], PANEL, 2))
        stage.show(Shown(0.1, 0.9))
        frames = [window.next(Flips).frames for _ in range(4)]
        assert frames[-1][-1, 1] == 512
        dimmed = 0.3 * np.array(AMBER) + 0.7 * np.array(BACKGROUND)
        window.see(lambda picture: near(picture[pixel(0, 0.15)], dimmed))
        stage.hold(None, 0)
        window.see(lambda seen: abs(bar_height(seen, BLUE) - 0.07) < 0.01, Shown(0.1, 0.9))
        window.end()

        # Transfer shows only the cross, and a break the score.
        window.begin(2)
        began = window.next()
        assert began.feedback and began.hidden
        window.see(lambda seen: 200 < (~near(seen[:, 100:], BACKGROUND, 2)).sum() < 500, high)
        window.end()
        window.begin(3)
        window.see(lambda picture: near(picture[pixel(0, -0.04)[0] :], INK).sum() > 1500)
        window.end()

        # During a task the whole bar is drawn small, and the middle is left alone.
        window.begin(4)
        seen = window.see(
            lambda seen: near(seen, AMBER).any() and near(seen[pixel(0, 0)], 132, 0), high
        )
        assert near(seen, AMBER, 30).any(axis=1).sum() == pytest.approx(0.3 * 0.56 * HEIGHT, abs=3)
        window.end()

        window.begin(5)
        window.next(trial_type="train")
        window.do("key", "Escape")
        window.next(CueEnded)
        assert window.next(Closed) == Closed("Escape was pressed", failed=False)
    figures = stage.figures()
    assert figures["frames"] > 0 and figures["onsets"] == 5 and figures["refresh_hz"] == 60


def test_a_frozen_window_holds_nothing_up_and_a_killed_one_is_noticed(display):
    patched = {"type": "finger_tapping", "instructions": "", "lead_in": 0, "interval": 0.4}
    with open_window({**patched, "trials": 1000}, screen={"photodiode": "bottom-right"}) as window:
        window.begin(0)
        window.see(lambda picture: near(picture[-10, -10], 255, 0))
        window.see(lambda picture: near(picture[-10, -10], 0, 0))
        os.kill(window.stage.pid, signal.SIGSTOP)
        for sample in range(20_000):  # more than any pipe would hold
            window.stage.show(Shown(0.5, math.nan, sample=sample))
        os.kill(window.stage.pid, signal.SIGKILL)
        closed = window.next(Closed)
        assert closed.failed and "signal 9" in closed.reason
        assert len(window.rows) == sum(
            getattr(r, "trial_type", "") == "tap" for r in window.reports
        )
        window.stage.hold("too late", 0)


def test_a_display_that_raises_is_named_and_nothing_reaches_the_terminal(display, tmp_path, capfd):
    (tmp_path / "faulty.py").write_text(FAULTY)
    with open_window(FEEDBACK, display="faulty", plugins=tmp_path) as window:
        window.begin(0)
        window.next()
        window.stage.show(Shown(0.5, 0.5, score=1))
        window.next(CueEnded)
        reason = "the display \"faulty\" failed: KeyError: 'oops' (faulty.py:11)"
        assert window.next(Closed) == Closed(reason, failed=True)
    assert capfd.readouterr() == ("", "")


def test_a_display_that_hangs_is_named(display, tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)
    with open_window(FEEDBACK, display="faulty", plugins=tmp_path) as window:
        window.begin(0)
        window.stage.show(Shown(0.5, 0.5, score=2))
        closed = window.next(Closed)
        assert closed.failed and closed.reason.startswith('the display "faulty" hung')


def test_the_window_goes_when_the_engine_is_killed(display):
    script = (
        "import time; from tests.stimulus.rig import make_plan, WindowStage;"
        "stage = WindowStage(make_plan('rest')); print(stage.pid, flush=True); time.sleep(600)"
    )
    root = Path(__file__).parents[2]
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, cwd=root
    ) as engine:
        status = Path(f"/proc/{int(engine.stdout.readline())}/status")
        engine.kill()
    deadline = time.monotonic() + PATIENCE_SECONDS
    with suppress(FileNotFoundError, ProcessLookupError):
        while "zombie" not in status.read_text():
            assert time.monotonic() < deadline, "the window outlived the engine"
            time.sleep(0.05)


def test_a_task_that_needs_sound_is_refused_without_it(display):
    probe = [sys.executable, "-c", "import sounddevice; sounddevice.query_devices(kind='output')"]
    if subprocess.run(probe, capture_output=True).returncode == 0:
        pytest.skip("this machine has sound")
    with pytest.raises(NfbError, match='"finger" needs sound'), open_window("rest", "finger"):
        pass


def test_no_screen_is_a_clear_error():
    with pytest.raises(NfbError, match="--headless"):
        WindowStage(make_plan("rest"))
