import nibabel
import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb_plugins.sources.activation import read_activation
from tests.sources.heads import eeg_head

AFFINE = np.array([[-3, 0, 0, 90], [0, 3, 0, -126], [0, 0, 3, -72], [0, 0, 0, 1.0]])


def test_a_volume_reaches_the_sources_beside_its_active_voxels(tmp_path):
    head, volume = eeg_head(), np.full((61, 73, 61), np.nan, dtype=np.float32)
    source = head.parcels["precentral-lh"][3]
    voxel = np.linalg.solve(AFFINE, [*1000 * head.positions[source], 1])[:3].round().astype(int)
    volume[tuple(voxel)], volume[0, 0, 0] = 2.5, 9  # the second is outside the head
    nibabel.Nifti1Image(volume, AFFINE).to_filename(tmp_path / "map.nii.gz")
    values = read_activation(tmp_path / "map.nii.gz", head)
    assert np.flatnonzero(values).tolist() == [source]
    assert values[source] == 2.5


@pytest.mark.parametrize("suffix", ["mgz", "func.gii"])
def test_surface_maps_are_read_by_vertex_number(tmp_path, suffix):
    head = eeg_head()
    for side, offset in (("lh", 0), ("rh", 0.5)):
        values = np.arange(10242, dtype=np.float32) + offset
        if suffix == "mgz":
            image = nibabel.MGHImage(values[:, None, None], np.eye(4))
        else:
            image = nibabel.GiftiImage(darrays=[nibabel.gifti.GiftiDataArray(values)])
        image.to_filename(tmp_path / f"{side}.task.{suffix}")
    found = read_activation(tmp_path / f"rh.task.{suffix}", head)
    np.testing.assert_array_equal(found, head.vertices + head.hemispheres / 2)


def test_a_surface_map_of_another_brain_is_refused(tmp_path):
    for side in ("lh", "rh"):
        image = nibabel.MGHImage(np.ones((32_492, 1, 1), np.float32), np.eye(4))
        image.to_filename(tmp_path / f"{side}.task.mgz")
    with pytest.raises(NfbError, match="32,492 vertices, so it is not on fsaverage"):
        read_activation(tmp_path / "lh.task.mgz", eeg_head())


def test_a_list_from_a_spreadsheet_or_from_numpy(tmp_path):
    values = np.arange(1284) / 4
    text = "\r\n".join(f"{value}".replace(".", ",") for value in values)
    (tmp_path / "map.txt").write_text(f"# percent change\r\n{text}\r\n\r\n", encoding="utf-16")
    np.save(tmp_path / "map.npy", values)
    for name in ("map.txt", "map.npy"):
        np.testing.assert_array_equal(read_activation(tmp_path / name, eeg_head()), values)


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("map.txt", "1\n2\n", "2 values, and the head model has 1284"),
        ("map.txt", "1\nhigh\n", 'line 2: "high"'),
        ("map.txt", "1\n1,250\n", "line 2: .*could be 1.250 or 1250"),
        ("map.csv", "vertex,active\n3,1\n", "several columns"),
        ("map.txt", "0\n" * 1284, "no activation"),
        ("map.nii", "not an image", "cannot be read"),
        ("rh.map.mgz", "", "lh.map.mgz must lie beside it"),
    ],
    ids=lambda value: value[:12],
)
def test_a_wrong_map_is_refused(tmp_path, name, content, complaint):
    (tmp_path / name).write_text(content)
    with pytest.raises(NfbError, match=complaint) as refusal:
        read_activation(tmp_path / name, eeg_head())
    assert refusal.value.key == "fmri"
