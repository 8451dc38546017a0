from dataclasses import replace

import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb.head.load import load_head
from nfb.sources.interface import Sources
from nfb.sources.model import SourceModel
from nfb.sources.setup import build_sources
from tests.sources import heads
from tests.sources.heads import CAP, model_of, plugin_of, relative_error, setup_of


def test_the_heads_rows_follow_the_input_whatever_their_order_and_spelling():
    spelled = [{"T7": "T3"}.get(name, name.lower()) for name in reversed(CAP)]
    found = model_of("minimum_norm", head=load_head(), channels=spelled)
    assert relative_error(found.kernel[..., ::-1], model_of("minimum_norm").kernel) < 1e-9


@pytest.mark.parametrize("extra", ["Aux1", "FCz"], ids=["no position", "bad"])
def test_a_channel_left_out_is_as_if_it_were_not_there(extra, caplog):
    good = [True] * 32 + [extra == "Aux1"]
    found = model_of("minimum_norm", head=load_head(), channels=[*CAP, extra], good=good)
    assert not found.kernel[..., -1].any()
    assert relative_error(found.kernel[..., :-1], model_of("minimum_norm").kernel) < 1e-9
    assert caplog.text.count(extra) == (extra == "Aux1")


def test_unnamed_channels_are_refused_with_the_ways_to_name_them():
    with pytest.raises(NfbError, match=r"8 of 8 channels \(ch0, .*input.cap.*head.electrodes"):
        model_of("minimum_norm", channels=[f"ch{number}" for number in range(8)])


def test_imaging_needs_a_reference_and_the_right_kind_of_head():
    with pytest.raises(NfbError, match=r"clean.reference"):
        model_of("eloreta", reference="none")
    with pytest.raises(NfbError, match="no EEG channels"):
        model_of("eloreta", kinds=["mag"] * 32)
    with pytest.raises(NfbError, match="no signal is left"):
        model_of("eloreta", channels=["Cz"])
    with pytest.raises(NfbError, match=r'no channel "Czz". Did you mean "Cz"'):
        model_of("eloreta", reference=["Czz"])


@pytest.mark.parametrize("reference", [["Cz"], ["t3", "T4"], ["Ref"]])
def test_sources_do_not_depend_on_the_reference(reference):
    given = {"channels": [*CAP, "Ref"]}
    found = model_of("minimum_norm", {"depth": 0}, reference=reference, **given)
    assert (
        relative_error(found.kernel, model_of("minimum_norm", {"depth": 0}, **given).kernel) < 1e-8
    )


def test_cleaning_reaches_the_lead_field_and_the_amplifiers_reference_stays_out():
    blink = np.exp(-np.arange(32) / 3)
    cleaning = np.eye(32) - np.outer(blink, blink) / (blink @ blink)
    setup = setup_of(plugin_of("eloreta"), cleaning=cleaning)
    model = build_sources(plugin_of("eloreta"), setup)
    assert setup.rank == 30
    for unwanted in (blink, np.ones(32)):
        assert np.abs(model.kernel @ unwanted).max() < 1e-9 * np.abs(model.kernel).max()
    estimate = model.kernel @ heads.eeg_head().normal_lead_field[:, 321]
    assert np.square(estimate).sum(axis=1).argmax() == 321


def test_meg_has_no_reference_and_leaves_out_eeg():
    head, info = heads.meg_head()
    given = {"channels": [*head.channels, "Cz"], "kinds": [*info.get_channel_types(), "eeg"]}
    setup = setup_of(plugin_of("minimum_norm"), head, **given)
    np.testing.assert_allclose(setup.projector, np.diag([1] * 153 + [0]))
    assert setup.rank == 153


def test_the_calibration_is_referenced_too():
    calibration = heads.calibration_of(heads.background(heads.eeg_head(), seconds=1))
    found = setup_of(plugin_of("lcmv"), calibration=calibration).calibration.samples
    assert relative_error(found, calibration.samples - calibration.samples.mean(axis=0)) < 1e-12


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"kernel": np.eye(32)}, "its kernel is"),
        ({"signal_kernel": np.eye(32)}, "its signal_kernel is"),
        ({"rois": {"a": np.array([1])}}, 'its ROI "a"'),
        ({"source_names": ("x", "y")}, "2 source_names"),
    ],
)
def test_a_plugin_that_returns_the_wrong_shapes_is_named(change, complaint):
    class Faulty(Sources):
        def prepare(self, setup):
            return replace(SourceModel.pending(["a"], 32), **change)

    with pytest.raises(NfbError, match=f"Faulty is broken: .*{complaint}"):
        build_sources(Faulty(), setup_of(Faulty()))
