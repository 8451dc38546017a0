import numpy as np
import pytest

from nfb.report.training.report import write_training_report
from nfb.training.reliance import patterns
from nfb.training.train import train
from tests.training.recordings import SENSORS, protocol, simulate, write


def test_the_right_hand_goes_with_less_power_in_the_left_strip(fit):
    (pattern,) = patterns(fit())
    rois, with_right = pattern.sources.rois, pattern.values[1]
    assert with_right[rois["left"]].mean() < -0.3 < 0.3 < with_right[rois["right"]].mean()


@pytest.mark.parametrize(
    ("overrides", "pictures"),
    [
        (["classifier.model=lda", "features.pair={type: plv, band: [8, 13]}"], ["mu", "pair"]),
        ([*SENSORS, "classifier.model=[csp, mdm]"], ["Power at 8-30 Hz"]),
    ],
)
def test_the_report_draws_what_each_kind_of_model_reads(fit, tmp_path, overrides, pictures):
    training = fit("name=<b>mine", "classifier.permutations=2", *overrides)
    page = write_training_report(training, tmp_path / "a.html").read_text()
    for title in pictures:
        assert f'alt="{title}, with p.right"' in page
    assert "run1.fif" in page
    assert "<b>mine" not in page
    assert ("Folds that used it" in page) == (len(training.scores.candidates) > 1)


def test_an_evoked_response_is_drawn_on_the_cortex_and_as_waveforms(tmp_path):
    file = write(tmp_path / "a.fif", *simulate(1, ("face", "house")))
    evoked = ("classifier.epoch=[0, 0.5]", "classifier.model={type: xdawn, space: sensors}")
    faces = protocol("classifier.classes=[house, face]", "step=0.016", "features={}", *evoked)
    training = train(faces, [file])
    (pattern,) = patterns(training)
    assert pattern.names == pattern.sources.source_names
    assert 0 < np.nanmax(pattern.values) < 1
    assert "mean response" in write_training_report(training, tmp_path / "a.html").read_text()
