"""The oddball task and the speller: their schedules, their evidence, and whole sessions."""

import json
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from pydantic import ValidationError

import nfb
from nfb.plugin.choice import choose
from nfb.session.demo import shortened
from nfb.session.simulation import participant_for
from nfb.stimulus.colours import AMBER, BLUE, INK
from nfb.stimulus.cue import Readings, Reply, Text
from nfb_plugins.paradigms.evidence import is_sure, symbol_probabilities
from nfb_plugins.paradigms.symbol_matrix import SymbolMatrix
from tests.stimulus.rig import make_plan, near, open_window, pixel, play

CAP = ["Fz", "Cz", "Pz", "P3", "P4", "PO7", "PO8", "Oz"]


def spelled(looks_at, hit=0.9, miss=0.1, **params):
    """Return the `letter` cues and the last cue, if each value comes four flashes late."""
    cues = make_plan({"type": "speller", **params}).cues(0, instructions=False)
    letters, values, reply = [], [], None
    while True:
        try:
            cue = cues.send(reply)
        except StopIteration:
            return [one.columns for one in letters], cue
        reply = None
        if cue.trial_type == "letter":
            letters.append(cue)
            values = []
        elif cue.trial_type:
            values.append(hit if looks_at[len(letters)] in cue.columns["lit"] else miss)
        if isinstance(cue.response, Readings):
            ended = values if cue.response.ends else values[:-4]
            reply = Reply(" ".join(map(repr, ended)), 0.5, "signal") if ended else None


@pytest.mark.parametrize(("trials", "targets", "count"), [(200, 0.2, 40), (7, 0.5, 3), (2, 0.1, 1)])
def test_no_target_comes_first_or_twice_running(trials, targets, count):
    rows = play(make_plan({"type": "oddball", "trials": trials, "targets": targets}))
    kinds = [row.trial_type for row in rows]
    assert Counter(kinds) == {"target": count, "standard": trials - count}
    assert ("target", "target") not in pairwise(["target", *kinds])
    assert kinds == [row.began.state for row in rows]


def test_calibration_flashes_every_row_and_column_once_a_round():
    rows = play(make_plan({"type": "speller", "text": "a z", "rounds": 20}))
    assert len(rows) == 3 * 20 * 12
    for wanted, start in zip("A_Z", range(0, 720, 240), strict=True):
        flashes = rows[start : start + 240]
        lit = [row.columns["lit"] for row in flashes]
        assert np.diff([row.onset for row in flashes]) == pytest.approx(0.175)
        assert [row.trial_type == "target" for row in flashes] == [wanted in one for one in lit]
        assert all(one != other for one, other in pairwise(lit))
        for first in range(0, 240, 12):
            assert sorted(Counter("".join(lit[first : first + 12])).values()) == [2] * 36


def test_a_probability_from_true_likelihoods_is_as_often_right_as_it_says():
    rng, matrix, outcomes = np.random.default_rng(0), SymbolMatrix(["ABC", "DEF", "GHI"]), []
    for wanted in rng.integers(9, size=2000):
        order = matrix.order(rng, 3)
        log_odds = rng.normal(order[:, wanted] - 0.5)  # of unit normals that lie 1 apart
        each = symbol_probabilities(order, 1 / (1 + np.exp(-log_odds)))
        outcomes.append((each.max(), each.argmax() == wanted))
    said, right = np.mean(outcomes, axis=0)
    assert 0.5 < said < 0.8 and right == pytest.approx(said, abs=0.03)


def test_one_flash_cannot_decide_and_a_spoiled_one_says_nothing():
    lit = np.eye(2, dtype=bool)
    assert symbol_probabilities(lit, [1.0, np.nan])[0] == pytest.approx(0.9526, abs=1e-4)
    assert not is_sure(lit, [1.0], 2, 0.9) and is_sure(lit, [1.0, 0.0], 2, 0.9)


def test_it_stops_sooner_on_clearer_evidence_and_counts_its_mistakes():
    clear, _ = spelled("HO", mode="copy", text="hi")
    faint, _ = spelled("HO", 0.52, 0.48, mode="copy", text="hi")
    never, _ = spelled("HO", 1.0, 0.0, mode="copy", text="hi", confidence=1)
    for letters in (clear, faint, never):
        assert [(one["written"], one["letter_accuracy"]) for one in letters] == [
            ("H", 1),
            ("HO", 0.5),
        ]
    assert all(16 <= one["flashes"] < 36 and one["probability"] >= 0.95 for one in clear)
    assert [one["flashes"] for one in faint + never] == [120] * 4
    assert faint[-1]["letters_per_minute"] == pytest.approx(60 / (21 + 0.5 + 4), abs=0.01)


