from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pydantic import ValidationError
from scipy.signal import butter, resample_poly, sosfilt

from nfb.acquire.files.formats import open_file
from nfb.acquire.recording import Event
from nfb.base.errors import NfbError
from nfb.head.load import load_head
from tests.sources.heads import CAP, calibration_of, eeg_head, meg_head, model_of, plugin_of
from tests.sources.mixtures import coupled_sources, recovery

FIXTURE = Path(__file__).parents[2] / "fixtures" / "unmixing-1.npz"
REGIONS = ("lateraloccipital-lh", "superiorparietal-rh", "precentral-lh", "superiorfrontal-rh")
BLOCKS = (Event(0, 40, "open"), Event(40, 40, "closed"))


@pytest.fixture(scope="module")
def scene():
    """Four simulated, coupled cortical sources in two conditions, on 32 noisy channels."""
    head = eeg_head()
    places = [head.parcels[region][4] for region in REGIONS]
    halves = [coupled_sources(5120, 0, (3, 1, 3, 1)), coupled_sources(5120, 1, (1, 3, 1, 3))]
    sources = np.hstack(halves)
    samples = 2e-9 * head.normal_lead_field[:, places] @ sources
    samples += 0.02 * samples.std() * np.random.default_rng(2).normal(size=samples.shape)
    return sources, samples, places


def fitted(name, samples, events=BLOCKS, **params):
    return model_of(name, {"components": 4} | params, calibration=calibration_of(samples, events))


@pytest.fixture(scope="module")
def session(scene, tmp_path_factory):
    folder = tmp_path_factory.mktemp("session")
    (folder / "operators").mkdir()
    model = fitted("mvarica", scene[1], keep=[3, 1])
    np.savez(folder / "operators" / "000.npz", **model_of("mvarica").to_arrays())
    np.savez(folder / "operators" / "001.npz", **model.to_arrays())
    return folder, model


@pytest.mark.parametrize("factor", [1, 4])
@pytest.mark.parametrize("name", ["mvarica", "cspvarica"])
def test_known_cortical_sources_are_recovered_from_the_scalp(scene, name, factor):
    sources, samples, _ = scene
    calibration = calibration_of(resample_poly(samples, factor, 1, axis=1), BLOCKS, 128 * factor)
    model = model_of(name, {"components": 4}, calibration=calibration)
    assert (model.names, model.unit, model.on_cortex) == (["c1", "c2", "c3", "c4"], "V", False)
    assert recovery(model.signal_kernel @ samples, sources).min() > 0.9
    assert model.details["unmixing.frequencies"][-1] == 64


@pytest.mark.parametrize(
    ("name", "params", "channels", "names"),
    [
        ("ica", {"keep": [5, 2]}, CAP, ["c5", "c2"]),
        ("mvarica", {"keep_best": 2}, CAP, ["c1", "c2"]),
        ("cspvarica", {}, CAP[:4], ["c1", "c2", "c3"]),
    ],
)
def test_names_are_known_before_calibration(name, params, channels, names):
    model = model_of(name, params, channels=channels)
    assert (model.names, model.ready) == (names, False)


def test_dipole_fit_keeps_the_cortical_components_and_drops_a_loose_electrode(scene):
    sources, samples, places = scene
    samples = samples.copy()
    samples[8] += 10 * samples.std() * np.random.default_rng(3).laplace(size=samples.shape[1])
    model = fitted("mvarica", samples, components=5, keep_best=4)
    assert recovery(model.signal_kernel @ samples, sources).min() > 0.9
    misses = np.linalg.norm(model.roi_positions[:, None] - eeg_head().positions[places], axis=-1)
    assert misses.min(axis=0).max() < 0.01


def test_dipole_fit_keeps_no_blinks_from_a_real_recording(data):
    recording = open_file(data / "eegmmidb" / "S001R03.edf")
    samples = sosfilt(butter(2, 1, "highpass", fs=160, output="sos"), recording.signal(0, 9600))
    names = recording.layout.names
    given = {"channels": names, "calibration": calibration_of(samples, sfreq=160)}
    model = model_of("ica", {"components": 10, "keep_best": 5}, load_head(), **given)
    peaks = [names[row] for row in model.details["unmixing.patterns"].argmax(axis=0)]
    at_the_eyes = [peak.startswith(("Fp", "AF")) for peak in peaks]
    assert not any(at_the_eyes[:5])
    assert model.details["unmixing.dipole_fits"][at_the_eyes].max() > 0.9


