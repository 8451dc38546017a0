import mne
import numpy as np
import pytest
from nibabel.freesurfer import write_annot

from nfb.base.errors import NfbError
from nfb.head.anatomy import load_anatomy
from nfb.head.forward import head_from_forward
from nfb.head.load import load_head
from nfb.head.options import HeadOptions
from nfb.head.rois import resolve_rois
from nfb.head.surface import cortex_surface
from tests.head.meg import RECORDING, make_forward, meg_head_options, write_subject


@pytest.fixture(scope="module")
def subject(tmp_path_factory):
    return write_subject(tmp_path_factory.mktemp("subjects") / "someone")


@pytest.fixture(scope="module")
def forward(subject):
    """Three electrodes and six MEG sensors."""
    info = mne.channels.read_meg_canonical_info("neuromag", verbose="error")
    info = mne.pick_info(info, range(6))
    eeg = mne.create_info(["C3", "Cz", "C4"], info["sfreq"], "eeg").set_montage("colin27_1020")
    with mne.use_log_level("error"):
        both, meg = (mne.io.RawArray(np.zeros((each["nchan"], 1)), each) for each in (eeg, info))
        both.add_channels([meg], force_update_info=True)
    both.info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    both.info["dev_head_t"]["trans"][2, 3] = 0.04
    return make_forward(both.info, subject)


@pytest.fixture
def saved(forward, tmp_path):
    mne.write_forward_solution(tmp_path / "own-fwd.fif", forward, verbose="error")
    return tmp_path / "own-fwd.fif"


@pytest.mark.parametrize("orientation", [{}, {"surf_ori": True}, {"force_fixed": True}])
@pytest.mark.parametrize(("modality", "prefix"), [("eeg", "C"), ("meg", "MEG")])
def test_the_field_of_normal_dipoles_is_mnes_own(forward, orientation, modality, prefix):
    given = mne.convert_forward_solution(forward, **orientation, verbose="error")
    head = head_from_forward(given, modality=modality)
    fixed = mne.convert_forward_solution(forward, force_fixed=True, verbose="error")
    rows = [row for row, name in enumerate(fixed.ch_names) if name.startswith(prefix)]
    expected = fixed["sol"]["data"][rows]
    assert head.channels == tuple(fixed.ch_names[row] for row in rows)
    np.testing.assert_allclose(head.normal_lead_field, expected, atol=1e-5 * abs(expected).max())


def test_sources_and_sensors_are_in_the_frame_of_the_mri(forward, head):
    own = head_from_forward(forward, modality="eeg")
    on_white = load_anatomy().white[own.hemispheres, own.vertices]
    np.testing.assert_allclose(own.positions, on_white, atol=1e-6)
    expected = head.pick(own.channels).sensor_positions
    np.testing.assert_allclose(own.sensor_positions, expected, atol=0.006)


def test_the_mesh_joins_neighbouring_sources(forward):
    surface = cortex_surface(head_from_forward(forward, modality="eeg"))
    corners = surface.white[surface.triangles]
    assert len(np.unique(surface.triangles)) == len(surface.white)
    assert np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max() < 0.04


def test_regions_come_from_an_annotation_and_from_labels(saved, subject, tmp_path):
    (label,) = mne.read_labels_from_annot(
        subject.name, hemi="rh", regexp="^cuneus", subjects_dir=subject.parent, verbose="error"
    )
    label.save(tmp_path / "wedge-rh.label")
    annotation = subject / "label/rh.aparc.annot"
    options = HeadOptions(forward=saved, modality="eeg", annotation=annotation, labels=tmp_path)
    head = load_head(options)
    rois = resolve_rois({"parcel": "cuneus-rh", "label": "wedge"}, head)
    assert np.array_equal(rois["parcel"], rois["label"])
    assert set(head.vertices[rois["label"]]) < set(label.vertices)
    assert len(head.parcels) == 68


def test_mistakes_are_explained(saved, tmp_path):
    def refusal(**given):
        with pytest.raises(NfbError) as caught:
            load_head(HeadOptions(**{"forward": saved, "modality": "eeg"} | given))
        return str(caught.value)

    other, junk = tmp_path / "lh.other.annot", tmp_path / "lh.junk.annot"
    write_annot(other, np.zeros(50, dtype=int), np.array([[9, 9, 9, 0]]), ["all"])
    junk.write_text("not an annotation")
    assert "both EEG and MEG" in refusal(modality=None)
    assert "not an MNE forward solution" in refusal(forward=junk)
    assert "same FreeSurfer subject" in refusal(annotation=other)
    assert "not a FreeSurfer annotation" in refusal(annotation=junk)
    assert "no .label file" in refusal(labels=tmp_path)


def test_the_meg_recording_gets_a_head_of_its_own(data, tmp_path):
    head = load_head(meg_head_options(data, tmp_path))
    names = mne.io.read_info(data / RECORDING, verbose="error").ch_names[:157]
    assert head.modality == "MEG"
    assert head.pick([name.replace(" ", "") for name in names]).lead_field.shape[0] == 157
    assert len(resolve_rois("lobes12", head)) == 12
    # A dipole of 10 nA·m gives tens of femtotesla.
    assert 5e-15 < np.median(np.abs(head.normal_lead_field).max(axis=0)) * 1e-8 < 200e-15
