"""What earlier versions stored still opens whole. scripts/format_fixtures.py made the examples."""

import inspect
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import nfb
from nfb.pipeline.offline import play
from nfb.protocol.model import PROTOCOL_VERSION
from nfb.record.format import SESSION_FORMAT, STEP_COLUMNS
from nfb.report.series.report import write_report_across_sessions
from nfb.session.journal import step_row
from nfb.session.replay import rebuild
from nfb.study.folder import STUDY_FORMAT, Study
from tests.report.sessions import reported, words

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.mark.parametrize("version", range(1, PROTOCOL_VERSION + 1))
def test_a_protocol_opens(version):
    protocol = nfb.load_protocol(FIXTURES / f"protocol-{version}.yaml")
    assert tuple(protocol.features["alpha"].params.band) == (8, 13)
    assert [block.params.duration for block in protocol.blocks] == [4, 12]


@pytest.mark.parametrize("version", range(1, SESSION_FORMAT + 1))
def test_a_session_opens_and_gives_its_values_again(version):
    session = nfb.SessionFolder(FIXTURES / f"session-{version}")
    assert (session.n_samples, session.layout.names) == (1_024, ("C3", "C4", "O1", "O2"))
    assert {"baseline", "training"} <= {event.label for event in session.events}
    assert_given_again(session)


@pytest.mark.parametrize("version", range(1, SESSION_FORMAT + 1))
def test_so_does_one_with_artifacts_dropouts_and_changes_and_it_gets_a_report(version, tmp_path):
    folder = shutil.copytree(FIXTURES / f"eventful-session-{version}", tmp_path / "session")
    session = nfb.SessionFolder(folder)
    flags = np.bitwise_or.reduce(session.steps()["flags"].astype(int))
    assert all(flags & one for one in (nfb.Flag.AMPLITUDE, nfb.Flag.FLAT, nfb.Flag.INHIBIT))
    assert {"set_threshold", "set_parameter"} <= {entry["action"] for entry in session.log}
    assert_given_again(session)
    assert re.search(r"Delay from brain to screen \d+ ms", reported(folder))


def test_sessions_of_one_protocol_in_two_formats_differ_only_in_its_revision(tmp_path):
    sessions = [FIXTURES / f"session-{version}" for version in (1, SESSION_FORMAT)]
    text = words(write_report_across_sessions(sessions, tmp_path / "all.html"))
    assert "differ in these parts of the protocol: revision." in text


def assert_given_again(session):
    pipeline, timeline = rebuild(session, nfb.load_protocol(session.path), None)
    steps = list(play(pipeline, session.recording(), timeline))
    # Another processor rounds otherwise, so this is the one comparison that is not exact.
    np.testing.assert_allclose([step.values for step in steps], session.values(), rtol=1e-9)
    stored = np.column_stack([session.steps()[column] for column in STEP_COLUMNS])
    np.testing.assert_allclose([step_row(step) for step in steps], stored, rtol=1e-9)
    assert stored[-1, -1] > 0


@pytest.mark.parametrize("version", range(1, STUDY_FORMAT + 1))
def test_a_study_opens_and_its_key_gives_the_same_arms(version):
    study = Study(FIXTURES / f"study-{version}")
    assert study.secret_arms()[:2] == [study.arms["first"], study.arms["second"]]
    assert len(study.donors()[0].signal) > 40


def test_the_public_names_stay():
    """Add new names to the fixture. Never take one out: programs rely on them."""
    promised = (FIXTURES / "public-names.txt").read_text().split()
    modules = [nfb, *filter(inspect.ismodule, map(nfb.__getattr__, nfb.__all__))]
    offered = {
        f"{one.__name__}.{name}" for one in modules for name in one.__all__ if hasattr(one, name)
    }
    assert offered == set(promised)


def test_the_commands_and_flags_stay():
    """As for the names."""
    import typer

    from nfb.cli.app import build_app

    def flags(command, path):
        yield path
        yield from (
            f"{path} {flag}" for one in command.params for flag in one.opts if re.match("--", flag)
        )
        for name, inner in getattr(command, "commands", {}).items():
            yield from flags(inner, f"{path} {name}")

    promised = (FIXTURES / "commands.txt").read_text().splitlines()
    assert sorted(flags(typer.main.get_command(build_app()), "nfb")) == promised