def test_free_spelling_deletes_and_ends():
    letters, last = spelled("←NP←O_■A", mode="free")
    assert [one["written"] for one in letters] == ["", "N", "NP", "N", "NO", "NO_", "NO_"]
    assert {one["letter_accuracy"] for one in letters} == {None}
    assert "NO_|" in [one.text for one in last.show if isinstance(one, Text)]


def test_nothing_is_selected_without_a_clean_epoch():
    (letter,), _ = spelled("A", np.nan, np.nan, mode="copy", text="A")
    assert (letter["selected"], letter["correct"], letter["written"]) == (None, False, "·")


@pytest.mark.parametrize(
    ("params", "said"),
    [
        ({"text": "R2D2"}, 'has no "2"'),
        ({"rows": ["AB", "CDE"]}, "as many symbols"),
        ({"rows": ["ABRIN"]}, "2 to 10 rows"),
        ({"rows": []}, "2 to 10 rows"),
        ({"rows": ["AB", "CA"]}, '"A" is in the matrix twice'),
        ({"rows": ["AB", "C "]}, "Write _ for a space"),
        ({"interval": 0.1}, "longer than a flash"),
    ],
)
def test_impossible_settings_are_refused(params, said):
    with pytest.raises(ValidationError, match=said):
        choose("paradigms", {"type": "speller", **params})


def test_a_simulated_target_evokes_a_p300():
    def after(state):
        participant = nfb.SimulatedParticipant(channels=CAP, seed=1)
        participant.react(state)
        return participant.generate(256)

    difference = after("target") - after("standard")
    channel, sample = np.unravel_index(difference.argmax(), difference.shape)
    assert CAP[channel] in ("Pz", "P3", "P4") and 0.3 < sample / 256 < 0.4
    assert 5e-6 < difference.max() < 11e-6


def test_the_demo_spells_and_its_model_spells_on_another_day(tmp_path):
    def run(name, *overrides, **flags):
        loaded = nfb.load_protocol("speller", overrides=[f"input.channels={CAP}", *overrides])
        loaded = shortened(loaded, participant_for(loaded).layout)
        flags |= {"subject": "s1", "simulate": True, "fast": True, "out": tmp_path / name}
        nfb.Session(loaded, **flags).run()
        assert nfb.replay(tmp_path / name).matches
        events = nfb.SessionFolder(tmp_path / name).events
        return {one.columns["block"]: one for one in events if one.label == "letter"}, events

    last, events = run("first", "seed=1")
    assert {name: one.columns["written"] for name, one in last.items()} == {
        "copying": "BRAIN",
        "writing": "HI",
    }
    began = next(one.onset for one in events if one.label == "copying")
    rate = last["copying"].columns["letters_per_minute"]
    assert rate == pytest.approx(5 * 60 / (last["copying"].onset + 1 - began), abs=0.02)
    assert rate > 3  # all ten rounds would give 2.3
    report = (tmp_path / "first" / "report.html").read_text("utf-8")
    assert all(words in report for words in ("Letter accuracy", "BRAIN", f">{rate:.1f}<"))

    (model,) = (tmp_path / "first" / "models").iterdir()
    changes = ("seed=2", "blocks.3.text=OK", "blocks.4.letters=1")
    last, events = run("second", *changes, model=model, report=False)
    assert last["copying"].columns["written"] == "OK"
    assert "calibration" not in {one.label for one in events}


def test_the_oddball_runs_reach_the_target(data, nfb):
    files = sorted((data / "oddball-muse").glob("*.csv"))
    labels = ("--label", "1=standard", "--label", "2=target")
    quick = ("--set", "classifier.permutations=0", "--json")
    scores = json.loads(nfb("train", "oddball", *files, *labels, *quick, "--out", "m").stdout)
    assert scores["roc_auc"] >= 0.75


def test_the_window_marks_the_letter_and_lights_a_row_or_column(display):
    long = {"type": "speller", "text": "A", "instructions": ""}
    blocks = (long | {"pause": 600}, long | {"pause": 0.1, "flash": 600, "interval": 601})
    places = {
        symbol: pixel((index % 6 - 2.5) * 0.13 - 0.045, -0.06 - (index // 6 - 2.5) * 0.13)
        for index, symbol in enumerate("".join(choose("paradigms", "speller").params.rows))
    }

    def coloured(picture, colour):
        return "".join(symbol for symbol, at in places.items() if near(picture[at], colour))

    oddball = {"type": "oddball", "trials": 2, "shown": 600, "instructions": ""}
    with open_window(*blocks, oddball) as window:
        window.begin(0)
        window.see(lambda picture: coloured(picture, BLUE) == "A")
        window.begin(1)
        lit = {}
        while "lit" not in lit:
            lit = window.next().columns
        window.see(lambda picture: coloured(picture, INK) == lit["lit"])
        window.begin(2)
        window.next(trial_type="standard")
        picture = window.see(lambda picture: near(picture[pixel(0.117, 0)], BLUE, within=40))
        assert not near(picture, AMBER).any()
