import pickle
import runpy
from pathlib import Path

import mne
import numpy as np
import pytest
from sklearn.base import clone

from nfb.acquire.channels.layout import Layout
from nfb.base.errors import NfbError
from nfb.pipeline.pipeline import Pipeline
from nfb.transformers import SourceFeatures, SourceSignals
from tests.training.recordings import CAP, SFREQ, protocol, simulate

ROIS = {"left": ("precentral-lh", "postcentral-lh"), "right": ("precentral-rh", "postcentral-rh")}
MU = {"mu": {"type": "band_power", "band": (8, 13)}}


@pytest.fixture(scope="module")
def trials():
    return simulate(0)[0].reshape(len(CAP), -1, SFREQ).swapaxes(0, 1)


def as_epochs(trials, names=CAP, sfreq=SFREQ):
    return mne.EpochsArray(trials, mne.create_info(list(names), sfreq, "eeg"), verbose=False)


def test_the_features_are_those_of_a_session(trials):
    unfiltered = protocol("classifier=null", "clean={highpass: off, notch: off}", "step=1")
    steps = Pipeline(unfiltered, Layout.of_eeg(CAP, SFREQ)).push(np.hstack(list(trials)))
    transformer = SourceFeatures(MU, rois=ROIS, ch_names=CAP, sfreq=SFREQ, unit="uV")
    features = clone(transformer).fit_transform(trials * 1e6)
    np.testing.assert_allclose(features, [step.values for step in steps], rtol=1e-9)


@pytest.mark.parametrize(
    ("transformer", "first"),
    [
        (SourceFeatures(MU, rois=ROIS), "mu.left"),
        (SourceSignals(rois=ROIS, components=2), "left.1"),
        (SourceSignals(sources={"type": "ica", "components": 3}), "c1"),
    ],
)
def test_epochs_are_matched_by_name_after_a_pickle(trials, transformer, first):
    fitted = clone(transformer).fit(as_epochs(trials))
    turned = pickle.loads(pickle.dumps(fitted)).transform(as_epochs(trials[:, ::-1], CAP[::-1]))
    np.testing.assert_allclose(turned, fitted.transform(as_epochs(trials)))
    assert fitted.get_feature_names_out()[0] == first
    assert len(fitted.get_feature_names_out()) == turned.shape[1]


def test_what_would_be_misread_is_refused(trials):
    fitted = SourceSignals(rois=ROIS).fit(as_epochs(trials))
    marked = as_epochs(trials)
    marked.info["bads"] = ["C3"]
    for given, message in [
        (marked, "mark as bad: C3"),
        (trials, "give ch_names and sfreq"),
        (as_epochs(trials, sfreq=100), "fitted at 128 Hz"),
        (as_epochs(trials[:, 1:], CAP[1:]), "lack channels that the fit had: Fp1"),
        (as_epochs(trials * 1e6), "too large for volts"),
    ]:
        with pytest.raises(NfbError, match=message):
            fitted.transform(given)


def test_the_example_runs_and_tells_the_hands_apart(capsys):
    runpy.run_path(Path(__file__).parents[1] / "examples/sklearn_pipeline.py", run_name="__main__")
    aucs = [float(line.split()[-2]) for line in capsys.readouterr().out.splitlines()]
    assert len(aucs) == 2
    assert min(aucs) > 0.9
