"""What all the inverses have in common, and their use of the baseline."""

import subprocess
import sys

import numpy as np
import pytest

from nfb.acquire.files.formats import open_file
from nfb.base.errors import NfbError
from nfb.head.load import load_head
from nfb.head.rois import resolve_rois
from nfb.sources.model import SourceModel
from tests.sources import heads
from tests.sources.heads import calibration_of, eeg_head, model_of, relative_error

INVERSES = ["minimum_norm", "eloreta", "cloreta", "lcmv"]
OCCIPITAL = {"occipital": ["lateraloccipital", "cuneus", "lingual", "pericalcarine"]}


@pytest.fixture(scope="module")
def scene():
    """A simulated 10 Hz source in the right parietal lobe, over activity everywhere."""
    head = eeg_head()
    rhythm = np.sin(2 * np.pi * 10 * np.arange(30 * 128) / 128)
    field = head.normal_lead_field[:, head.parcels["inferiorparietal-rh"][5]]
    samples = heads.background(head) + 6e-8 * np.outer(field, rhythm)
    rois = {"far": head.parcels["precentral-lh"], "near": head.parcels["inferiorparietal-rh"]}
    return rhythm, samples, {"rois": rois, "calibration": calibration_of(samples)}


@pytest.mark.parametrize("roi_signal", ["pca", "strongest"])
@pytest.mark.parametrize("name", INVERSES)
def test_the_roi_of_a_source_carries_its_signal(scene, name, roi_signal):
    rhythm, samples, given = scene
    model = model_of(name, {"snr": 3, "roi_signal": roi_signal}, **given)
    far, near = np.abs(np.corrcoef(rhythm, model.signal_kernel @ samples)[0, 1:])
    assert near > 0.9
    assert far < near
    at_10_hz = samples @ rhythm
    power = at_10_hz @ model.roi_grams() @ at_10_hz
    assert power[1] > 2 * power[0]


@pytest.mark.parametrize("name", INVERSES)
def test_the_names_are_known_before_calibration_and_survive_storage(scene, name):
    before = model_of(name, {"roi_signal": "pca"}, rois=scene[2]["rois"])
    stored = SourceModel.from_arrays(before.to_arrays())
    assert stored.ready == (name != "lcmv")
    assert (stored.names, stored.source_names) == (["far", "near"], eeg_head().source_names)
    assert np.isfinite(stored.signal_kernel).all()
    assert np.sign(stored.roi_positions[:, 0]).tolist() == [-1, 1]


@pytest.mark.parametrize("rule", ["gcv", "l_curve"])
@pytest.mark.parametrize("name", ["minimum_norm", "eloreta", "cloreta"])
def test_a_noisier_baseline_gets_more_regularisation(scene, name, rule):
    samples = scene[1]
    noisy = samples + samples.std() * np.random.default_rng(1).normal(size=samples.shape)
    params = {"regularisation": rule, "orientation": "fixed"}
    before, calm, rough = (
        model_of(name, params, calibration=calibration)
        for calibration in (None, calibration_of(samples), calibration_of(noisy))
    )
    assert before.details["lambda2"] == pytest.approx(1 / 9)
    assert rough.details["lambda2"] > 2 * calm.details["lambda2"]
    same = model_of(name, {"snr": calm.details["lambda2"] ** -0.5, "orientation": "fixed"})
    assert relative_error(calm.kernel, same.kernel) < 1e-6


def test_the_published_weights_are_the_inverse_squared_column_norms():
    params = {"orientation": "fixed", "depth": 1, "depth_rule": "column_norm"}
    variances = model_of("minimum_norm", params).details["source_variances"]
    products = variances * heads.average_referenced(eeg_head()).normal_lead_field.var(axis=0)
    np.testing.assert_allclose(products, products[0], rtol=1e-6)
    assert (model_of("minimum_norm", {"depth": 0}).details["source_variances"] == 1).all()


def test_an_fmri_prior_draws_the_estimate_to_the_active_region(tmp_path):
    head = eeg_head()
    active = head.parcels["precuneus-lh"]
    np.save(tmp_path / "map.npy", np.isin(np.arange(len(head.positions)), active))

    def share(**params):
        estimate = model_of("minimum_norm", params).kernel @ head.normal_lead_field[:, active[4]]
        return np.square(estimate[active]).sum() / np.square(estimate).sum()

    assert share(fmri=tmp_path / "map.npy", fmri_strength=1) == pytest.approx(share())
    assert share(fmri=tmp_path / "map.npy") > 3 * share()


def test_what_cannot_work_is_refused():
    with pytest.raises(NfbError, match=r"0.5 s free of artifacts"):
        model_of("lcmv", calibration=calibration_of(np.ones((32, 64))))
    with pytest.raises(NfbError, match="flat"):
        model_of("lcmv", calibration=calibration_of(np.zeros((32, 640))))
    head, info = heads.meg_head()
    with pytest.raises(NfbError, match="needs the mesh"):
        model_of("cloreta", head=head, kinds=info.get_channel_types())


def test_the_default_inverse_needs_only_numpy():
    script = """
import sys
from nfb.head.load import load_head
from nfb.sources.setup import build_sources, source_setup
from nfb_plugins.sources.minimum_norm import MinimumNorm
cap = {"channels": ["O1", "O2", "Cz"], "kinds": ["eeg"] * 3, "rois": {"a": [1, 2]}}
build_sources(MinimumNorm(), source_setup(MinimumNorm(), sfreq=100, head=load_head(), **cap))
sys.exit(" ".join({"scipy", "mne", "sklearn", "matplotlib"} & set(sys.modules)) or 0)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("subject", ["S001", "S002", "S003", "S004"])
def test_every_inverse_shows_occipital_alpha_rise_with_closed_eyes(data, subject):
    from scipy.signal import butter, sosfilt

    runs = [open_file(data / "eegmmidb" / f"{subject}R0{run}.edf") for run in (1, 2)]
    opened, closed = (run.signal(0, 60 * 160) for run in runs)
    baseline = sosfilt(butter(2, 1, "highpass", fs=160, output="sos"), opened)
    alpha = butter(4, (8, 13), "bandpass", fs=160, output="sos")
    covariances = np.array([np.cov(sosfilt(alpha, signal)) for signal in (opened, closed)])
    given = {
        "channels": runs[0].layout.names,
        "rois": resolve_rois(OCCIPITAL, load_head()),
        "calibration": calibration_of(baseline, sfreq=160),
    }
    scaled = [("minimum_norm", {"scaling": scaling}) for scaling in ("dspm", "sloreta")]
    for name, params in [(name, {}) for name in INVERSES] + scaled:
        gram = model_of(name, params, load_head(), **given).roi_grams()[0]
        before, after = (gram * covariances).sum(axis=(1, 2))
        assert after > 3 * before, (name, params)
