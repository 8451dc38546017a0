import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from nfb.base.errors import NfbError
from nfb.head.anatomy import load_anatomy
from nfb.head.fit import fitted_electrodes
from nfb.head.template import onto_scalp, standard_electrodes
from nfb.simulate.participant import DEFAULT_CAP

TRUTH = standard_electrodes(DEFAULT_CAP)
LANDMARKS = dict(zip(("NAS", "LPA", "RPA"), load_anatomy().fiducials, strict=True))
NUMBERED = {f"E{number}": position for number, position in enumerate(TRUTH.values())}


def fit(folder, points, stretch=(0.9, 1.0, 1.06)):
    """Digitise `points` on a narrow, high head, in centimetres and a tilted frame."""
    moved = np.array(list(points.values())) * stretch
    moved = 100 * Rotation.from_rotvec([0.4, -2.0, 1.0]).apply(moved) + [30, -4, 12]
    rows = (f"{name} {x} {y} {z}\n" for name, (x, y, z) in zip(points, moved, strict=True))
    (folder / "cap.sfp").write_text("".join(rows))
    return fitted_electrodes(folder / "cap.sfp")


@pytest.mark.parametrize("points", [NUMBERED | LANDMARKS, TRUTH], ids=["landmarks", "names"])
def test_a_known_distortion_is_undone(tmp_path, points):
    found = np.array(list(fit(tmp_path, points).values()))
    assert np.linalg.norm(found - list(TRUTH.values()), axis=1).max() < 0.002


def test_a_cap_that_sits_too_far_back_is_left_there(tmp_path):
    slipped = onto_scalp(Rotation.from_rotvec([0.12, 0, 0]).apply(list(TRUTH.values())))
    found = fit(tmp_path, dict(zip(TRUTH, slipped, strict=True)) | LANDMARKS)
    assert found["Cz"][1] - TRUTH["Cz"][1] == pytest.approx(-0.012, abs=0.002)


def test_stray_and_swapped_electrodes_are_named(tmp_path, caplog):
    changes = {"ECG": np.array([0.05, 0.05, -0.35]), "C3": TRUTH["C4"], "C4": TRUTH["C3"]}
    found = fit(tmp_path, TRUTH | LANDMARKS | changes)
    assert list(found) == list(TRUTH)
    assert np.linalg.norm(found["Cz"] - TRUTH["Cz"]) < 0.003
    assert "off the scalp: ECG." in caplog.text
    assert "usual place: C3, C4." in caplog.text


@pytest.mark.parametrize(
    ("points", "stretch", "words"),
    [
        (NUMBERED, (1, 1, 1), "which way the head faces"),
        (NUMBERED | LANDMARKS, (-1, 1, 1), "mirrored"),
        (TRUTH, (-1, 1, 1), "mirrored"),
        (NUMBERED | {name: 1000 * at for name, at in LANDMARKS.items()}, (1, 1, 1), "one unit"),
        (NUMBERED | {name: at / 10 for name, at in LANDMARKS.items()}, (1, 1, 1), "one unit"),
        (NUMBERED | dict.fromkeys(LANDMARKS, np.ones(3)), (1, 1, 1), "do not fit"),
    ],
)
def test_positions_that_cannot_be_placed_are_refused(tmp_path, points, stretch, words):
    with pytest.raises(NfbError, match=words):
        fit(tmp_path, points, stretch)


@pytest.mark.parametrize(
    ("name", "count", "electrode", "usual_place"),
    [
        ("colin27_1020.elc", 94, "C3", "C3"),
        ("GSN-HydroCel-129.sfp", 129, "E36", "C3"),
        ("sub-01_electrodes.tsv", 70, "EEG002", "Fpz"),
    ],
)
def test_real_caps_land_on_the_scalp(data, caplog, name, count, electrode, usual_place):
    found = fitted_electrodes(data / "formats" / name)
    assert len(found) == count
    assert np.median(KDTree(load_anatomy().layers[-1]).query(list(found.values()))[0]) < 0.004
    assert np.linalg.norm(found[electrode] - standard_electrodes()[usual_place]) < 0.025
    assert ("0.21 mm wide" in caplog.text) == name.startswith("sub-01")
