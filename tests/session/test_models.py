import pytest

import nfb
from nfb.acquire.channels.layout import Layout
from nfb.base.errors import NfbError
from nfb.protocol.load import load_protocol, parse_protocol
from nfb.session.models import check_training, open_model, without_training
from nfb.training.evaluate import evaluate
from nfb.training.train import train
from tests.training.recordings import CAP, LABELS, PROTOCOL, SFREQ, simulate, write

LAYOUT = Layout.of_eeg(CAP, SFREQ)
NEAREST = """
import numpy as np
from nfb import Classifier

class Nearest(Classifier):
    def fit(self, inputs, classes):
        return {"means": np.log([inputs[classes == one].mean(axis=0) for one in (0, 1)])}

    def predict(self, fitted, inputs):
        odds = np.exp(-np.square(np.log(inputs)[:, None] - fitted["means"]).sum(axis=2))
        return odds / odds.sum(axis=1, keepdims=True)
"""


@pytest.mark.parametrize("name", ["motor-imagery", "workload"])
def test_the_shipped_protocols_can_train(name, caplog):
    check_training(load_protocol(name), LAYOUT)
    assert "No block" not in caplog.text


def test_what_would_fail_in_a_train_block_is_found_beforehand(caplog):
    misspelt = load_protocol("motor-imagery", overrides=["classifier.model.0.rois=[lefft]"])
    with pytest.raises(NfbError, match='Did you mean "left"'):
        check_training(misspelt, LAYOUT)
    uncued = load_protocol("motor-imagery", overrides=["blocks.1.classes=[left, feet]"])
    check_training(uncued, LAYOUT)
    assert 'No block before "learning" cues right.' in caplog.text


def test_a_classifier_from_a_plugin_folder_needs_only_fit_and_predict(tmp_path):
    (tmp_path / "nearest.py").write_text(NEAREST)
    protocol = parse_protocol(PROTOCOL, overrides=["classifier.model=nearest"], plugins=[tmp_path])
    files = [write(tmp_path / f"{seed}.fif", *simulate(seed)) for seed in (0, 1)]
    train(protocol, files[:1], LABELS).model.save(tmp_path / "a.model")
    with pytest.raises(NfbError, match="nearest"):
        open_model(tmp_path / "a.model", protocol, [])
    model = open_model(tmp_path / "a.model", protocol, [tmp_path])
    assert evaluate(model, files[1:]).scores()["roc_auc"] > 0.9


def test_a_trained_model_spares_the_participant_the_calibration():
    without_feedback = ["blocks.1.feedback=false", "blocks.1.repeat=3"]
    course = load_protocol("motor-imagery", overrides=without_feedback).course()
    assert [block.params.name for block in without_training(course)] == [
        "baseline",
        *["steering"] * 4,
    ]
    assert without_training(course[:5]) == course[:4]  # nothing follows the train block


def test_motor_imagery_learns_again_from_each_block():
    names = [block.params.name for block in load_protocol("motor-imagery").course()]
    assert names == ["baseline", "calibration", *["learning", "steering"] * 4]


@pytest.mark.parametrize("block", ["speller, mode: copy, text: A", "ssvep, select: model"])
def test_a_block_that_waits_for_a_model_is_refused_without_one(block, tmp_path):
    blocks = f"blocks=[{{type: {block}}}]"
    session = nfb.Session(
        block.partition(",")[0], simulate=True, subject="a", out=tmp_path / "s", set=[blocks],
        headless=True, fast=True,
    )  # fmt: skip
    with pytest.raises(NfbError, match="this needs a model"), session:
        pass
    assert not (tmp_path / "s").exists()
