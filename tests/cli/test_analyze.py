from nfb.record.analysis_result import AnalysisResult
from tests.analysis.simulated_group import CLEAR_LAG
from tests.analysis.small_study import QUICK, write_people


def test_from_files_to_a_report_and_a_protocol_that_runs(nfb, tmp_path):
    files = write_people(tmp_path, 3, "biosemi16", n_trials=20, lag=CLEAR_LAG)
    command = ["analyze", "group-sddtf", *files, "--out", "found", "--jobs", 1]
    command += [word for setting in QUICK for word in ("--set", setting)]
    refused = nfb(*command, code=2)
    assert "Their events are: rest, task" in refused.stderr

    labels = ["--label", "task=imagery", "--label", "rest=rest"]
    done = nfb(*command, *labels, "--people", "p{person}_raw.fif")
    assert "  2: p2_raw.fif" in done.stderr
    assert "back → hand is higher in imagery" in done.stdout
    assert (tmp_path / "found" / "report.html").is_file()
    protocol = tmp_path / "found" / "feedback" / "1-back-hand.yaml"
    assert "flow.back>hand" in nfb("check", protocol).stdout

    by_hand = ("analysis.clean.ica.components=4", "analysis.clean.ica.drop={p2: [c4]}")
    nfb(*command, *labels, "--overwrite", *(word for one in by_hand for word in ("--set", one)))
    assert "1 of 4 were taken out" in (tmp_path / "found" / "components.html").read_text("utf-8")
    assert "p2\tcomponent\tc4\tby hand" in (tmp_path / "found" / "rejections.tsv").read_text()


def test_the_movement_protocol_runs_on_real_fist_movements(nfb, data, tmp_path):
    files = sorted((data / "eegmmidb").glob("S001R0[37].edf"))
    fewer = "analysis.statistics={permutations: 9, surrogates: 9, bootstrap: 5}"
    options = ["--label", "T1=tap", "--label", "T2=tap", "--set", fewer, "--jobs", 1]
    done = nfb("analyze", "movement-sem-dtf", *files, "--out", "found", *options)
    assert "too few for the level" in done.stderr
    result = AnalysisResult(tmp_path / "found")
    assert result.table("people")["permuted_within"].tolist() == ["event"]
    assert dict(result.flow["value"].sizes) == {
        "condition": 2,
        "time": 1,
        "sink": 20,
        "source": 20,
        "frequency": 1,
    }
    assert result.sem["converged"].all()
    assert (result.sem["standard_error"] > 0).all()