def test_meg_sensors_of_two_units_are_unmixed_and_located(scene):
    head, info = meg_head()
    places = [10, 90, 170, 250]
    fields = head.lead_field[:, places, 0]
    samples = 1e-9 * fields @ scene[0]
    given = {"kinds": info.get_channel_types(), "calibration": calibration_of(samples)}
    model = model_of("mvarica", {"components": 4, "keep_best": 4}, head, **given)
    assert model.unit == ""
    assert recovery(model.signal_kernel @ samples, scene[0]).min() > 0.9
    misses = np.linalg.norm(model.roi_positions[:, None] - head.positions[places], axis=-1)
    assert misses.min(axis=0).max() < 0.015


def test_a_component_is_as_large_as_at_its_strongest_channel():
    source = 1e-5 * np.random.default_rng(4).laplace(size=1280)
    samples = np.outer([1, -3, 2], source)
    model = model_of(
        "ica", {"components": 1}, channels=CAP[:3], calibration=calibration_of(samples)
    )
    np.testing.assert_allclose(model.signal_kernel @ samples, [-3 * source])


def test_a_component_lost_with_a_bad_channel_keeps_its_name(scene, caplog):
    given = {"channels": CAP[::8], "calibration": calibration_of(scene[1][::8])}
    model = model_of("mvarica", good=[True, False, True, True], **given)
    assert np.isnan(model.signal_kernel).any(axis=1).tolist() == [False, False, True]
    assert "c3 give no values" in caplog.text


def test_conditions_are_found_inside_a_block_or_named(scene):
    expected = fitted("cspvarica", scene[1]).kernel
    inside = fitted("cspvarica", scene[1], [Event(0, 80, "baseline"), *BLOCKS, Event(3, 0, "beep")])
    np.testing.assert_array_equal(inside.kernel, expected)
    three = [Event(0, 30, "open"), Event(30, 10, "pause"), BLOCKS[1]]
    named = fitted("cspvarica", scene[1], three, conditions=["Open", "closed"])
    assert named.details["unmixing.conditions"].tolist() == ["open", "closed"]
    with pytest.raises(NfbError, match="has open, pause, closed"):
        fitted("cspvarica", scene[1], three)
    with pytest.raises(NfbError, match='Did you mean "closed"'):
        fitted("cspvarica", scene[1], conditions=["open", "close"])
    with pytest.raises(NfbError, match='"closed" has 2 s free'):
        fitted("cspvarica", scene[1], [BLOCKS[0], Event(40, 2, "closed")])


def test_a_block_and_its_one_cue_are_one_condition(scene):
    cues = [Event(0, 40.01, "rest"), Event(40, 39.99, "rest")]
    two_rests = fitted("cspvarica", scene[1], [*cues, *BLOCKS])
    assert two_rests.details["unmixing.conditions"].tolist() == ["open", "closed"]
    with pytest.raises(NfbError, match=r"has baseline\. Give the baseline two blocks"):
        fitted("cspvarica", scene[1], [Event(0, 80, "rest"), Event(0, 80, "baseline")])


def test_a_planned_baseline_with_three_conditions_is_refused():
    events = [Event(4 * at, 4, f"T{at % 3}") for at in range(15)]
    with pytest.raises(NfbError, match=r"has T0, T1, T2.*conditions: \[T1, T2\]"):
        plugin_of("cspvarica").check_baseline(events, 60)
    for params in ({"conditions": ["T1", "T2"]}, {"unmixing": FIXTURE}):
        plugin_of("cspvarica", **params).check_baseline(events, 60)


def test_impossible_choices_are_refused_before_calibration():
    with pytest.raises(NfbError, match="at most 31 components"):
        model_of("ica", {"components": 32})
    with pytest.raises(NfbError, match="16 components, not 17"):
        model_of("ica", {"keep": [17]})
    with pytest.raises(NfbError, match="their own ROIs"):
        model_of("ica", groups={"back": ["cuneus"]})
    with pytest.raises(ValidationError, match="not both"):
        plugin_of("ica", keep=[1], keep_best=2)


