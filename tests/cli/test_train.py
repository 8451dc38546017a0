import json
import subprocess
import sys
import uuid

import numpy as np
import pandas as pd
import pytest

from nfb.protocol.load import load_protocol
from nfb.record.folder import SessionFolder
from nfb.report.session.session_data import SessionData
from nfb.report.session.trained_signal import trained_signal
from nfb.training.evaluate import evaluate
from nfb.training.model_file import load_model
from nfb.training.train import train
from tests.training.recordings import LABELS, PROTOCOL, protocol, simulate, write


def table(path):
    return pd.read_csv(path, sep="\t")


def test_probabilities_streamed_over_lsl_are_those_of_evaluate(nfb, tmp_path):
    (tmp_path / "small.yaml").write_text(PROTOCOL + "  smoothing: 0.3\n  recentre: 30\n")
    write(tmp_path / "first.fif", *simulate(0))
    write(tmp_path / "new.fif", *simulate(1, rounds=2))
    labels = ("--label", "T1=left", "--label", "T2=right")
    trained = nfb("train", "small.yaml", "first.fif", *labels, "--out", "a.model", "--json")
    assert json.loads(trained.stdout)["roc_auc"] > 0.9
    assert "Cross-validating" in trained.stderr
    assert "What the model relies on" in (tmp_path / "a.model.html").read_text()

    name = f"test-{uuid.uuid4().hex}"
    command = [sys.executable, "-m", "nfb", "play", "new.fif", "--name", name, "--wait", "--loop"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as player:
        try:
            next(line for line in player.stderr if "Waiting" in line)
            session = ("--subject", "a", "--out", "live", "--headless", "--no-report")
            nfb(
                "run",
                "small.yaml",
                "--stream",
                name,
                "--model",
                "a.model",
                "--duration",
                10,
                *session,
            )
        finally:
            player.terminate()
    scores = json.loads(nfb("evaluate", "a.model", "new.fif", "--out", "a.tsv", "--json").stdout)
    trials, live = table(tmp_path / "a.tsv"), table(tmp_path / "live" / "features.tsv")
    assert list(trials)[:4] == ["onset", "label", "p.left", "p.right"]
    assert (scores["scored"], trials["onset"].tolist()) == (4, [1, 3, 5, 7])
    streamed = live.set_index("time").loc[trials["time"], "p.right"]
    np.testing.assert_allclose(streamed, trials["p.right"], atol=1e-6)


def test_a_session_trains_its_own_model_and_the_cursor_follows_the_cue(nfb, tmp_path):
    short = ("blocks.0.duration=5", "blocks.1.trials=6", "blocks.1.repeat=2", "step=0.25")
    short += ("blocks.3.trials=4", "blocks.3.repeat=1", "seed=1")
    settings = [word for one in short for word in ("--set", one)]
    session = ("--subject", "a", "--out", "s", "--fast", "--no-report")
    ran = nfb("run", "motor-imagery", "--simulate", *session, *settings)
    assert "Cross-validated balanced accuracy" in ran.stderr
    steps = SessionFolder(tmp_path / "s").steps()
    cued = steps["scored"] > 0
    assert set(steps["aim"][cued]) == {-1, 1}
    assert np.mean(np.sign(steps["level"][cued] - 0.5) == steps["aim"][cued]) > 0.7
    assert "match the record exactly" in nfb("replay", "s").stdout

    model = load_model(tmp_path / "s" / "models" / "000.model")
    assert (model.scores["trials"], model.scores["split"]) == ([6, 6], "run")
    rows = evaluate(model, [tmp_path / "s"], blocks=["steering"]).rows
    live = table(tmp_path / "s" / "features.tsv").set_index("time")["p.right"]
    assert [row.values[1] for row in rows] == pytest.approx(
        live[[row.time for row in rows]].tolist(), abs=1e-12
    )
    assert len(rows) == 4
    first_block = cued & (steps["time"] < 60)
    assert np.mean(np.sign(steps["level"][first_block] - 0.5) == steps["aim"][first_block]) > 0.7
    assert (tmp_path / "s" / "models" / "start.model").is_file()
    assert sum("from other people" in one["name"] for one in model.scores["candidates"]) == 5
    trained = trained_signal(SessionData(tmp_path / "s"))
    assert (len(trained.blocks), trained.blocks_in_trend) == (3, 1), "a new model is not learning"


def test_an_input_is_never_overwritten(nfb, tmp_path):
    file = write(tmp_path / "a.fif", *simulate(0))
    train(protocol(), [file], LABELS).model.save(tmp_path / "a.model")
    for command in (
        ("train", "workload", file, "--out", file),
        ("evaluate", "a.model", file, "--out", "a.model"),
    ):
        assert "would replace" in nfb(*command, code=2).stderr


def test_faces_are_told_from_houses_in_real_recordings(data):
    files = sorted((data / "faces-muse").glob("*.csv"))
    labels = {"1": "house", "2": "face"}
    scores = train(load_protocol("faces-erp"), files, labels, quick=True).scores
    assert (scores.split, len(scores.folds)) == ("run", 6)
    assert scores.roc_auc >= 0.68


def test_workload_takes_a_real_file_for_each_class(data):
    files, labels = sorted((data / "eegmat").glob("*.edf")), {"*_1": "rest", "*_2": "workload"}
    training = train(load_protocol("workload"), files, labels, quick=True)
    assert "coincides with a file" in training.scores.warnings[0]
    scores = evaluate(training.model, files[1:]).scores()
    assert scores["roc_auc"] is None
    assert scores["balanced_accuracy"] == pytest.approx(1, abs=0.15)
