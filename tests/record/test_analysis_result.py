import json
import shutil

import pytest

from nfb.analysis.feedback import feedback_protocol
from nfb.base.errors import NfbError
from nfb.protocol.load import parse_protocol
from nfb.record.analysis_result import ARRAYS, TABLES, AnalysisResult
from tests.analysis.small_study import FIXTURE, POWER_FIXTURE

ADDED = ("power", "power_people", "time_frequency", "power_map", "evoked")


def test_a_stored_result_with_power_opens():
    result = AnalysisResult(POWER_FIXTURE)
    assert all(getattr(result, name) is not None for name in ARRAYS if name in ADDED)
    assert all(len(result.table(name)) for name in TABLES if name in ADDED)
    assert result.power["difference"].sel(roi="hand", band="beta") > 0
    assert "power_may_explain" in result.table("findings")


def test_the_first_format_still_opens():
    result = AnalysisResult(FIXTURE)
    assert result.info["format"] == 1
    assert all(getattr(result, name) is not None for name in ARRAYS if name not in ADDED)
    assert all(len(result.table(name)) for name in TABLES if name not in ADDED)
    assert result.power is None and result.evoked is None
    edge = result.flow.sel(source="back", sink="hand", frequency=18, time=0.75)
    assert edge["significant"].item() is True
    assert edge["value"].sel(condition="task") > edge["value"].sel(condition="rest")


def test_any_edge_and_band_becomes_a_feedback_protocol():
    result = AnalysisResult(FIXTURE)
    protocol = parse_protocol(feedback_protocol(result, "Hand", "other", (10, 10), lower=True))
    assert protocol.feedback.signal == "-flow.hand>other"
    assert list(protocol.features["flow"].params.band) == [9, 11]
    assert list(protocol.rois) == ["back", "hand", "other"]
    with pytest.raises(NfbError, match='Did you mean "hand"'):
        feedback_protocol(result, "hnad", "other", (8, 13))


def test_a_newer_or_damaged_result_is_refused(tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "copy")
    (folder / "flow.nc").write_bytes((folder / "flow.nc").read_bytes()[:900])
    with pytest.raises(NfbError, match=r"flow\.nc is missing or damaged"):
        _ = AnalysisResult(folder).flow
    (folder / "analysis.json").write_text(json.dumps({"format": 2, "status": "finished"}))
    with pytest.raises(NfbError, match="newer nfb"):
        AnalysisResult(folder)
    (folder / "analysis.json").write_text("[")
    with pytest.raises(NfbError, match="damaged"):
        AnalysisResult(folder)
