"""Models from many people, for one who gives no label."""

import json

import numpy as np
import pytest

import nfb
from nfb.acquire.channels.layout import Layout
from nfb.simulate.participant import DEFAULT_CAP, SimulatedParticipant
from nfb.training.model_file import starting_model
from tests.training.recordings import CAP, LABELS, PROTOCOL, SFREQ, protocol, simulate, write

SHIPPED = "imagery-left-right"
QUICK = "step=0.25"


def person(folder, name, seed, channels=DEFAULT_CAP, sfreq=SFREQ, gain=1.0, seconds=2, rounds=8):
    participant = SimulatedParticipant(channels=channels, sfreq=sfreq, seed=seed)
    order = np.random.default_rng(seed).permutation(["left", "right"] * rounds).tolist()
    pieces = [participant.generate(6 * sfreq)]
    for state in [*order, "rest"]:
        participant.react(state)
        pieces.append(participant.generate(seconds * sfreq))
    events = [(6 + seconds * at, state) for at, state in enumerate(order)]
    return write(folder / f"{name}_raw.fif", gain * np.hstack(pieces), events, channels, sfreq)


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    return [
        person(folder, "p1", 1),
        person(folder, "p2", 2, CAP, 200, gain=4),
        person(folder, "p3", 3, DEFAULT_CAP[:3:-1], 256, gain=0.3),
    ]


@pytest.fixture(scope="module")
def shared(people):
    return nfb.train(protocol("classifier.permutations=19"), people, people=True)


@pytest.fixture(scope="module")
def newcomer(tmp_path_factory):
    return person(tmp_path_factory.mktemp("new"), "new", 7, sfreq=250, seconds=4)


def right(evaluation):
    return np.array([row.values[1] for row in evaluation.rows])


def test_people_with_other_caps_rates_and_gains_are_left_out_in_turn(shared):
    scores = shared.scores
    assert (scores.split, [one.name for one in scores.folds]) == ("person", ["p1", "p2", "p3"])
    assert min(one.roc_auc for one in scores.folds) > 0.9 and scores.p_value == 0.05
    assert scores.balanced_accuracy > 0.8


def test_a_saved_one_reads_a_cap_and_a_rate_that_it_never_saw(shared, tmp_path):
    shared.model.save(tmp_path / "all.model")
    cap = ("FC3", "FC4", "C5", "C1", "C2", "C6", "CP3", "CP4", "Fz", "POz")
    scores = nfb.evaluate(tmp_path / "all.model", person(tmp_path, "p4", 4, cap, 500, 2)).scores()
    assert scores["roc_auc"] > 0.9 and scores["balanced_accuracy"] > 0.75
    assert scores["trained_on"] == 0


def test_it_knows_the_windows_of_every_cap_again(shared, people):
    assert nfb.evaluate(shared.model, people[1]).scores()["trained_on"] == 16


def test_the_command_reports_on_people(nfb, people, tmp_path):
    (tmp_path / "small.yaml").write_text(PROTOCOL)
    ran = nfb("train", "small.yaml", *people, "--across-people", "--out", "a.model", "--json")
    assert json.loads(ran.stdout)["split"] == "person" and "p1 (1), p2 (1)" in ran.stderr
    page = (tmp_path / "a.model.html").read_text("utf-8")
    assert "3 people, each left out in turn" in page and "Power at 8" in page
    assert "--across-people" in nfb("train", "small.yaml", *people, "--out", "b", code=2).stderr


@pytest.mark.parametrize(
    ("settings", "names", "words"),
    [
        ((), "aaa", "takes two or more"),
        ((), "ab", "2 names for 3 recordings"),
        (("classifier.model=lda",), "abc", "must read the time series of sources"),
        (("classifier.model={type: csp, space: sensors}",), "abc", "time series of sources"),
        (("sources=sensors", "rois=null"), "abc", "from the head model alone"),
    ],
)
def test_what_cannot_move_between_people_is_refused(people, settings, names, words):
    with pytest.raises(nfb.NfbError, match=words):
        nfb.train(protocol(*settings), people, people=list(names))


