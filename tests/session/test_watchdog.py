"""Neither a plugin that hangs nor a terminal that takes no output holds the engine up."""

import io
import logging
import os
import subprocess
import sys
import threading
import time

import pytest

from nfb import SessionFolder
from nfb.base import terminal
from nfb.plugin.guard import Guard
from nfb.session import watchdog
from tests.session.running import LIVE

pytestmark = pytest.mark.windows

CHATTY = '''
import logging, sys
import numpy as np
import nfb

class Chatty(nfb.Feature):
    """Says more than a pipe holds."""
    def prepare(self, setup):
        return ["value"]
    def compute(self, window):
        print("p" * 2_000, flush=True)
        print("e" * 2_000, file=sys.stderr)
        logging.getLogger("nfb_plugins.chatty").warning("logged %s", window[0, -1])
        return np.array([window[0, -1]])
'''
BRIEF = ["blocks.training.duration=2", "features.talk=chatty"]
COMMAND = [
    *("-m", "nfb", "run", "live.yaml", "--simulate", "--headless", "--subject", "s1"),
    *("--out", "s", "--no-report", "--plugins", ".", "--set", BRIEF[0], "--set", BRIEF[1]),
]
SCRIPT = f"""
import logging, nfb
logging.basicConfig()
for step in nfb.Session("live.yaml", simulate=True, headless=True, subject="s1", out="s",
                        report=False, plugins=".", set={BRIEF}):
    print(step.time)
"""


def spin(_):
    while True:
        pass


@pytest.mark.parametrize("hang", [spin, time.sleep])
def test_a_plugin_that_hangs_is_interrupted(monkeypatch, hang):
    monkeypatch.setattr(watchdog, "HUNG_SECONDS", 0.2)
    guard = Guard()
    with watchdog.Watchdog(guard) as watching:
        assert guard.call("odd", hang, 3_600) is None
    assert [(one.plugin, one.hung) for one in guard.failures] == [("odd", True)]
    assert not watching.stop_requested


def start(folder, arguments, output):
    (folder / "chatty.py").write_text(CHATTY)
    (folder / "live.yaml").write_text(LIVE)
    streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
    return subprocess.Popen([sys.executable, *arguments], cwd=folder, **streams)


def completes(process, folder):
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        if (folder / "s" / "session.json").exists() and not SessionFolder(folder / "s").interrupted:
            return SessionFolder(folder / "s").info["status"] == "completed"
        time.sleep(0.2)
    process.kill()
    return False


@pytest.mark.parametrize("arguments", [COMMAND, ["-c", SCRIPT]], ids=["command", "script"])
def test_a_session_completes_while_nobody_reads_its_output(tmp_path, arguments):
    with start(tmp_path, arguments, subprocess.PIPE) as process:
        assert completes(process, tmp_path)
        printed, logged = process.communicate()
    assert process.returncode == 0
    assert printed.count(b"p" * 2_000) == logged.count(b"e" * 2_000) > 50
    assert logged.count(b"logged") > 50


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminal to suspend")
def test_a_session_completes_in_a_suspended_terminal_and_draws_no_stale_lines(tmp_path):
    import termios

    screen, line = os.openpty()
    termios.tcflow(line, termios.TCOOFF)
    with start(tmp_path, COMMAND, line) as process:
        assert completes(process, tmp_path)
        termios.tcflow(line, termios.TCOON)
        shown = b""
        while b"Saved 0:04 of signal" not in shown:
            shown += os.read(screen, 65_536)
    os.close(screen)
    os.close(line)
    assert process.returncode == 0
    assert shown.index(b"Block 1 of 2") < shown.index(b"Block 2 of 2")
    assert shown.count(b"SIMULATED") == shown.count(b"CALIBRATING") > 0


class Blocked(io.StringIO):
    def __init__(self):
        super().__init__()
        self.released = threading.Event()

    def write(self, text):
        self.released.wait()
        return super().write(text)


def test_what_waits_is_bounded_and_the_loss_is_told(monkeypatch):
    monkeypatch.setattr(terminal, "_MOST_WAITING_BYTES", 2_500)
    monkeypatch.setattr(sys, "stderr", console := Blocked())
    with terminal.never_waiting():
        for letter in "abcde":
            sys.stderr.write(letter * 1_000)
        console.released.set()
    kept = "".join(letter * 1_000 for letter in "abc")
    assert console.getvalue() == f"{kept}\n[The terminal was blocked; 2,000 characters are lost.]\n"


def test_streams_and_handlers_are_given_back(monkeypatch):
    monkeypatch.setattr(sys, "stderr", console := io.StringIO())
    handler = logging.StreamHandler()
    monkeypatch.setattr(logging.getLogger("own"), "handlers", [handler])
    with terminal.never_waiting():
        kept = sys.stderr
        print("during", file=kept)
    print("after", file=kept)
    assert sys.stderr is handler.stream is console
    assert console.getvalue() == "during\nafter\n"


def test_a_letter_that_the_terminal_lacks_costs_only_itself(monkeypatch):
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    with terminal.never_waiting():
        print("5 µV, Müller, λ", end="")
    assert console.buffer.getvalue().decode("cp1252") == "5 µV, Müller, ?"
