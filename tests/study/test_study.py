import json
import re
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfb import NfbError, SessionFolder
from nfb.clean.flags import ARTIFACTS
from nfb.session.replay import replay
from nfb.study.allocation import allocate
from nfb.study.folder import Study, arm_of
from nfb.study.visit import Visit
from tests.making import ALPHA, protocol, recording, run_on, run_simulated, simulated

LONGER = (
    "blocks.0.duration=20",
    "blocks.1.duration=60",
    "features.beta={type: band_power, band: [20, 28]}",
)


@given(st.integers(0, 2**128 - 1), st.sampled_from([2, 4, 6]))
def test_every_block_is_balanced(seed, size):
    arms = np.array(allocate(seed, [5 * size], size)).reshape(5, size)
    assert ((arms == "sham").sum(axis=1) == size // 2).all()


@given(st.integers(0, 2**128 - 1), st.integers(2, 15))
def test_any_count_is_split_evenly_and_added_places_change_no_arm(seed, count):
    arms = allocate(seed, [count], 8)
    assert abs(arms.count("sham") - arms.count("real")) == count % 2
    assert allocate(seed, [count, 4], 8)[:count] == arms


def test_slips_of_the_operator_are_caught_or_can_be_mended(tmp_path, nfb, caplog):
    study = Study.create(tmp_path / "study", 2, "surrogate")
    run_simulated(tmp_path / "first", protocol(), subject="p01", visit=Visit(study, "p01"))
    with pytest.raises(NfbError, match='has a subject "p01"'):
        Visit(Study(study.folder), "P-1")
    other, visit = protocol("feedback.signal=alpha.motor"), Visit(Study(study.folder), "p10")
    run_simulated(tmp_path / "second", other, subject="p10", visit=visit)
    assert "trains alpha.occipital, and this protocol trains alpha.motor" in caplog.text
    assert "without --study" not in caplog.text
    run_simulated(tmp_path / "third", protocol(), subject="p01")
    assert "without --study" in caplog.text
    assert "now has 4 places" in nfb("study", "extend", "study", "--subjects", 2).stdout
    assert Study(study.folder).place_of("p02") == 2


def test_a_seed_gives_the_same_arms_for_good_and_seeds_differ():
    assert "".join(arm[0] for arm in allocate(1, [12], 4)) == "rsrssrsrssrr"
    assert len({tuple(allocate(seed, [12], 4)) for seed in range(20)}) > 15


@pytest.fixture(scope="module")
def pilot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pilot")
    run_simulated(folder, protocol(*LONGER, "seed=99"))
    return folder


def both_arms(tmp_path, kind, pilot):
    """Run the same simulated participant in each arm; return the study and the sessions."""
    further = {"yoked": {"donors": [pilot]}, "control": {"control": "beta.motor"}}.get(kind, {})
    study = Study.create(tmp_path / "study", 2, kind, block_size=2, seed=5, **further)
    sessions = {}
    for subject, arm in zip(("a", "b"), study.secret_arms(), strict=True):
        visit = Visit(Study(study.folder), subject)
        # A simulated blink moves the control signal, but not occipital alpha.
        loaded = protocol(
            *LONGER, f"artifacts.judge={'signal' if kind == 'control' else 'channels'}"
        )
        run_simulated(tmp_path / subject, loaded, subject=subject, visit=visit)
        sessions[arm] = SessionFolder(tmp_path / subject)
    return Study(study.folder), sessions


@pytest.mark.parametrize("kind", ["yoked", "control", "surrogate"])
def test_sham_ignores_the_trained_signal_stops_at_own_artifacts_and_replays(tmp_path, kind, pilot):
    study, sessions = both_arms(tmp_path, kind, pilot)
    real, sham = (sessions[arm].steps() for arm in ("real", "sham"))
    own = sessions["sham"].values()[:, 0]
    during = (sham["time"] > 21) & np.isfinite(sham["signal"])
    np.testing.assert_array_equal(real["signal"][during], own[during])
    assert abs(np.corrcoef(np.log(sham["signal"][during]), np.log(own[during]))[0, 1]) < 0.4
    assert sham["rewarded"][during].mean() == pytest.approx(
        real["rewarded"][during].mean(), abs=0.12
    )

    np.testing.assert_array_equal(sham["flags"], real["flags"])
    artifact = sham["flags"].astype(int) & ARTIFACTS > 0
    assert artifact[sham["scored"] > 0].any()
    assert not sham["rewarded"][artifact].any()

    if kind == "yoked":
        donor = SessionFolder(pilot).steps()
        played = donor["signal"][(donor["scored"] > 0) & np.isfinite(donor["signal"])][20:800]
        shown = sham["signal"][(sham["scored"] > 0) & np.isfinite(sham["signal"])][20:800]
        assert np.corrcoef(np.log(played), np.log(shown))[0, 1] > 0.999
    for session in sessions.values():
        assert replay(session.path).difference is None
        assert replay(session.path, study=study.folder).difference is None


def test_nothing_that_the_operator_sees_holds_the_arm(tmp_path, nfb):
    (tmp_path / "p.yaml").write_text(ALPHA)
    nfb("study", "create", "study", "--subjects", 2, "--block-size", 2, "--key", "safe/key.json")
    seen = []
    for subject in ("s1", "s2"):
        run = nfb(
            "run",
            "p.yaml",
            "--subject",
            subject,
            "--simulate",
            "--fast",
            "--study",
            "study",
            "--out",
            subject,
        )
        folder = tmp_path / subject
        info = json.loads((folder / "session.json").read_text())
        for varying in ("started", "timing", "score", "checksums"):
            del info[varying]
        page = re.sub(
            r"<svg.*?</svg>|data:[^\"']+",
            "",
            (folder / "report.html").read_text("utf-8"),
            flags=re.S,
        )
        wording = re.sub(r"[-+−]?[\d.,]+(e[-+]?\d+)?", "0", run.stdout + run.stderr + page)
        texts = [json.dumps(info), json.dumps(SessionFolder(folder).log), wording]
        texts += [(folder / name).read_text() for name in ("protocol.yaml", "events.tsv")]
        texts += [" ".join(sorted(path.name for path in folder.rglob("*")))]
        seen.append([text.replace(subject, "S") for text in texts])
        assert arm_of(SessionFolder(folder)) is None
    assert seen[0] == seen[1]
    signals = [SessionFolder(tmp_path / subject).steps()["signal"] for subject in ("s1", "s2")]
    assert not np.array_equal(*signals, equal_nan=True)
    assert (
        "real"
        not in (tmp_path / "study/study.json").read_text() + nfb("study", "status", "study").stdout
    )

    arms = json.loads(nfb("study", "unblind", "study", "--json").stdout)
    assert sorted(arms.values()) == ["real", "sham"]
    assert arm_of(SessionFolder(tmp_path / "s2")) == arms["s2"]
    assert (
        "takes no more sessions"
        in nfb(
            "run", "p.yaml", "--subject", "s1", "--simulate", "--fast", "--study", "study", code=2
        ).stderr
    )


def test_what_would_spoil_a_study_is_refused_before_anyone_is_enrolled(tmp_path):
    study = Study.create(tmp_path / "study", 2, "surrogate")
    network = ("features.link={type: roi_correlation, band: [8, 13]}", "feedback.display=network")
    for overrides, cause in [
        (network, "cannot show sham"),
        (["blocks.0.baseline=false"], "needs a baseline"),
    ]:
        with pytest.raises(NfbError, match=cause):
            run_simulated(tmp_path / "s", protocol(*overrides), visit=Visit(study, "s1"))
    with pytest.raises(NfbError, match="may write to"):
        run_simulated(study.folder / "key.json/s", protocol(), visit=Visit(study, "s1"))
    assert not Study(study.folder).subjects
    for subject in ("Ann", "b"):
        study.add_session(subject, tmp_path, "alpha.occipital")
    for subject, cause in [("ann", "Spell the ID the same way"), ("c", "is full")]:
        with pytest.raises(NfbError, match=cause):
            Visit(study, subject)
    shutil.copy(Study.create(tmp_path / "other", 2, "surrogate").folder / "key.json", study.folder)
    with pytest.raises(NfbError, match="not the key of this study"):
        Visit(study, "b")


def test_a_bad_channel_in_the_donors_baseline_does_not_starve_the_sham_arm(tmp_path):
    layout, samples = simulated(25)
    noisy = samples.copy()
    noisy[layout.names.index("Oz")] += 60e-6 * np.random.default_rng(0).normal(size=5_000)
    loaded = protocol("feedback.reward=threshold")
    donor = run_on(tmp_path / "donor", loaded, recording(layout, noisy)).folder
    assert SessionFolder(donor).info["bad_channels"] == {"Oz": "noisy"}
    study = Study.create(tmp_path / "study", 2, "yoked", block_size=2, donors=[donor], seed=1)
    if study.secret_arms()[0] == "real":
        study.add_session("other", tmp_path, "alpha.occipital")
    run_on(tmp_path / "sham", loaded, recording(layout, samples), visit=Visit(study, "s1"))
    given, shown = (SessionFolder(path).steps() for path in (donor, tmp_path / "sham"))
    assert shown["rewarded"].mean() == pytest.approx(given["rewarded"].mean(), abs=0.05)
    with pytest.raises(NfbError, match="not known to have had real feedback"):
        Study.create(tmp_path / "next", 2, "yoked", donors=[tmp_path / "sham"])


def test_each_subject_of_the_sham_arm_gets_another_donor(tmp_path, pilot):
    study = Study.create(tmp_path / "study", 8, "yoked", donors=[pilot] * 4, seed=8)
    for index in range(4):
        rising = np.arange(1.0, 9.0)
        np.savez(
            study.folder / f"donor-{index}.npz", signal=rising + index, baseline=rising, step=1
        )
    firsts = []
    for place, arm in enumerate(study.secret_arms()):
        blind = Visit(study, str(place)).substitute(protocol())
        blind.connect([], 1.0)
        blind.start_from(rising, np.empty((8, 0)))
        firsts += [blind.signal(0, 9.0, np.empty(0), True)] * (arm == "sham")
        study.add_session(str(place), tmp_path, "alpha.occipital")
    assert firsts == pytest.approx([1, 2, 3, 4])
