import json

import mne
import numpy as np
import pytest

from nfb.base.errors import NfbError
from nfb.head.electrodes import read_electrodes

ROWS = [("Nasion", 0, 90.5, 0), ("LPA", -80, 0, 0), ("RPA", 80, 0, 0)]
ROWS += [("CZ", 0, 1.25, 120), ("T3", -82, 0, 30.5)]


def lines(template):
    return "".join(template.format(*row) + "\n" for row in ROWS)


FILES = {
    "plain.sfp": lines("{} {}  {} {}") + "headshape 1 2 3\nheadshape 2 3 4\n",
    "commas.sfp": lines("{} {:.2f} {:.2f} {:.2f}").replace(".", ","),
    "bids.tsv": "name\tx\ty\tz\ttype\n" + lines("{}\t{}\t{}\t{}\tcup") + "ECG\tn/a\tn/a\tn/a\t\n",
    "excel.csv": "Cap 3\n\nZ (mm);Label;X;Y\n" + lines('{3};"{0}";{1};{2}').replace(".", ","),
    "bare.csv": lines("{},{},{},{}") + "Oz,0,0,0\n",
    "summed.csv": "name,x,y,z,reference\n"
    + lines("{},{},{},{},average")
    + "Total,-82,91.75,150.5,\nMean:,-16.4,18.35,30.1,\nTOTAL,5\n",
    "old.elc": "UnitPosition mm\nPositions\n" + lines("{1} {2} {3}") + "Labels\n" + lines("{}"),
    "new.elc": "Positions\n"
    + lines("{} :\t{} {} {}")
    + "Labels\nNasion LPA RPA CZ T3\nNumberHeadShapePoints= 1\nHeadShapePoints\n1 2 3\n",
    "cap.bvct": '<?xml version="1.0"?><BrainVisionCapTrakFileV1><CapTrakElectrodeList>'
    + lines("<CapTrakElectrode><Name>{}</Name><X>{}</X><Y>{}</Y><Z>{}</Z></CapTrakElectrode>")
    + "</CapTrakElectrodeList></BrainVisionCapTrakFileV1>",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_positions(tmp_path, name, encoding):
    (tmp_path / name).write_text(FILES[name], encoding=encoding, newline="\r\n")
    found = read_electrodes(tmp_path / name)
    np.testing.assert_equal(found.electrodes, {"Cz": [0, 1.25, 120], "T7": [-82, 0, 30.5]})
    assert found.fiducials["nasion"].tolist() == [0, 90.5, 0]
    assert len(found.fiducials) == 3


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.sfp", "Cz 0 0 9\nCZ 0 1 9", 'a.sfp:2: "CZ" is given twice'),
        ("a.sfp", "Cz 0 0 9\nOz 0 -9", "a.sfp:2: expected a name"),
        ("a.sfp", "Cz 0 zero 9", "a.sfp:1: expected x, y and z"),
        ("a.csv", "name,x,y,z\nCz,0,1,5,9,25", "a.csv:2: expected name, x"),
        ("a.tsv", "x\ty\tz\n1\t2\t3", "column of electrode names"),
        ("a.tsv", "", "0 electrodes"),
        ("a.elc", "Positions\n0 0 9\n0 9 0\nLabels\nCz", "2 Positions but 1 Labels"),
        ("a.bvct", "<cut", "not a CapTrak file"),
        ("a.xyz", "", r"read from \.elc"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(NfbError, match=words):
        read_electrodes(tmp_path / name)


@pytest.mark.parametrize(
    ("system", "expected"), [("CapTrak", {"nasion": [0, 90, 0]}), ("ACPC", {})]
)
def test_bids_landmarks_count_only_in_the_electrodes_frame(tmp_path, system, expected):
    (tmp_path / "s_electrodes.tsv").write_text("name\tx\ty\tz\nE1\t0\t0\t90\nE2\t0\t90\t9\n")
    sidecar = {
        "EEGCoordinateSystem": "CapTrak",
        "EEGCoordinateUnits": "mm",
        "AnatomicalLandmarkCoordinateSystem": system,
        "AnatomicalLandmarkCoordinateUnits": "cm",
        "AnatomicalLandmarkCoordinates": {"NAS": [0, 9, 0]},
    }
    (tmp_path / "s_coordsystem.json").write_text(json.dumps(sidecar))
    np.testing.assert_equal(read_electrodes(tmp_path / "s_electrodes.tsv").fiducials, expected)


@pytest.mark.parametrize(
    ("name", "unit"), [("colin27_1020.elc", 1e-3), ("GSN-HydroCel-129.sfp", 1)]
)
def test_real_files_are_read_as_mne_reads_them(data, name, unit):
    path = data / "formats" / name
    expected = mne.channels.read_custom_montage(path, head_size=None).get_positions()
    found = read_electrodes(path)
    np.testing.assert_allclose(
        np.array(list(found.electrodes.values())) * unit, list(expected["ch_pos"].values()), 1e-6
    )
    np.testing.assert_allclose(found.fiducials["lpa"] * unit, expected["lpa"], 1e-6)