def test_one_recording_cannot_be_two_people(people):
    with pytest.raises(nfb.NfbError, match="a and c have the same recording"):
        nfb.train(protocol(), [*people[:2], people[0]], people=["a", "b", "c"])


def test_the_shipped_model_reads_neither_the_future_nor_the_eyes_nor_the_labels(newcomer, tmp_path):
    whole = nfb.evaluate(SHIPPED, newcomer, set=QUICK)
    assert whole.scores()["roc_auc"] > 0.9
    recording = nfb.open_recording(newcomer)
    signal, names = recording.signal()[:, : 250 * 38], recording.layout.names
    for name in ("Fp1", "AF3", "F7"):
        signal[names.index(name)] += 2e-5 * np.sin(np.arange(signal.shape[1]) / 3)
    events = [(one.onset, "left") for one in recording.events[:8]]
    changed = write(tmp_path / "changed_raw.fif", signal, events, names, 250)
    early = right(nfb.evaluate(SHIPPED, changed, set=QUICK))
    np.testing.assert_allclose(early, right(whole)[:8], atol=1e-5)


def test_what_the_baseline_taught_outlasts_the_calibration(newcomer):
    late = nfb.evaluate(SHIPPED, newcomer, set=[QUICK, "blocks.0.duration=600"])
    calibrated = nfb.evaluate(SHIPPED, newcomer, set=[QUICK, "blocks.0.duration=20"])
    np.testing.assert_allclose(right(calibrated), right(late), atol=1e-9)


def test_a_cap_that_cannot_see_the_motor_cortex_is_refused_or_done_without(caplog):
    headband = Layout.of_eeg(["TP9", "AF7", "AF8", "TP10"], 256)
    with pytest.raises(nfb.NfbError, match='2 channels cannot see its region "left"'):
        nfb.load_model(SHIPPED).predictor(headband, np.ones(4, dtype=bool), 10)
    assert starting_model(nfb.load_protocol("motor-imagery"), headband) is None
    assert f"Going on without {SHIPPED}" in caplog.text
    with pytest.raises(nfb.NfbError, match=f"nfb comes with {SHIPPED}"):
        nfb.load_model("imagery")


def test_own_trials_join_what_other_people_taught(shared, model, tmp_path):
    shared.model.save(path := tmp_path / "all.model")
    own = write(tmp_path / "own.fif", *simulate(5))
    training = nfb.train(
        *(protocol(f"classifier.start_from={path}", "classifier.combine=average"), own),
        labels=LABELS,
    )
    assert [one.name for one in training.scores.candidates] == [
        "tangent_space",
        "tangent_space, from other people",
    ]
    assert min(one.roc_auc for one in training.scores.candidates) > 0.9
    np.testing.assert_array_equal(
        training.model.fits[1]["weights"], shared.model.fits[0]["weights"]
    )
    training.model.save(tmp_path / "own.model")
    model.save(path)
    with pytest.raises(nfb.NfbError, match="is one person's model"):
        nfb.train(training.model.protocol, own)
    path.unlink()
    new = write(tmp_path / "new.fif", *simulate(6))
    assert nfb.evaluate(tmp_path / "own.model", new).scores()["roc_auc"] > 0.9


def test_real_movements_of_the_fists_are_told_apart_without_calibration(data):
    runs = [data / "eegmmidb" / f"S002R{run}.edf" for run in ("03", "07", "11")]
    scores = nfb.evaluate(SHIPPED, runs, set=QUICK).scores()
    assert scores["trained_on"] == 0 and scores["roc_auc"] > 0.7


def test_the_interval_allows_for_how_people_differ(people, tmp_path):
    recording = nfb.open_recording(people[0])
    other_way = [(one.onset, {"left": "right"}.get(one.label, "left")) for one in recording.events]
    odd = nfb.open_recording(person(tmp_path, "odd", 1, gain=-1)).signal()
    files = [*people, write(tmp_path / "p4_raw.fif", odd, other_way, DEFAULT_CAP)]
    scores = nfb.train(protocol(), files, people=True).scores
    assert scores.folds[3].roc_auc < 0.2 and scores.roc_auc_interval[0] < 0.3
