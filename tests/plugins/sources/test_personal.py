"""Simulated sources, planted through a spherical head that the product does not use."""

import mne
import numpy as np
import pytest
from PIL import Image
from scipy.signal import hilbert
from scipy.stats import spearmanr

import nfb
from benchmarks import fidelity, planted
from nfb.pipeline.actions import SetRegion
from nfb.pipeline.spatial_operator import SpatialOperator
from nfb.session.replay import replay
from tests.making import Script, protocol, recording, run_on, run_simulated, simulated
from tests.report.sessions import reported

REGION, FAR = fidelity.REGIONS[0]
IN_A_SESSION = """
version: 1
seed: 1
sources: {type: personal, band: [8, 13], conditions: [eyes_closed, eyes_open]}
rois: {occipital: [lateraloccipital, cuneus, lingual, pericalcarine], front: [parsopercularis-lh]}
step: 0.1
features:
  alpha: {type: band_power, band: [8, 13], method: fitted}
feedback: {signal: alpha.occipital}
blocks:
  - {name: localiser, type: eyes, trials: 2, each: 10, instructions: ""}
  - {name: baseline, type: rest, duration: 15, instructions: ""}
  - {name: training, type: feedback, duration: 10, instructions: ""}
"""


@pytest.fixture(scope="module")
def real(data):
    runs = [planted.volts_of(data / f"eegmmidb/S003{run}.edf") for run in ("R04", "R08")]
    return *runs[0][:2], np.hstack([samples[:, : 120 * 160] for *_, samples in runs])


def own_filters(folder):
    return SpatialOperator.load(nfb.SessionFolder(folder).operator_paths()[-1]).sources.own_filters


def test_a_weak_source_in_real_eeg_is_followed_and_a_stronger_decoy_is_not(real):
    names, sfreq, _ = real
    mixed, course, events = planted.with_sources(*real, REGION, FAR, seed=0)
    truth = np.convolve(np.abs(hilbert(course)) ** 2, np.hanning(160) ** 2)

    def followed(*overrides):
        _, ends, values = fidelity.following(names, sfreq, mixed, REGION, events, *overrides)
        return spearmanr(values, truth[ends - 1]).statistic

    assert followed() > max(0.65, followed("sources=minimum_norm") + 0.2)


@pytest.mark.parametrize(
    ("with_decoy", "said"), [(True, "keeps the minimum norm"), (False, "not reliable")]
)
def test_without_a_source_in_the_region_it_says_so_and_is_the_minimum_norm(
    real, caplog, with_decoy, said
):
    names, sfreq, samples = real
    mixed, _, events = planted.with_sources(*real, REGION, FAR, seed=0, decoy_only=True)
    given = (names, sfreq, (mixed if with_decoy else samples)[:, : 125 * 160], REGION, events)
    found = fidelity.following(*given)[2]
    assert said in caplog.text
    np.testing.assert_array_equal(found, fidelity.following(*given, "sources=minimum_norm")[2])


def test_a_localiser_in_the_session_is_fitted_shown_and_replayed(tmp_path):
    run_simulated(tmp_path, protocol(text=IN_A_SESSION))
    assert own_filters(tmp_path) == ("occipital",)
    assert replay(tmp_path).difference is None
    with Image.open(nfb.SessionFolder(tmp_path).operator_paths()[-1].with_suffix(".png")) as image:
        assert len(image.convert("RGB").getcolors(1 << 24)) > 200
    text = reported(tmp_path)
    assert "dB for eyes_closed against eyes_open (cross-validated" in text
    assert "so it has a personal filter" in text
    assert "keeps the minimum norm" in text

    # The threshold comes from the rest, and not from the far stronger alpha of closed eyes.
    session = nfb.SessionFolder(tmp_path)
    assert len(session.feedback_baseline()) < 15 / 0.1
    steps = session.steps()
    assert steps["rewarded"][steps["scored"] > 0][:30].mean() > 0.2


def test_a_later_baseline_and_a_new_region_keep_the_localiser(tmp_path):
    again = """  - {type: rest, duration: 10, baseline: true, instructions: ""}
  - {type: feedback, duration: 10, instructions: ""}
"""
    text = IN_A_SESSION.replace('instructions: ""}', 'instructions: "", baseline: true}', 2)
    operator = Script((82, SetRegion("occipital", ["lateraloccipital", "cuneus"])))
    run_simulated(tmp_path, protocol(text=text + again), observers=[operator])
    actions = [entry["action"] for entry in nfb.SessionFolder(tmp_path).log]
    assert (actions.count("calibrate"), actions.count("set_region")) == (2, 1)
    assert own_filters(tmp_path) == ("occipital",)
    assert replay(tmp_path).difference is None


def test_a_localiser_from_a_file_serves_from_the_first_sample(tmp_path):
    layout, rest = simulated(130, sfreq=128)
    mixed, _, events = planted.with_sources(layout.names, 128, rest, REGION, FAR, seed=0)
    raw = mne.io.RawArray(mixed, mne.create_info(list(layout.names), 128, "eeg"), verbose="error")
    raw.set_annotations(
        mne.Annotations(*zip(*[(e.onset, 5, e.label) for e in events], strict=True))
    )
    raw.save(tmp_path / "localiser_raw.fif", verbose="error")
    loaded = protocol(
        f"calibration.file={tmp_path / 'localiser_raw.fif'}",
        f"rois={{target: {REGION}}}",
        text=fidelity.FOLLOWING,
    )
    run_on(tmp_path / "session", loaded, recording(layout, mixed[:, -1_000:]))
    (tmp_path / "localiser_raw.fif").unlink()
    assert own_filters(tmp_path / "session") == ("target",)
    assert replay(tmp_path / "session").difference is None


def test_conditions_that_no_block_gives_are_refused_before_the_session(tmp_path):
    wrong = protocol("sources.conditions=[eyes_closed, eyes_opn]", text=IN_A_SESSION)
    with pytest.raises(nfb.NfbError, match='Did you mean "eyes_open"'):
        run_simulated(tmp_path / "session", wrong)
    assert not (tmp_path / "session").exists()
