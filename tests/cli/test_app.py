import json
import subprocess
import sys

import pytest

from nfb import load_protocol
from nfb.cli.status import status_text
from nfb.session.observer import Live, Status


def test_help_lists_every_command_without_loading_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "nfb", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in result.stdout for name in ("demo", "replay", "analyze", "study", "monitor"))
    assert "numpy" not in result.stderr


def test_check_prints_the_plan_and_json_alone(nfb):
    slow = nfb("check", "alpha-occipital", "--set", "features.alpha.method=fourier").stdout
    assert "delay 512 ms (filters 2 + window 500 + step 10)" in slow
    assert "(filters 2 + window 500 + step 10 + smoothing 12 + easing 4 + drawing 8)" in slow
    muse = nfb("check", "roi-network", "--json", "--set", "input.channels=[TP9, AF7, AF8, TP10]")
    plan = json.loads(muse.stdout)
    assert (len(plan["outputs"]), plan["duration"]) == (67, 630)
    assert "4 channels cannot tell these ROIs apart" in muse.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("check nothing.yaml", "neither a file nor a shipped protocol"),
        ("run my.edf --subject s", "my.edf is a recording"),
        ("run smr my.edf --subject s", "A recording goes after --input"),
        ("check smr --plugins nowhere", "does not exist"),
        ("run smr --subject s --simulate", "Use --headless"),
        ("run smr --subject s --stream x --fast", "cannot be hurried"),
        ("run smr --subject s --simulate --input x.edf", "only one of"),
        ("features smr missing.edf --out x.tsv", "missing.edf"),
        ("replay .", "not a session folder"),
        ("study status .", "cannot be read as a study"),
    ],
)
def test_a_mistake_exits_with_2_and_its_cause(nfb, tmp_path, arguments, cause):
    result = nfb(*arguments.split(), code=2)
    assert cause in result.stderr
    assert not result.stdout
    assert not list(tmp_path.iterdir())


def test_features_writes_a_table(nfb, data, tmp_path):
    nfb("features", "mu-motor", data / "eegmmidb/S001R01.edf", "--out", "mu.tsv")
    lines = (tmp_path / "mu.tsv").read_text().splitlines()
    assert lines[0] == "time\tmu.left\tmu.right"
    assert [line.split("\t")[0] for line in (lines[1], lines[-1])] == ["1", "61"]


def test_the_status_line_says_what_matters_first():
    live = Live(None, None, "s1", simulated=True, blinded=False, blocks=(("rest", 90.0),))
    status = Status(
        "stalled", 70.0, 0, 61.2, None, artifact_rate=0.25, latency=0.0012, delay=0.094, gaps=2
    )
    assert (
        status_text(status, live)
        == "SIMULATED  1:01/1:30  STALLED  artifacts 25%  gaps 2  delay 94 ms  computing 1 ms"
    )


def test_a_protocol_is_found_without_its_ending_or_offered(nfb, tmp_path):
    (tmp_path / "my-own.yaml").write_text(load_protocol("smr").to_yaml())
    assert "is valid" in nfb("check", "my-own").stdout
    assert 'Did you mean "my-own"' in nfb("check", "my-onw.yaml", code=2).stderr


def test_check_warns_of_one_roi_under_four_electrodes_and_of_a_plugin_that_fails(nfb, tmp_path):
    (tmp_path / "typo.py").write_text(
        "import nfb, numpy\n"
        "class Typo(nfb.Feature):\n"
        "    def prepare(self, setup): return ['x']\n"
        "    def compute(self, window): return numpy.abss(window)\n"
    )
    muse = ("--set", "input.channels=[TP9, AF7, AF8, TP10]")
    said = nfb("check", "alpha-occipital", *muse, "--plugins", ".", "--set", "features.a=typo")
    assert "cannot tell these ROIs apart: occipital and the parietal_left lobe" in said.stderr
    assert "has no attribute 'abss' (typo.py:4)" in said.stderr
    assert "alpha (band_power, 8-13 Hz" in said.stdout
    assert "its folder" in nfb("check", "smr", "--plugins", "typo.py", code=2).stderr
    assert not nfb("check", "alpha-occipital").stderr
