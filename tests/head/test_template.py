import logging
import subprocess
import sys

import mne
import numpy as np
import pytest
from scipy.spatial import KDTree

from nfb.acquire.channels.labels import ELECTRODES
from nfb.base.errors import NfbError
from nfb.head.anatomy import DATA, load_anatomy
from nfb.head.load import load_head
from nfb.head.options import HeadOptions
from nfb.head.surface import cortex_surface
from nfb.head.template import build_template_head, standard_electrodes
from nfb.simulate.participant import DEFAULT_CAP
from tests.head.different import jittered_head, thick_skulled_head


def map_correlations(one, other):
    one, other = (each.reshape(len(each), -1) for each in (one, other))
    one, other = one - one.mean(axis=0), other - other.mean(axis=0)
    return (one * other).sum(axis=0) / np.linalg.norm(one, axis=0) / np.linalg.norm(other, axis=0)


def test_the_template_is_small_and_has_every_standard_electrode(head):
    assert sum(path.stat().st_size for path in DATA.iterdir()) < 10e6
    assert head.lead_field.shape == (len(head.channels), 1284, 3)
    assert set(head.channels) == ELECTRODES
    assert head.source_names[:2] + head.source_names[-1:] == ("lh0", "lh1", "rh641")


def test_the_template_loads_without_mne_or_scipy():
    code = (
        "import sys; from nfb.head.load import load_head; from nfb.head.rois import resolve_rois;"
        "resolve_rois(None, load_head()); assert not {'mne', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_lead_field_resembles_the_analytic_one_of_concentric_spheres(head):
    cap = head.pick(DEFAULT_CAP)
    info = mne.create_info(DEFAULT_CAP, 100, "eeg")
    positions = dict(zip(DEFAULT_CAP, cap.sensor_positions, strict=True))
    info.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
    centre = np.array([0, -0.018, 0.005])
    sources = np.flatnonzero(np.linalg.norm(cap.positions - centre, axis=1) < 0.07)[::10]
    with mne.use_log_level("error"):
        spheres = mne.make_sphere_model(
            centre, 0.095, relative_radii=(0.87, 0.93, 1), sigmas=(0.33, 0.33 / 16, 0.33)
        )
        points = {"rr": cap.positions[sources], "nn": cap.normals[sources]}
        space = mne.setup_volume_source_space(pos=points)
        analytic = mne.make_forward_solution(info, None, space, spheres)["sol"]["data"]
    shipped = cap.lead_field[:, sources]
    assert np.median(map_correlations(shipped, analytic)) > 0.97
    assert shipped.std(axis=0).mean() == pytest.approx(analytic.std(axis=0).mean(), rel=0.25)


@pytest.mark.parametrize(
    ("channel", "parcels"),
    [
        ("C3", ["precentral-lh", "postcentral-lh"]),
        ("C4", ["precentral-rh", "postcentral-rh"]),
        ("O1", ["lateraloccipital-lh"]),
        ("T8", ["middletemporal-rh", "superiortemporal-rh"]),
        ("F3", ["rostralmiddlefrontal-lh", "caudalmiddlefrontal-lh"]),
    ],
)
def test_an_electrode_sees_best_the_cortex_under_it(head, channel, parcels):
    best = np.linalg.norm(head.pick([channel]).lead_field[0], axis=1).argmax()
    assert any(best in head.parcels[name] for name in parcels)


def test_normals_point_from_the_white_surface_to_the_pial(head):
    surface = cortex_surface(head)
    outwards = (surface.pial - surface.white)[surface.source_vertices]
    cortex = ~surface.medial_wall[surface.source_vertices]
    np.testing.assert_allclose(np.linalg.norm(head.normals, axis=1), 1)
    assert (np.sum(outwards * head.normals, axis=1)[cortex] > 0).mean() > 0.98


def test_the_cortex_lies_well_inside_the_skull():
    anatomy = load_anatomy()
    assert KDTree(anatomy.layers[0]).query(anatomy.white.reshape(-1, 3))[0].min() > 0.003


def test_pick_orders_channels_and_ignores_their_case(head):
    picked = head.pick(["o1", "CZ"])
    assert picked.channels == ("o1", "CZ")
    assert np.array_equal(picked.lead_field[1], head.lead_field[head.channels.index("Cz")])
    with pytest.raises(NfbError, match=r"no position for E1, E2;.*electrodes: FILE"):
        head.pick(["Cz", "E1", "E2"])


def test_the_shared_template_cannot_be_changed(head):
    with pytest.raises(ValueError, match="read-only"):
        head.lead_field[0] = 0


def test_other_heads_are_alike_but_not_the_same(head):
    shipped = head.pick(DEFAULT_CAP).lead_field
    thick, jittered = thick_skulled_head(DEFAULT_CAP), jittered_head(DEFAULT_CAP, seed=1)
    for other in (thick, jittered):
        assert 0.95 < np.median(map_correlations(shipped, other.lead_field)) < 0.999
    assert thick.lead_field.std() < 0.8 * shipped.std()


def test_the_shipped_fine_template_has_the_physics_of_the_standard_one(head):
    fine = load_head(HeadOptions(resolution="fine"))
    shared = np.isin(fine.source_names, head.source_names)
    assert np.array_equal(fine.lead_field[:, shared], head.lead_field)
    # The field is smooth, so each further source resembles those around it.
    neighbours = cortex_surface(head).neighbours[cortex_surface(fine).source_vertices[~shared]]
    expected = head.pick(DEFAULT_CAP).lead_field[:, neighbours].mean(axis=2)
    found = fine.pick(DEFAULT_CAP).lead_field[:, ~shared]
    assert np.linalg.norm(found - expected) < 0.06 * np.linalg.norm(expected)


# These use the BEM solution of `thick_skulled_head`, so that only one is ever solved.
THICK = {"conductivities": (0.33, 0.0066, 0.33), "bem": "coarse"}


def test_the_fine_template_contains_the_standard_one():
    electrodes = standard_electrodes(["C3", "Oz"])
    fine = build_template_head(HeadOptions(resolution="fine", **THICK), electrodes)
    standard = thick_skulled_head(["C3", "Oz"])
    shared = [fine.source_names.index(name) for name in standard.source_names]
    assert len(fine.positions) == 5124
    np.testing.assert_allclose(fine.lead_field[:, shared], standard.lead_field, atol=1e-6)
    cuneus = np.array(shared)[standard.parcels["cuneus-rh"]]
    assert set(cuneus) < set(fine.parcels["cuneus-rh"])
    surface = cortex_surface(fine)
    assert np.array_equal(surface.white[surface.source_vertices], fine.positions)


def test_a_fitted_head_is_built_once_and_follows_its_file(tmp_path, caplog):
    def load(name, channels):
        rows = standard_electrodes(channels).items()
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("".join(f"{n} {x} {y} {z}\n" for n, (x, y, z) in rows))
        caplog.clear()
        with caplog.at_level(logging.INFO):
            return load_head(HeadOptions(electrodes=tmp_path / name, **THICK))

    first = load("a/cap.sfp", DEFAULT_CAP)
    assert "Building" in caplog.text
    expected = thick_skulled_head(DEFAULT_CAP).lead_field
    assert map_correlations(first.lead_field, expected).min() > 0.999

    assert np.array_equal(load("b/cap.sfp", DEFAULT_CAP).lead_field, first.lead_field)
    assert "Building" not in caplog.text

    assert load("a/cap.sfp", DEFAULT_CAP[1:]).channels == DEFAULT_CAP[1:]
    assert "Building" in caplog.text
    assert "Solving" not in caplog.text
