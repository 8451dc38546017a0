"""Whatever becomes of the monitor, the session loses nothing."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from nfb.acquire.file_feed import FileFeed
from nfb.monitor.updates import link
from nfb.record.folder import SessionFolder
from tests import making
from tests.monitor.rig import monitored, wait_for

LONG = 'blocks=[{type: feedback, duration: 600, instructions: ""}]'


@pytest.fixture(scope="module")
def recording():
    return making.recording(*making.simulated(120, sfreq=500))


def assert_whole(session, recording):
    record = SessionFolder(session.finished.folder)
    assert session.finished.ending.status == "stopped"
    assert record.n_samples >= session.status.seconds * recording.layout.sfreq
    assert np.array_equal(record.read(0, record.n_samples), recording.read(0, record.n_samples))
    assert record.info["loss"]["gaps"] == 0
    return record


def running(recording, tmp_path, **options):
    feed = FileFeed(recording, paced=True)
    return monitored(making.protocol(LONG), feed, tmp_path / "session", **options)


def test_a_frozen_monitor_costs_no_sample_and_catches_up(
    display, tmp_path, recording, monkeypatch, caplog
):
    with running(recording, tmp_path) as (session, operator):
        operator.work("click", "pause")
        session.reach(phase="paused")
        os.kill(session.link.pid, signal.SIGSTOP)
        monkeypatch.setattr(link, "SILENT_SECONDS", 1.0)
        session.run_on(2)  # far more than a pipe holds
        wait_for(lambda: "does not respond" in caplog.text)
        os.kill(session.link.pid, signal.SIGCONT)
        operator.see(f"window.recent.end > {session.status.seconds * 500}")
        os.kill(session.link.pid, signal.SIGSTOP)  # nor may it keep the session from ending
        session.run_on(1)
    assert_whole(session, recording)
    with pytest.raises(ProcessLookupError):
        os.kill(session.link.pid, 0)


def test_a_session_that_waits_begins_when_its_monitor_is_killed(display, tmp_path, recording):
    with running(recording, tmp_path, wait_for_start=True) as (session, operator):
        operator.see("window.recent.end")
        session.reach(phase="waiting")
        os.kill(session.link.pid, signal.SIGKILL)
        session.reach(phase="running", block=0)
        session.run_on(1)
    assert "Nobody can press Start" in str(assert_whole(session, recording).info["messages"])


def test_a_paused_session_resumes_when_its_monitor_is_closed(display, tmp_path, recording):
    with running(recording, tmp_path) as (session, operator):
        operator.work("click", "pause")
        session.reach(phase="paused")
        operator.do("close")
        session.reach(phase="running")
        session.run_on(1)
    assert "The monitor has closed" in str(assert_whole(session, recording).info["messages"])


def test_a_monitor_that_cannot_open_says_why(tmp_path, recording, monkeypatch, caplog):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")  # and there is no display
    with running(recording, tmp_path) as (session, _):
        wait_for(lambda: "The monitor failed" in caplog.text)
        session.run_on(0.3)
    assert "no Qt platform plugin" in caplog.text
    assert_whole(session, recording)


def test_the_engine_imports_no_qt():
    code = "import sys, nfb.monitor.updates.link; print({'PyQt6', 'pyqtgraph'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
