"""`nfb.Session`, used as a stranger would: through the public names alone."""

import signal
import subprocess
import sys
import time

import mne
import numpy as np
import pandas as pd
import pytest

import nfb
from nfb import SessionFolder

BRIEF = ["seed=1", "blocks.0.duration=6", "blocks.1.duration=2"]
TEN_LINES = """
import sys, nfb
flags = {"input": sys.argv[1], "subject": "s1", "out": "mine", "fast": True}
with nfb.Session("alpha-occipital", **flags) as session:
    for step in session:
        print(step.level)
        if step.rewarded and step.time < 31:
            session.mark("my event")
assert nfb.replay(session.folder).matches
"""


def simulated(folder, **flags):
    usual = {"simulate": True, "fast": True, "report": False, "set": BRIEF}
    return nfb.Session("alpha-occipital", subject="s1", out=folder, **usual | flags)


def script(folder, text, *arguments):
    (folder / "script.py").write_text(text)
    command = [sys.executable, "script.py", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def test_a_short_script_gets_the_levels_of_the_command(data, nfb, tmp_path):
    file = data / "eegmmidb/S002R01.edf"
    done = script(tmp_path, TEN_LINES, file)
    assert done.returncode == 0, done.stderr
    nfb("run", "alpha-occipital", "--input", file, "--subject", "s1", "--out", "ran", "--fast")
    expected = SessionFolder(tmp_path / "ran").steps()
    assert expected["rewarded"].any()
    np.testing.assert_array_equal(np.array(done.stdout.split(), float), expected["level"])
    assert (tmp_path / "mine" / "report.html").is_file()


def test_the_steps_are_the_record_and_events_go_both_ways(tmp_path):
    steps = []
    with simulated(tmp_path) as session:
        for step in session:
            steps.append(step)
            if len(steps) == 400:
                session.mark("probe", 0.5, side="left", label_of_mine=3)
    stored = SessionFolder(tmp_path)
    assert (session.status, session.outputs) == ("completed", ["alpha.occipital"])
    for column in ("time", "signal", "level", "scored", "rewarded"):
        np.testing.assert_array_equal(
            [getattr(one, column) for one in steps], stored.steps()[column]
        )
    np.testing.assert_array_equal([one["alpha.occipital"] for one in steps], stored.values()[:, 0])
    with pytest.raises(nfb.NfbError, match=r'Did you mean "alpha\.occipital"'):
        steps[0]["alpha.ocipital"]

    (row,) = pd.read_csv(tmp_path / "events.tsv", sep="\t").query("side == 'left'").itertuples()
    assert (row.trial_type, row.duration, row.block) == ("probe", 0.5, "training")
    assert row.onset == pytest.approx(steps[399].time, abs=1e-6)
    assert [(event.label, event.duration) for event in steps[400].events] == [("probe", 0.5)]
    heard = [one.label for step in steps for one in step.events if one.columns["origin"] == "block"]
    assert heard == ["baseline", *5 * ["training"]]
    assert nfb.replay(tmp_path).matches


@pytest.mark.parametrize("how", ["break", "never begun", "error", "no with"])
def test_leaving_early_ends_it_with_a_whole_record(tmp_path, how):
    handler, session = signal.getsignal(signal.SIGINT), simulated(tmp_path)

    def until_scored():
        for step in session:
            if step.scored:
                session.mark("last")
                break

    if how == "no with":
        until_scored()
    elif how == "error":
        with pytest.raises(ZeroDivisionError), session:
            until_scored()
            raise ZeroDivisionError
    else:
        with session:
            if how == "break":
                until_scored()
    stored = SessionFolder(tmp_path)
    assert (session.status, stored.info["status"]) == ("stopped", "stopped")
    assert ("last" in {event.label for event in stored.events}) == (how != "never begun")
    assert nfb.replay(tmp_path).matches
    assert signal.getsignal(signal.SIGINT) is handler
    with pytest.raises(nfb.NfbError, match="runs once"):
        session.run()


def test_a_second_loop_goes_on_where_the_first_left(tmp_path):
    with simulated(tmp_path) as session:
        first = next(step for step in session if step.scored)
        rest = list(session)
    assert (rest[0].sample - first.sample, session.status) == (5, "completed")


def test_ctrl_c_reaches_a_loop_that_is_stuck(tmp_path):
    with pytest.raises(KeyboardInterrupt), simulated(tmp_path) as session:
        for _ in session:
            signal.raise_signal(signal.SIGINT)
            time.sleep(60)
    assert SessionFolder(tmp_path).info["ending"] == "Stopped with Ctrl-C."


def test_a_slow_loop_loses_no_sample_and_its_mark_is_at_its_own_moment(tmp_path):
    with simulated(tmp_path, fast=False, headless=True, duration=3) as session:
        steps = iter(session)
        first = next(steps)
        time.sleep(0.5)
        session.mark("late")
        samples = [first.sample, *(step.sample for step in steps)]
    stored = SessionFolder(tmp_path)
    assert samples == stored.steps()["sample"].tolist()
    assert stored.info["loss"]["gaps"] == 0
    assert next(one.onset for one in stored.events if one.label == "late") > first.time + 0.45


def test_a_session_that_fails_raises(tmp_path):
    info = mne.create_info(["O1", "O2"], 100, "eeg")
    dead = mne.io.RawArray(np.full((2, 1_000), 1e-5), info, verbose="error")
    on_sensors = [*BRIEF, "sources=sensors", "rois.occipital=[O1, O2]", "feedback.reward=zscore"]
    with pytest.raises(nfb.NfbError, match=r"without its calibration\. What was recorded is in"):
        simulated(tmp_path, simulate=False, input=dead, set=on_sensors).run()


def test_mistakes_are_named(tmp_path):
    with pytest.raises(nfb.NfbError, match="has not begun"):
        simulated(tmp_path).mark("early")
    with pytest.raises(nfb.NfbError, match="of the type ndarray"):
        simulated(tmp_path, simulate=False, input=np.zeros((2, 9))).run()
    assert not list(tmp_path.iterdir())
    with simulated(tmp_path) as session:
        for arguments, columns in (([3], {}), (["a", -1], {}), (["a"], {"onset": 2})):
            with pytest.raises(nfb.NfbError):
                session.mark(*arguments, **columns)


def test_a_script_without_a_main_guard_gets_its_windows(display, tmp_path):
    text = """
import nfb
print("begun")
brief = ["blocks=[{type: feedback, duration: 4, instructions: ''}]"]
nfb.Session("alpha-occipital", simulate=True, subject="s", out="s", set=brief, report=False).run()
"""
    done = script(tmp_path, text)
    assert (done.returncode, done.stdout) == (0, "begun\n"), done.stderr
    assert "monitor" not in done.stderr
    assert len(SessionFolder(tmp_path / "s").frames()["flip"]) > 20


def test_a_task_needs_no_feature(tmp_path):
    (tmp_path / "task.yaml").write_text("{version: 1, blocks: [{type: cued, trials: 4}]}")
    flags = {"subject": "s1", "simulate": True, "fast": True, "out": tmp_path / "s"}
    session = nfb.Session(tmp_path / "task.yaml", **flags).run()
    assert (session.status, session.outputs) == ("completed", [])
    assert sum(one.label in ("left", "right") for one in SessionFolder(session.folder).events) == 4
    assert (session.folder / "report.html").is_file()
    assert nfb.replay(session.folder).matches


def test_a_pipeline_alone_says_that_it_gives_no_feedback(caplog):
    nfb.Pipeline("alpha-occipital", nfb.SimulatedParticipant().layout)
    assert "use nfb.Session" in caplog.text
