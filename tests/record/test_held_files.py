"""Sessions while another program holds their files, as a virus scanner or a spreadsheet does."""

import json
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import nfb
from nfb.record import durable
from tests.making import protocol, recording, simulated

pytestmark = pytest.mark.windows

BRIEF = ("blocks.0.duration=3", "blocks.1.duration=3")


@pytest.fixture
def hold(monkeypatch):
    """Return a context in which a file can be neither opened, replaced, renamed nor deleted.

    On Windows the hold is real. Other systems have none, so there it is imitated.
    """
    if sys.platform == "win32":
        return _held_by_windows
    held = set()

    def refusing(method):
        def call(*arguments, **keywords):
            if held.intersection(arguments[:2]):
                raise PermissionError(13, "Access is denied", str(arguments[0]))
            return method(*arguments, **keywords)

        return call

    for name in ("open", "replace", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))

    @contextmanager
    def imitated(path):
        held.add(path)
        yield
        held.remove(path)

    return imitated


@contextmanager
def _held_by_windows(path):
    import _winapi as windows

    unshared = (windows.GENERIC_READ, 0, 0, windows.OPEN_EXISTING, 0, 0)
    handle = durable.patiently(windows.CreateFile, str(path), *unshared)
    yield
    windows.CloseHandle(handle)


@pytest.fixture
def session(tmp_path):
    events = (nfb.Event(1.0, 0.0, "early"), nfb.Event(5.0, 0.0, "late"))
    made = recording(*simulated(7), events=events)
    return nfb.Session(
        protocol(*BRIEF), input=made, subject="s1", out=tmp_path, fast=True, report=False
    )


def assert_whole(folder):
    stored = nfb.SessionFolder(folder)
    assert (stored.info["status"], stored.interrupted) == ("completed", False)
    labels = [one.label for one in stored.events if one.label != "artifact"]
    assert labels == ["baseline", "rest", "early", "training", "feedback", "late"]
    assert nfb.replay(folder).verdict == "exact"


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_scanner_that_opens_each_new_file_goes_unnoticed(session, hold, monkeypatch, caplog):
    write, scans = durable.write_file, []

    def scanned(path, content):
        write(path, content)
        holding = ExitStack()
        holding.enter_context(hold(path))
        scans.append(threading.Timer(0.15, holding.close))
        scans[-1].start()

    monkeypatch.setattr(durable, "write_file", scanned)
    monkeypatch.setattr("nfb.record.recorder.write_file", scanned)
    folder = session.run().folder
    for scan in scans:
        scan.join()
    assert len(scans) > 6
    assert_whole(folder)
    assert "another program" not in caplog.text
    assert not list(folder.rglob(".*"))


@pytest.mark.parametrize("name", ["session.json", "events.tsv"])
def test_a_long_hold_is_named_once_and_samples_are_written_meanwhile(
    session, hold, monkeypatch, caplog, name
):
    monkeypatch.setattr(durable, "PATIENCE_SECONDS", 0.3)
    with session:
        xdf = session.folder / "session.xdf"
        with hold(session.folder / name):
            next(step for step in session if step.time > 4)
            wait_until(lambda: f"{name} is open in another program" in caplog.text)
            wait_until(lambda: xdf.stat().st_size > 4 * 200 * 32 * 4)
            time.sleep(0.7)  # it is refused again
        session.run()
    assert_whole(session.folder)
    assert caplog.text.count("another program") == 1
    assert not list(session.folder.glob("*.new.*"))


def test_the_engine_does_not_wait_for_a_held_file(session, hold, monkeypatch):
    monkeypatch.setattr(durable, "PATIENCE_SECONDS", 3_600)
    with session:
        with hold(session.folder / "session.json"), hold(session.folder / "events.tsv"):
            assert next(step for step in session if step.time > 5.5).scored
        session.run()
    assert_whole(session.folder)


@pytest.mark.parametrize("name", ["session.json", "events.tsv", ".reserve"])
def test_a_file_that_is_held_past_the_end_loses_nothing(session, hold, monkeypatch, caplog, name):
    monkeypatch.setattr(durable, "PATIENCE_SECONDS", 0.3)
    with session, hold(session.folder / name):
        session.run()
    assert_whole(session.folder)
    spare = {"session.json": "session.new.json", "events.tsv": "events.new.tsv"}.get(name)
    assert [path.name for path in session.folder.glob("*.new.*")] == [spare] * bool(spare)
    assert not spare or f"has written {spare}" in caplog.text
    if name == "session.json":
        assert json.loads((session.folder / name).read_bytes())["status"] == "running"


@pytest.mark.parametrize(
    "name", ["session.json", "session.xdf", "events.tsv", "features.tsv", "operators/000.npz"]
)
def test_a_session_is_read_while_it_is_scanned(session, hold, name):
    folder = session.run().folder
    holding = ExitStack()
    holding.enter_context(hold(folder / name))
    scan = threading.Timer(1, holding.close)
    scan.start()
    assert_whole(folder)
    scan.join()
