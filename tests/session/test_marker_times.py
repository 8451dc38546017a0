"""Each marker at its own stamp, whatever holds nfb or the signal up."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import pyxdf

import nfb
from tests.acquire.senders import SFREQ, Sender, marking
from tests.session.running import live_session

SECONDS = range(1, 9)
UNIX = 1.7e9
SLOW_TO_CALIBRATE = """
import time
import nfb

class Ponder(nfb.Detector):
    def prepare(self, setup):
        time.sleep(2.5)

    def detect(self, window):
        return False
"""


def run_case(
    scratch, sender=None, cues=None, flags=("--headless", "--duration", 9), meanwhile=None
):
    scratch.mkdir()
    with Sender(**sender or {}) as amplifier, marking(amplifier, SECONDS, **cues or {}) as marker:
        own = ("--set", f"input.markers={amplifier.name}-cues")
        with live_session(scratch, amplifier.name, *own, *flags) as run:
            if meanwhile:
                meanwhile(run, amplifier, marker)
            run.ends(0)
    session = nfb.SessionFolder(run.folder)
    events = [event for event in session.events if event.columns["origin"] == "marker"]
    blocks = {event.label: event for event in session.events if event.columns["origin"] == "block"}
    return SimpleNamespace(
        session=session,
        markers=events,
        blocks=blocks,
        samples=[event.onset * SFREQ for event in events],
        said=run.output,
        start=amplifier.start,
    )


def freeze(run, amplifier, _marker):
    run.wait_for(lambda: amplifier.start, "connected")
    time.sleep(3.5)
    run.process.send_signal(signal.SIGSTOP)
    time.sleep(3)
    run.process.send_signal(signal.SIGCONT)


def stop_after_the_last(run, _amplifier, marker):
    run.says("The signal has stopped")
    marker.join()
    logged = lambda: [e for e in nfb.SessionFolder(run.folder).log if e.get("label") == "8"]  # noqa: E731
    run.wait_for(logged, "logged the last marker")
    run.process.send_signal(signal.SIGTERM)


CASES = {
    "plain": {},
    "4 s come late": {"sender": {"late": lambda at: (6.5 - at) * (2.5 <= at < 6.5)}},
    "always 4 s late": {"sender": {"late": lambda at: 4.0}},
    "4 s late from then on": {"sender": {"late": lambda at: 4.0 * (at > 2.5)}},
    "stamps step back": {
        "sender": {"stamps": lambda taken, now: taken - 3 * (taken > _first(taken) + 4.5)}
    },
    "stall that never ends": {"sender": {"ends_at": 3.5}, "meanwhile": stop_after_the_last},
    "frozen": {"meanwhile": freeze},
    "sporadic with a rate": {
        "cues": {"values": lambda _: [7], "number_format": "int32", "rate": 250}
    },
    "three columns": {
        "cues": {
            "values": lambda second: [UNIX + second, second, UNIX + second],
            "number_format": "double64",
            "labels": ["MarkerTime", "MarkerValue", "CurrentTime"],
        }
    },
}
_FIRST = []


def _first(taken):
    _FIRST.append(taken[0])
    return _FIRST[0]


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("markers")
    (scratch / "ponder.py").write_text(SLOW_TO_CALIBRATE)
    slow = ("--plugins", scratch, "--set", "artifacts.plugins=[ponder]")
    cases = CASES | {
        "half the rate": {"sender": {"rate": SFREQ / 2}, "flags": ("--headless", "--duration", 5)},
        "lossy": {"sender": {"skipped": range(950, 1050)}},
        "slow start": {"flags": ("--headless", "--set", "blocks.training.duration=3", *slow)},
    }
    with ThreadPoolExecutor(4) as pool:
        yield {
            name: pool.submit(run_case, scratch / str(number), **case)
            for number, (name, case) in enumerate(cases.items())
        }


@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")
@pytest.mark.parametrize("case", [*CASES, "slow start"])
def test_every_marker_is_stored_at_its_sample(ran, case):
    found = ran[case].result()
    assert found.samples == pytest.approx([SFREQ * second for second in SECONDS], abs=1)
    expected = ["7" if "sporadic" in case else str(second) for second in SECONDS]
    assert [marker.label for marker in found.markers] == expected
    assert found.session.info["loss"]["gaps"] == 0
    assert nfb.replay(found.session.path, plugins=found.session.path.parents[1]).matches


def test_markers_that_come_while_the_windows_open_are_stored_at_their_samples(display, tmp_path):
    found = run_case(tmp_path / "windows", flags=("--duration", 8))
    assert found.blocks["baseline"].onset > 1
    assert found.samples == pytest.approx([SFREQ * second for second in SECONDS], abs=1)


def test_a_signal_that_stays_late_is_named(ran):
    assert "arrives 4.0 s after its time stamps" in ran["always 4 s late"].result().said
    assert "after its time stamps" not in ran["4 s come late"].result().said


def test_a_wrong_rate_is_named_soon_and_markers_keep_their_samples(ran):
    found = ran["half the rate"].result()
    assert "sends 125.0 samples a second, not 250" in found.said
    assert found.samples == pytest.approx([SFREQ / 2 * second for second in SECONDS], abs=1)


def test_a_marker_within_a_gap_says_how_far_it_was_moved(ran):
    found = ran["lossy"].result()
    assert found.samples == pytest.approx([250, 500, 750, 950, 1150, 1400, 1650, 1900], abs=1)
    moved = [marker.columns.get("seconds_before_gap_end") for marker in found.markers]
    assert moved == [None, None, None, pytest.approx(0.2, abs=0.004), None, None, None, None]


def test_what_piled_up_in_start_up_and_calibration_is_no_blocks_time(ran):
    found = ran["slow start"].result()
    baseline, training = found.blocks["baseline"], found.blocks["training"]
    assert baseline.onset > 2.5
    assert training.onset - (baseline.onset + baseline.duration) > 2.4
    assert (baseline.duration, training.duration) == pytest.approx((2, 3), abs=0.01)
    assert found.session.steps()["scored"].sum() == pytest.approx(3 / 0.04, abs=3)


def test_duration_counts_from_the_first_block(ran):
    found = ran["plain"].result()
    assert found.session.n_samples / SFREQ >= found.blocks["baseline"].onset + 9 - 0.2


def test_nothing_in_the_record_is_stamped_zero(ran, tmp_path):
    command = "run alpha-occipital --simulate --headless --duration 1 --subject s --no-report --out"
    subprocess.run([sys.executable, "-m", "nfb", *command.split(), tmp_path / "s"], check=True)
    for folder in (ran["plain"].result().session.path, tmp_path / "s"):
        streams, _ = pyxdf.load_xdf(folder / "session.xdf", dejitter_timestamps=False)
        stamps = np.concatenate([stream["time_stamps"] for stream in streams])
        assert np.ptp(stamps) < 120


def test_markers_past_the_signal_do_not_pile_up_at_its_end(ran, tmp_path):
    session = ran["stall that never ends"].result().session
    nfb.write_report(session.path)
    with nfb.Session(
        session.path / "protocol.yaml",
        input=session.path,
        subject="s",
        out=tmp_path / "again",
        fast=True,
        report=False,
    ) as again:
        labels = [event.label for step in again for event in step.events if event.label.isdigit()]
    assert labels == ["1", "2", "3"]
