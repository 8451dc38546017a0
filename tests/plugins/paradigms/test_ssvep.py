from collections import Counter

import numpy as np
import pytest

import nfb
from nfb.cues import Circle, Flicker, Reply, Text
from nfb.drawing import AMBER, BLUE
from nfb.plugin.choice import choose
from nfb.session.preview import preview
from tests.making import run_simulated
from tests.stimulus.rig import make_plan, play


def selections(folder, name, *overrides):
    protocol = nfb.load_protocol(name, overrides=["seed=2", "step=0.25", *overrides])
    run_simulated(folder, protocol)
    events = nfb.SessionFolder(folder).recording().events
    return [event.columns for event in events if event.label == "selection"]


def test_each_target_and_rest_is_cued_equally_often():
    rows = play(make_plan({"type": "ssvep", "frequencies": [8.57, 12], "trials": 9}))
    assert Counter((row.trial_type, row.began.state) for row in rows) == {
        ("8.57", "flicker:8.57"): 3,
        ("12", "flicker:12"): 3,
        ("rest", "rest"): 3,
    }


@pytest.mark.parametrize(
    ("answer", "marked", "verdict"),
    [("13.0", [13], "Hit"), ("21.0", [21], "Miss"), ("0.0", [None], "Miss"), (None, [], "Miss")],
)
def test_the_participant_sees_the_target_the_selection_and_the_verdict(answer, marked, verdict):
    def marks(cue, colour):
        return [
            hertz_at.get(one.at)
            for one in cue.show
            if isinstance(one, Circle) and one.colour == colour
        ]

    paradigm = choose("paradigms", {"type": "ssvep", "select": "feature"}).create()
    cues = paradigm.cues(nfb.Run(np.random.default_rng(0)))
    trial = next(cue for cue in cues if cue.trial_type == "13")
    hertz_at = {one.at: one.hertz for one in trial.show if isinstance(one, Flicker)}
    assert sorted(hertz_at.values()) == [13, 17, 21] and marks(trial, AMBER) == [13]
    assert next(cues).trial_type == "selection"
    result = cues.send(answer and Reply(answer, 0.05, "signal"))
    assert marks(result, BLUE) == marked
    assert [one.text for one in result.show if isinstance(one, Text)] == [verdict]


@pytest.mark.parametrize(("name", "count"), [("ssvep", 32), ("ssvep-cca", 30)])
def test_a_simulated_participant_selects_the_targets(tmp_path, name, count):
    rows = selections(tmp_path, name)
    assert len(rows) == count
    assert sum(row["correct"] for row in rows) >= 0.9 * count


def test_cca_selects_rest_unless_a_target_leads_by_enough(tmp_path):
    rows = selections(tmp_path, "ssvep-cca", "blocks.0.rest=true", "features.cca.lead=2")
    for resting in (True, False):
        hits = [row["correct"] for row in rows if (row["target"] == "rest") == resting]
        assert np.mean(hits) >= 0.8


@pytest.mark.parametrize(
    ("name", "change", "problem"),
    [
        ("ssvep-cca", "blocks.0.frequencies=[13, 15]", 'no output "cca.15"'),
        ("ssvep", "blocks.3.frequencies=[13, 15]", 'no output "p.15"'),
        ("ssvep-cca", "blocks.0.frequencies=[13, 13]", "given twice"),
    ],
)
def test_targets_that_could_not_be_selected_are_refused(tmp_path, name, change, problem):
    with pytest.raises(nfb.NfbError, match=problem):
        run_simulated(tmp_path, nfb.load_protocol(name, overrides=[change]))


@pytest.mark.parametrize(
    ("frequencies", "is_told"), [("[7.5, 12, 15]", True), ("[7.5, 12]", False)]
)
def test_the_plan_tells_of_a_target_that_is_the_harmonic_of_another(frequencies, is_told):
    protocol = nfb.load_protocol("ssvep", overrides=[f"features.cca.frequencies={frequencies}"])
    assert ("15 Hz is a harmonic of 7.5 Hz" in str(preview(protocol))) == is_told
