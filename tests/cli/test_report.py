import pytest

from nfb.base.errors import NfbError
from nfb.report.session_folders import find_sessions
from nfb.study.folder import Study
from nfb.study.visit import Visit
from tests.report.sessions import ON_SENSORS, TRAINING, simulate, words


def test_a_run_ends_with_its_report_and_the_command_writes_it_again(nfb, tmp_path):
    (tmp_path / "alpha.yaml").write_text(TRAINING)
    nfb(
        "run",
        "alpha.yaml",
        "--subject",
        "s1",
        "--simulate",
        "--fast",
        "--out",
        "one",
        "--duration",
        16,
    )
    report = tmp_path / "one" / "report.html"
    assert "was trained up" in words(report)
    report.unlink()
    result = nfb("report", "one", "--after", "feedback", "--span", 3)
    assert tmp_path / result.stdout.strip() == report
    assert "after feedback against before" in words(report)


def test_a_folder_of_sessions_gives_one_report_across_them(nfb, tmp_path):
    for seed in (1, 2):
        simulate(tmp_path / "sessions" / "s1" / f"day-{seed}", TRAINING, *ON_SENSORS, seed=seed)
    (tmp_path / "notes.txt").touch()
    result = nfb("report", "sessions", "sessions/s1/day-1/session.xdf", "notes.txt")
    assert "notes.txt is a file" in result.stderr
    assert "2 sessions of alpha" in words(tmp_path / "sessions-report.html")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("nowhere",), "nowhere does not exist"),
        ((".", "--out", "session.json"), "ends in .html"),
        ((".", "--span", "2"), "Add --after"),
    ],
)
def test_mistakes_are_named(nfb, arguments, message):
    assert message in nfb("report", *arguments, code=2).stderr


def test_a_study_stands_for_its_sessions(tmp_path):
    study, other = (Study.create(tmp_path / name, 2, "surrogate") for name in ("study", "other"))
    session = simulate(tmp_path / "s", TRAINING, *ON_SENSORS, duration=1, visit=Visit(study, "s1"))
    assert find_sessions([study.folder]) == ([session], study.folder)
    with pytest.raises(NfbError, match="none of these sessions belongs"):
        find_sessions([session], other.folder)
    with pytest.raises(NfbError, match="holds none"):
        find_sessions([other.folder])
