import subprocess
import sys

import pytest

from nfb import NfbError, SessionFolder
from nfb.cli.scaffold import new_plugin
from nfb.plugin.registry import KINDS
from nfb.session.replay import replay
from tests.making import protocol, run_simulated


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    for kind in KINDS:
        new_plugin(kind.removesuffix("s"), f"my-{kind}", folder)
    return folder


def test_the_written_tests_pass(folder, display):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert f"{len(KINDS)} passed" in result.stdout, result.stdout


def test_the_written_plugins_run_a_session_together(folder, tmp_path):
    loaded = protocol(
        "sources=my_sources",
        "features.alpha=my_features",
        "feedback.reward=my_rewards",
        "feedback.display=my_displays",
        "blocks.1={type: my_paradigms, trials: 3, feedback: true}",
        plugins=[folder],
    )
    assert run_simulated(tmp_path, loaded).score > 0
    assert [event.label for event in SessionFolder(tmp_path).events].count("word") == 3
    assert replay(tmp_path, plugins=[folder]).difference is None
    with pytest.raises(NfbError, match="needs --plugins DIR"):
        replay(tmp_path)


@pytest.mark.parametrize(
    ("kind", "name", "cause"),
    [
        ("feature", "my_features", "exists"),
        ("feature", "band_power", "is taken"),
        ("feature", "../up", "cannot name a plugin"),
        ("featur", "fine", 'Did you mean "feature"'),
    ],
)
def test_refuses_what_would_not_work(folder, kind, name, cause):
    with pytest.raises(NfbError, match=cause):
        new_plugin(kind, name, folder)


def test_a_new_protocol_passes_the_check(nfb, tmp_path):
    nfb("new", "protocol", "mine", "--like", "smr", "--into", "lab")
    assert nfb("check", "lab/mine.yaml").stdout.startswith("mine is valid")
    assert (tmp_path / "lab" / "nfb.schema.json").is_file()
