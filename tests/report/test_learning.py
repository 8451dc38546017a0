"""What a report may claim: a change with its interval, learning, and one person's sessions."""

import numpy as np
import pytest

from nfb.acquire.channels.layout import Layout
from nfb.pipeline.actions import SetParameter
from nfb.record.open import open_recording
from nfb.report.series.report import write_report_across_sessions
from nfb.report.series.summaries import in_series, summarise
from nfb.report.series.verdict import series_verdict
from nfb.report.session.conditions import Around
from nfb.report.session.learning import session_verdict
from nfb.report.session.session_data import SessionData
from nfb.report.session.trained_signal import trained_signal
from tests.making import Script, protocol, recording, run_on
from tests.report.sessions import ON_SENSORS, TRAINING, reported, simulate, words

FIVE_BLOCKS = "blocks=[{type: rest, duration: 30}, {type: feedback, duration: 60, repeat: 5}]"
PEOPLE = [f"S{number:03d}" for number in range(1, 11)]


def session(folder, *overrides, **options):
    return simulate(folder, TRAINING, *ON_SENSORS, "step=0.5", FIVE_BLOCKS, *overrides, **options)


def shown(folder):
    return session_verdict(trained_signal(SessionData(folder)), blinded=False).shown


def series_of(folders):
    (series,) = in_series([summarise(one, (), None, None) for one in folders])
    return series


def real(data, person, *runs, channels=None):
    opened = [open_recording(data / "eegmmidb" / f"{person}{run}.edf") for run in runs]
    names = opened[0].layout.names
    samples = np.hstack([one.signal(0, 120 * 160) for one in opened])
    rows = [names.index(name) for name in channels or names]
    return recording(Layout.of_eeg(channels or names, 160), samples[rows])


def run_real(folder, samples, *overrides):
    return run_on(
        folder, protocol(*ON_SENSORS, "step=0.5", *overrides, text=TRAINING), samples
    ).folder


@pytest.fixture(scope="module")
def learners(tmp_path_factory):
    folder = tmp_path_factory.mktemp("learners")
    return [
        session(folder / f"day-{seed}", "blocks.1.duration=120", seed=seed) for seed in range(3)
    ]


def test_the_simulated_learner_is_reported_as_learning(learners):
    assert all(map(shown, learners))
    text = reported(learners[0])
    assert "Learning is shown" in text and "Only a comparison with sham" in text
    assert "Change from baseline 95% interval" in text and "Success" not in text
    assert series_verdict(series_of(learners)).shown


def test_one_who_is_good_from_the_start_has_changed_but_not_learned(tmp_path, monkeypatch):
    monkeypatch.setattr("nfb.session.simulation._FIRST_MASTERY", 1)
    folder = session(tmp_path / "s")
    assert trained_signal(SessionData(folder)).overall.change.interval()[0] > 1
    assert "Learning is not shown" in reported(folder)


@pytest.mark.parametrize("direction", ["up", "down"])
def test_untrained_people_are_not_reported_as_learning(data, tmp_path, direction):
    reward = f"feedback.reward={{type: percentile, direction: {direction}}}"
    few = ("O1", "O2", "Cz", "Fz")
    folders = [
        run_real(
            tmp_path / one, real(data, one, "R04", "R08", "R12", channels=few), FIVE_BLOCKS, reward
        )
        for one in PEOPLE
    ]
    assert all(np.isfinite(trained_signal(SessionData(one)).gain.error) for one in folders)
    assert not any(map(shown, folders))


def test_the_interval_of_no_change_holds_zero(tmp_path):
    blocks = "blocks=[{type: rest, duration: 20}, {type: feedback, duration: 20}]"
    changes = [
        trained_signal(
            SessionData(session(tmp_path / str(seed), blocks, "step=0.1", seed=seed, trains=False))
        ).overall.change
        for seed in range(20)
    ]
    assert sum(one.p_two_sided < 0.05 for one in changes) <= 2
    spread = np.std([one.value for one in changes])
    assert np.mean([one.error for one in changes]) == pytest.approx(spread, rel=0.4)


def test_a_short_baseline_gives_no_change_and_two_blocks_no_trend(tmp_path):
    blocks = "blocks=[{type: rest, duration: 5}, {type: feedback, duration: 10, repeat: 2}]"
    text = reported(session(tmp_path / "s", blocks))
    assert "No change from baseline is given" in text and "95% interval" not in text
    assert "Learning is not shown" in text and "this session has 2" in text


def test_the_trend_begins_anew_when_the_operator_changes_what_is_trained(tmp_path):
    operator = Script((200, SetParameter("alpha", "band", [9, 11])))
    trained = trained_signal(SessionData(session(tmp_path / "s", observers=[operator])))
    assert (len(trained.blocks), trained.blocks_in_trend) == (5, 3)


def test_one_subjects_sessions_are_checked_for_person_cap_and_signal(data, tmp_path):
    blocks = "blocks=[{type: rest, duration: 30}, {type: feedback, duration: 6, repeat: 2}]"

    def run(name, person, number, *overrides, channels=None):
        samples = real(data, person, number, channels=channels)
        return run_real(tmp_path / name, samples, blocks, *overrides)

    def said(*more):
        return words(write_report_across_sessions([*own, *more], tmp_path / "all.html"))

    own = [run("a", "S001", "R04"), run("b", "S001", "R08"), run("c", "S001", "R12")]
    text = said()
    assert "The sessions of s1" not in text and "The trend in the trained direction" in text
    text = said(run("other", "S002", "R04"))
    assert "look like different people: a, b and c against other" in text
    assert "Learning is not shown. The sessions of s1 are not tested" in text
    text = said(run("cap", "S001", "R04", channels=("O1", "O2", "Cz")))
    assert "differ in their channels" in text and "different people" not in text
    assert "differ in the signal" in said(run("band", "S001", "R04", "features.alpha.band=[9, 11]"))


def test_after_compares_an_event_over_subjects(tmp_path):
    blocks = "blocks=[{type: cued, classes: [right], trials: 10, task: 2, rest: 1, jitter: 0}]"
    changes = ("rois={hand: [C3]}", "feedback=null", "step=0.25", blocks)
    folders = [
        session(tmp_path / str(seed), *changes, subject=f"p{seed}", seed=seed) for seed in range(4)
    ]
    around = Around(("right",), 2)
    text = words(write_report_across_sessions(folders, tmp_path / "all.html", around=around))
    ratios = [
        summarise(one, (), None, around).contrasts["after right against before"]["alpha.hand"].ratio
        for one in folders
    ]
    change = np.mean(10 * np.log10(ratios))
    assert change < -3 and f"alpha.hand 4 {change:.2f} dB" in text

    pairs = ("features={link: {type: pearson}}", "rois={a: [C3], b: [C4]}")
    folders = [session(tmp_path / name, *changes, *pairs) for name in "ab"]
    text = words(write_report_across_sessions(folders, tmp_path / "all.html", around=around))
    assert '"after right against before" is left out: pairs are compared' in text
