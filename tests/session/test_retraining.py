"""A live change of what is trained starts from the baseline as that change would measure it."""

import numpy as np
import pytest

import nfb
from nfb.pipeline.actions import SetParameter, SetRegion, SetSignal, SetThreshold
from nfb.report.session.session_data import SessionData
from nfb.report.session.trained_signal import trained_signal
from nfb.session.replay import after_each_change, replay
from tests.making import Script, protocol, recording, run_on, simulated

LONGER = ("blocks.0.duration=20", "blocks.1.duration=40", "feedback.reward={type: zscore, z: 0}")
CHANGES = [
    (SetParameter("alpha", "band", [20, 30]), "features.alpha.band=[20, 30]"),
    (SetSignal("alpha.motor / alpha.occipital"), "feedback.signal=alpha.motor / alpha.occipital"),
    (SetRegion("occipital", ["superiorfrontal-lh"]), "rois.occipital=[superiorfrontal-lh]"),
]


@pytest.fixture(scope="module")
def rest():
    return recording(*simulated(61))


@pytest.mark.parametrize(("change", "from_the_start"), CHANGES)
def test_it_goes_on_as_a_session_that_had_the_change_from_the_start(
    tmp_path, rest, change, from_the_start
):
    changed, twin = tmp_path / "changed", tmp_path / "twin"
    operator = Script((22, SetThreshold(1.0)), (25, change))
    run_on(changed, protocol(*LONGER), rest, observers=[operator])
    run_on(twin, protocol(*LONGER, from_the_start), rest)
    found, expected = (nfb.SessionFolder(folder).steps() for folder in (changed, twin))
    later = (found["time"] > 30) & (found["scored"] > 0)
    for column in ("signal", "threshold", "level", "rewarded"):
        np.testing.assert_allclose(found[column][later], expected[column][later], rtol=1e-9)
    assert (np.diff(found["score"]) >= 0).all()
    assert replay(changed).difference is None

    # The participant did nothing, so there is no change to report.
    assert abs(trained_signal(SessionData(changed)).overall.change.value) < 0.5
    stages = after_each_change(nfb.SessionFolder(changed), nfb.load_protocol(changed))
    np.testing.assert_allclose(
        list(stages)[-1][1].feedback.baseline, nfb.SessionFolder(twin).feedback_baseline()
    )


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (SetSignal("alpha.ocipital"), 'Did you mean "alpha.occipital"'),
        (SetRegion("occipital", ["cunes"]), 'Did you mean "cuneus"'),
        (SetRegion("frontal", ["cuneus"]), 'no region "frontal"'),
        (SetRegion("occipital", []), "That change was not made"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(tmp_path, rest, caplog, change, said):
    run_on(tmp_path / "a", protocol(), rest, observers=[Script((12, change))], duration=20)
    run_on(tmp_path / "b", protocol(), rest, duration=20)
    assert said in caplog.text
    tables = [(tmp_path / one / "feedback.tsv").read_text() for one in "ab"]
    assert tables[0] == tables[1]


def test_a_change_to_a_feature_that_is_not_trained_keeps_a_threshold_set_by_hand(tmp_path, rest):
    operator = Script((12, SetThreshold(1.0)), (14, SetParameter("theta", "band", [3, 6])))
    watched = protocol("features.theta={type: band_power, band: [4, 7]}")
    run_on(tmp_path, watched, rest, observers=[operator], duration=20)
    assert nfb.SessionFolder(tmp_path).steps()["threshold"][-1] == 1
