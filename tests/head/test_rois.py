from dataclasses import replace

import mne
import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb.head.anatomy import load_anatomy
from nfb.head.rois import channel_groups, region_at, resolve_rois, roi_centres


def sources(head, *members):
    return resolve_rois({"roi": list(members)}, head)["roi"].tolist()


def test_the_lobes_cover_the_cortex_once_and_leave_out_the_medial_wall(head):
    lobes = resolve_rois(None, head)
    in_lobes = np.sort(np.concatenate(list(lobes.values())))
    assert len(lobes) == 12
    assert np.array_equal(in_lobes, np.sort(np.concatenate(list(head.parcels.values()))))
    assert 0.88 < len(in_lobes) / len(head.positions) < 0.93
    front = dict(zip(lobes, roi_centres(lobes, head)[:, 1], strict=True))
    assert front["prefrontal_left"] > front["frontal_left"] > front["parietal_left"]
    assert front["anterior_temporal_left"] > front["posterior_temporal_left"]
    assert front["posterior_temporal_left"] > front["occipital_left"]


@pytest.mark.parametrize(
    ("name", "count"),
    [("lobes12", 12), ("brodmann-sem", 8), ("brodmann-dtf", 20), ("group9", 9), ("reach9", 9)],
)
def test_the_rois_of_a_shipped_set_are_separate_and_on_their_side(head, name, count):
    rois = resolve_rois(name, head)
    together = np.concatenate(list(rois.values()))
    assert len(rois) == count
    assert len(set(together)) == len(together)
    for roi, centre in zip(rois, roi_centres(rois, head), strict=True):
        side = {"left": -1, "right": 1}.get(roi.rpartition("_")[2])
        assert centre[0] * side > 0.005 if side else abs(centre[0]) < 0.005


def test_the_reach_study_differs_from_group9_in_its_inferior_occipital_regions(head):
    reach, group = resolve_rois("reach9", head), resolve_rois("group9", head)
    assert list(reach) == list(group)
    changed = {name: reach[name] for name in reach if set(reach[name]) != set(group[name])}
    assert list(changed) == ["occipital_left", "occipital_right"]
    for sources, side in zip(changed.values(), ("lh", "rh"), strict=True):
        parcel = head.parcels[f"lateraloccipital-{side}"]
        assert set(sources) < set(parcel)
        assert head.positions[sources, 2].max() < 0.001  # below the plane of the commissures
        assert len(sources) >= 10


@pytest.mark.parametrize(
    "spelling",
    [
        "SuperiorParietal-LH",
        "lh.superiorparietal",
        "left superior parietal",
        "superior_parietal_lh",
    ],
)
def test_a_region_is_found_however_it_is_spelled(head, spelling):
    assert sources(head, spelling) == head.parcels["superiorparietal-lh"].tolist()


def test_a_bare_name_means_both_sides_and_a_source_counts_once(head):
    assert sources(head, "cuneus", "cuneus-lh") == sources(head, "cuneus-rh", "cuneus-lh")


@pytest.mark.parametrize(
    ("area", "parcels"),
    [
        ("BA4", ["precentral", "paracentral"]),
        ("ba 3", ["postcentral"]),
        ("BA7-lh", ["superiorparietal-lh", "precuneus-lh"]),
        ("BA17", ["pericalcarine", "lateraloccipital", "lingual", "cuneus"]),
        ("BA46", ["rostralmiddlefrontal"]),
    ],
)
def test_a_brodmann_area_lies_mostly_where_anatomy_puts_it(head, area, parcels):
    assert np.isin(sources(head, area), sources(head, *parcels)).mean() > 0.7


def test_a_sphere_is_in_mni_millimetres(head):
    found = sources(head, {"mni": [-38, -22, 56], "radius": 12})
    assert len(found) > 3
    assert set(found) <= set(sources(head, "precentral-lh", "postcentral-lh"))


@pytest.mark.parametrize(
    ("member", "words"),
    [
        ("lateralocipital", 'Did you mean "lateraloccipital"'),
        ("cunues-lh", 'Did you mean "cuneus-lh"'),
        ("O1", "that is an electrode"),
        ("BA33", "holds none.*head: fine"),
        ({"mni": [0, 0, 150]}, "nearest is 80.6 mm away"),
        ({"mni": [-38, -22, 56], "radius": 0.015}, "in millimetres"),
        (
            {"mni": [-0.038, -0.022, 0.056], "radius": 0.015},
            r"metres. Give millimetres: \[-38, -22, 56\]",
        ),
    ],
)
def test_a_mistake_names_its_roi(head, member, words):
    with pytest.raises(NfbError, match=words) as caught:
        sources(head, member)
    assert caught.value.key == "roi"


def test_a_head_without_an_atlas_says_what_it_needs(head):
    with pytest.raises(NfbError, match=r"lobes12.*head\.annotation"):
        resolve_rois(None, replace(head, parcels={}, areas={}))


def write_label(folder, shift=0.0):
    anatomy = load_anatomy()
    vertices = np.flatnonzero(anatomy.parcels[anatomy.parcel_names == "cuneus"][0, 1])
    label = mne.Label(vertices, anatomy.white[1, vertices] + shift, hemi="rh")
    mne.write_label(folder / "mine-rh.label", label, verbose="error")
    return folder / "mine-rh.label"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_label_written_by_mne_gives_its_sources(head, tmp_path, encoding):
    path = write_label(tmp_path)
    path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    assert sources(head, str(path)) == head.parcels["cuneus-rh"].tolist()


def test_a_label_of_another_brain_or_no_side_or_cut_short_is_refused(head, tmp_path):
    with pytest.raises(NfbError, match="not made for the cortex"):
        sources(head, str(write_label(tmp_path, shift=0.03)))
    with pytest.raises(NfbError, match="does not show its hemisphere"):
        sources(head, str(write_label(tmp_path).rename(tmp_path / "mine.label")))
    path = write_label(tmp_path)
    path.write_text("\n".join(path.read_text().splitlines()[:-1]))
    with pytest.raises(NfbError, match="announces"):
        sources(head, str(path))


def test_channel_groups_hold_only_channels():
    assert channel_groups(None) == {}
    assert channel_groups({"back": ["O1", "O2"], "top": "Cz"}) == {
        "back": ("O1", "O2"),
        "top": ("Cz",),
    }
    for rois in ("lobes12", {"spot": {"mni": [0, 0, 0]}}):
        with pytest.raises(NfbError, match="the sources are the sensors"):
            channel_groups(rois)


def test_a_point_is_named_from_the_atlas(head):
    assert region_at(head, np.array([-0.045, -0.008, 0.048])) == "precentral-lh"
    assert region_at(head, np.array([0.025, -0.100, 0.0])) == "lateraloccipital-rh"
    assert region_at(replace(head, parcels={}, areas={}), head.positions[700]) == "rh58"