def test_a_saved_unmixing_is_applied_by_channel_name(scene, session, caplog):
    folder, earlier = session
    samples = np.vstack([scene[1][::-1], np.ones(10_240)])
    later = model_of("cspvarica", {"unmixing": folder}, channels=[*CAP[::-1], "Iz"])
    assert (later.names, later.ready, caplog.text) == (["c3", "c1"], True, "")
    expected = earlier.signal_kernel @ scene[1]
    np.testing.assert_allclose(later.signal_kernel @ samples, expected, atol=1e-12)
    assert model_of("ica", {"unmixing": folder, "keep": [2]}).names == ["c2"]
    best = model_of("ica", {"unmixing": folder, "keep_best": 4}, load_head(), channels=[*CAP, "Iz"])
    assert best.details["unmixing.dipole_fits"].min() > 0.98


def test_a_saved_unmixing_makes_up_for_a_bad_channel_but_refuses_a_missing_one(scene, session):
    folder, earlier = session
    strongest = np.abs(earlier.signal_kernel[0]).argmax()
    later = model_of("mvarica", {"unmixing": folder}, good=np.arange(32) != strongest)
    assert not later.signal_kernel[:, strongest].any()
    expected = earlier.signal_kernel @ scene[1]
    assert np.linalg.norm(later.signal_kernel @ scene[1] - expected) < 0.05 * np.linalg.norm(
        expected
    )
    with pytest.raises(NfbError, match="lacks: Oz, O2"):
        model_of("mvarica", {"unmixing": folder}, channels=CAP[:-2])


def test_another_reference_changes_no_saved_component(scene, session, caplog):
    folder, earlier = session
    for reference in ("none", ["Cz"]):
        later = model_of("mvarica", {"unmixing": folder}, reference=reference)
        np.testing.assert_allclose(later.signal_kernel, earlier.signal_kernel, atol=1e-9)
    given = {"reference": ["Cz"], "calibration": calibration_of(scene[1])}
    model = model_of("mvarica", {"components": 4}, **given)
    assert recovery(model.signal_kernel @ scene[1], scene[0]).min() > 0.9
    assert not caplog.text


def test_files_that_hold_no_unmixing_are_refused(session, tmp_path):
    (tmp_path / "notes.npz").write_text("not an archive")
    np.savez(tmp_path / "newer.npz", **session[1].to_arrays() | {"details.unmixing.format": 99})
    for path, complaint in (
        (session[0] / "operators" / "000.npz", "holds no unmixing"),
        (tmp_path / "notes.npz", "cannot be read"),
        (tmp_path / "newer.npz", "newer nfb"),
        (tmp_path, "no session folder"),
    ):
        with pytest.raises(NfbError, match=complaint):
            model_of("ica", {"unmixing": path})


def test_the_first_format_still_opens():
    """The fixture holds ica of two simulated sources with these maps, the first the stronger."""
    maps = np.array([[1, -0.5, -0.5], [-0.25, 1, -0.75]]).T
    model = model_of("ica", {"unmixing": FIXTURE}, channels=["O1", "O2", "Cz"])
    np.testing.assert_allclose(model.signal_kernel @ maps, np.eye(2), atol=0.05)


@pytest.mark.parametrize("channels", [CAP, [f"ch{row}" for row in range(32)]], ids=["map", "bars"])
def test_the_figure_shows_kept_components_in_colour(scene, tmp_path, channels):
    params = {"components": 4, "keep": [1]}
    plugin = plugin_of("cspvarica", **params)
    plugin.write_figure(model_of("cspvarica", params), tmp_path / "early.png")
    assert not (tmp_path / "early.png").exists()
    model = model_of(
        "cspvarica", params, channels=channels, calibration=calibration_of(scene[1], BLOCKS)
    )
    plugin.write_figure(model, tmp_path / "components.png")
    with Image.open(tmp_path / "components.png") as image:
        pixels = np.asarray(image.convert("RGB"), dtype=int)
    second_condition = np.abs(pixels - [0xD9, 0x73, 0x0D]).sum(axis=-1) < 20
    assert [panel.any() for panel in np.hsplit(second_condition, 4)] == [True, False, False, False]
