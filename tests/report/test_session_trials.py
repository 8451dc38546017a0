"""The published analysis of connection counts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nfb.acquire.file_feed import FileFeed
from nfb.acquire.recording import Event
from nfb.base.errors import NfbError
from nfb.head.load import load_head
from nfb.protocol.load import find_protocol, load_protocol
from nfb.record.open import open_recording
from nfb.report.session.conditions import Around, Condition
from nfb.report.session.report import write_session_report
from nfb.report.session.session_data import SessionData
from nfb.report.session.trials import count_connections
from nfb.session.replay import replay
from nfb.session.run import run_session
from tests.making import recording, run_on, simulated
from tests.report.browser import open_in_browser
from tests.report.sessions import reported, simulate

TASKS = {
    "faces": "{type: faces, trials: 25, blank: 3}",
    "finger": "{type: finger, trials: 25, interval: 3.1}",
    "working-memory": "{type: working_memory, trials: 8, encode: 1}",
}


def task(folder, name, **options):
    blocks = f"blocks=[{{type: rest, duration: 8}}, {TASKS[name]}]"
    text = find_protocol(name).read_text()
    return simulate(folder / name, text, blocks, "artifacts.potato=off", **options)


@pytest.fixture(scope="module")
def coupled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coupled")
    return {name: task(folder, name) for name in TASKS}


@pytest.mark.parametrize("name", TASKS)
def test_a_coupling_raises_the_ratio_and_without_one_nothing_does(name, coupled, tmp_path):
    (with_coupling,) = count_connections(SessionData(coupled[name]))
    assert with_coupling.comparison.paired
    assert with_coupling.by_threshold[0.96].ratio > 1
    assert with_coupling.by_threshold[0.96].estimate.p_greater < 0.01

    (without,) = count_connections(SessionData(task(tmp_path, name, couplings=False)))
    assert len(without.by_threshold[0.96].test) >= 8
    assert not without.by_threshold[0.96].estimate.p_greater < 0.05


def test_the_figures_are_those_of_a_plain_script_on_the_tables(coupled):
    folder = coupled["working-memory"]
    features, steps, events = (
        pd.read_csv(folder / f"{name}.tsv", sep="\t") for name in ("features", "feedback", "events")
    )
    (found,) = count_connections(SessionData(folder))
    assert list(found.by_threshold) == [0.96, 0.97, 0.98, 0.99]
    for threshold in found.by_threshold:
        counts = (features.filter(like="~") > threshold).sum(axis=1)[steps["flags"] == 0]
        times = features["time"][steps["flags"] == 0]
        retain, blank = (
            [
                counts[times.between(onset + 0.5, onset + 5)].mean()
                for onset in events["onset"][events["trial_type"] == label]
            ]
            for label in ("retain", "blank")
        )
        one = found.by_threshold[threshold]
        assert one.ratio == pytest.approx(np.mean(retain) / np.mean(blank))
        expected = stats.ttest_rel(retain, blank, alternative="greater").pvalue
        assert one.estimate.p_greater == pytest.approx(expected)


def test_a_window_belongs_to_a_stretch_only_if_all_of_it_does():
    stretches = Condition.of("x", [(2.0, 3.0), (5.0, 6.0)])
    ends = np.array([1.0, 2.49, 2.5, 3.0, 3.01, 5.5, 7.0])
    assert stretches.stretch_of(ends, 0.5).tolist() == [-1, -1, 0, 0, -1, 1, -1]
    assert Condition.of("none", []).stretch_of(ends, 0.5).tolist() == [-1] * 7


@pytest.mark.parametrize("around", [None, Around(("tone",), 2.5), Around(("tone",), 9)])
def test_no_window_that_straddles_an_onset_counts_and_none_counts_twice(coupled, around):
    digest = SessionData(coupled["finger"], around=around)
    comparison, ends = digest.course.trials[-1], digest.steps.columns["time"]
    before, after = (
        one.stretch_of(ends, 0.5) >= 0 for one in (comparison.reference, comparison.test)
    )
    onsets = np.array([event.onset for event in digest.session.events if event.label == "tone"])
    straddling = ((ends[:, None] - 0.5 < onsets - 1e-5) & (onsets + 1e-5 < ends[:, None])).any(
        axis=1
    )
    assert straddling.any() and before.any() and after.any()
    assert not (straddling & (before | after)).any()
    assert not (before & after).any()


def test_the_report_gives_the_analysis_in_a_browser(coupled):
    (found,) = count_connections(SessionData(coupled["working-memory"]))
    visit = open_in_browser(write_session_report(coupled["working-memory"]))
    assert (visit.errors, visit.requests, visit.clipped) == ([], [], [])
    for expected in ("retain against blank", "paired t test", "0.99", "Networks", "Correct"):
        assert expected in visit.text
    assert f"{found.by_threshold[0.98].estimate.t:+.2f}" in visit.text


def test_an_unknown_event_and_a_span_that_holds_no_window(coupled):
    with pytest.raises(NfbError, match='Did you mean "tone"'):
        write_session_report(coupled["finger"], around=Around(("tones",)))
    with pytest.raises(NfbError, match="--span"):
        write_session_report(coupled["finger"], around=Around(("tone",), -1))
    assert "cannot hold a window" in reported(coupled["finger"], around=Around(("tone",), 0.2))


def test_a_real_fist_run_is_analysed_by_its_markers(data, tmp_path):
    protocol = load_protocol("finger", overrides=["blocks=[]"])
    recording = open_recording(data / "eegmmidb" / "S002R03.edf", protocol.input)
    folder = run_session(protocol, FileFeed(recording, False), "S002", out=tmp_path / "run").folder
    text = reported(folder, around=Around(("t1", "T2")))
    assert "after T1 or T2 against before" in text
    assert "15 of 15 trials" in text
    assert "Simulated session" not in text
    assert [one.name for one in SessionData(folder).conditions] == ["T0", "T1", "T2"]


def test_the_report_counts_at_the_protocols_thresholds(tmp_path):
    text = find_protocol("finger").read_text()
    changes = ("features.motor.threshold=auto", "features.motor.also_counted=[0.9]")
    blocks = "blocks=[{type: rest, duration: 12}, {type: finger, trials: 5, interval: 3.1}]"
    data = SessionData(simulate(tmp_path / "s", text, blocks, *changes, couplings=False))
    fitted = data.info["feature_details"]["motor"]["threshold"]
    (found,) = count_connections(data)
    assert list(found.by_threshold) == [fitted, 0.9]
    assert found.first.reference.mean() == pytest.approx(6.6, rel=0.35)
    later = data.steps.clean & (data.steps.columns["time"] > 13)
    recorded = data.session.values()[later, data.session.outputs.index("motor.count")]
    assert np.array_equal(data.steps.counts["motor"][later, 0], recorded)
    assert f"above {fitted:g} (the threshold set for percentile 90" in reported(tmp_path / "s")
    assert replay(tmp_path / "s").verdict == "exact"


def test_a_rhythm_that_only_grows_raises_the_count_but_not_beyond_leakage(tmp_path):
    layout, samples = simulated(125)
    times = np.arange(samples.shape[1]) / layout.sfreq
    onsets = np.arange(12, 120, 4.0)
    during = ((times[:, None] >= onsets) & (times[:, None] < onsets + 2)).any(axis=1)
    lead_field = load_head().pick(layout.names).normal_lead_field[:, 300]
    source = np.random.default_rng(0).normal(size=len(times)) * during
    samples = samples + np.outer(lead_field / np.abs(lead_field).max(), 60e-6 * source)
    events = tuple(Event(onset, 0, "grows") for onset in onsets)
    changes = ["blocks=[]", "features.motor.threshold=0.8", "artifacts.amplitude=off"]
    run_on(
        tmp_path,
        load_protocol("finger", overrides=changes),
        recording(layout, samples, events=events),
    )
    around = Around(("grows",), 2)
    (found,) = count_connections(SessionData(tmp_path, around=around))
    assert found.first.estimate.p_greater < 0.001 and found.p_beyond_leakage(0.8) > 0.05
    for null, side in zip(
        found.by_leakage[0.8], (found.first.reference, found.first.test), strict=True
    ):
        assert null.value == pytest.approx(side.mean(), rel=0.25)
    assert "this does not show a connection" in reported(tmp_path, around=around)
