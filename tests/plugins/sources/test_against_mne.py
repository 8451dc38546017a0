"""The inverses equal MNE's on the same lead field and settings."""

from functools import cache

import mne
import numpy as np
import pytest

from nfb.imaging import regularised_noise
from nfb_plugins.sources.covariance import data_covariance
from tests.sources import heads
from tests.sources.heads import calibration_of, model_of, relative_error

METHODS = {
    "MNE": ("minimum_norm", {}),
    "dSPM": ("minimum_norm", {"scaling": "dspm"}),
    "sLORETA": ("minimum_norm", {"scaling": "sloreta"}),
    "eLORETA": ("eloreta", {}),
}


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


@cache
def case(modality):
    if modality == "meg":
        head, info = heads.meg_head()
    else:  # MNE takes depth weights from the lead field as given, so it gets the reference too
        head, info = heads.average_referenced(heads.eeg_head()), heads.eeg_info()
    return head, info, heads.mne_forward(head, info)


def covariance_of(matrix, info):
    return mne.Covariance(matrix, info.ch_names, [], [], nfree=1000)


def mne_kernel(modality, method, *, snr=3, depth=0.8, fixed=False, noise=None):
    _, info, forward = case(modality)
    noise = mne.make_ad_hoc_cov(info) if noise is None else covariance_of(noise, info)
    operator = mne.minimum_norm.make_inverse_operator(
        info, forward, noise, loose=0.0 if fixed else 1.0, fixed=fixed, depth=depth or None
    )
    identity = mne.EvokedArray(np.eye(len(info.ch_names)), info, nave=1)
    estimate = mne.minimum_norm.apply_inverse(
        identity,
        operator,
        snr**-2,
        method,
        pick_ori=None if fixed else "vector",
        method_params={"eps": 1e-9, "max_iter": 100} if method == "eLORETA" else None,
    )
    return estimate.data.reshape(len(estimate.data), -1, len(info.ch_names))


def our_model(modality, name, params, **given):
    head, info, _ = case(modality)
    return model_of(name, params, head, kinds=info.get_channel_types(), **given)


@pytest.mark.parametrize("orientation", ["free", "fixed"])
@pytest.mark.parametrize("method", METHODS)
def test_eeg_kernels(method, orientation):
    name, params = METHODS[method]
    ours = our_model("eeg", name, params | {"orientation": orientation})
    theirs = mne_kernel("eeg", method, fixed=orientation == "fixed")
    assert relative_error(ours.kernel, theirs) < 1e-6


@pytest.mark.parametrize(("snr", "depth"), [(1, 0), (10, 1), (3, 0.3)])
def test_other_settings(snr, depth):
    ours = our_model("eeg", "minimum_norm", {"snr": snr, "depth": depth})
    assert relative_error(ours.kernel, mne_kernel("eeg", "MNE", snr=snr, depth=depth)) < 1e-6


@pytest.mark.parametrize("method", ["MNE", "dSPM", "sLORETA"])
def test_magnetometers_and_gradiometers_together(method):
    ours = our_model("meg", *METHODS[method])
    assert relative_error(ours.kernel, mne_kernel("meg", method)) < 1e-6


@pytest.mark.parametrize("modality", ["eeg", "meg"])
def test_noise_from_the_baseline(modality):
    head, info, _ = case(modality)
    plugin = heads.plugin_of("minimum_norm", noise="baseline", scaling="dspm")
    given = {"calibration": calibration_of(heads.background(head))}
    setup = heads.setup_of(plugin, head, kinds=info.get_channel_types(), **given)
    noise = regularised_noise(setup, data_covariance(setup))
    ours = our_model(modality, "minimum_norm", {"noise": "baseline", "scaling": "dspm"}, **given)
    assert relative_error(ours.kernel, mne_kernel(modality, "dSPM", noise=noise)) < 1e-6


@pytest.mark.parametrize("orientation", ["free", "fixed"])
@pytest.mark.parametrize("scaling", ["none", "unit_noise_gain"])
def test_lcmv(scaling, orientation):
    head, info, forward = case("eeg")
    samples = heads.background(head)
    params = {"scaling": scaling, "orientation": orientation}
    ours = our_model("eeg", "lcmv", params, calibration=calibration_of(samples))
    if orientation == "fixed":
        forward = mne.convert_forward_solution(forward, surf_ori=True, force_fixed=True)
    variances = np.linalg.eigvalsh(np.cov(samples - samples.mean(axis=0)))
    filters = mne.beamformer.make_lcmv(
        info,
        forward,
        covariance_of(np.cov(samples), info),
        reg=variances.max() / variances.mean() / 9,  # MNE's is a share of the mean eigenvalue
        noise_cov=mne.make_ad_hoc_cov(info),
        pick_ori=None,
        weight_norm=None if scaling == "none" else "unit-noise-gain-invariant",
    )
    theirs = (filters["weights"] @ filters["whitener"]).reshape(ours.kernel.shape)
    assert relative_error(ours.kernel, theirs) < 1e-6
