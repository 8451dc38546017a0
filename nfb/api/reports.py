"""Writes the report of a session, or of several."""

from collections.abc import Iterable
from pathlib import Path

from nfb.base.arguments import Folders, several
from nfb.base.errors import NfbError
from nfb.report.session.conditions import Around
from nfb.report.session_folders import find_sessions

_ACROSS_SESSIONS = Path("sessions-report.html")


def write_report(
    sessions: Folders,
    *,
    out: str | Path | None = None,
    after: Iterable[str] = (),
    span: float | None = None,
    study: str | Path | None = None,
    plugins: Folders = (),
) -> Path:
    """Write one HTML file about session folders, folders that hold them, or a study; return it.

    `after` names events, for a comparison of the `span` seconds after them with those before.
    """
    page, labels = Path(out) if out else None, tuple(several(after))
    if page and page.suffix.casefold() not in (".html", ".htm"):
        raise NfbError(f"--out {out}: a report is an HTML file. Give a name that ends in .html.")
    if span is not None and not labels:
        raise NfbError("--span says how much time --after compares. Add --after LABEL.")
    around = None
    if labels:
        around = Around(labels) if span is None else Around(labels, span)
    given = [Path(folder) for folder in several(sessions)]
    if not given:
        raise NfbError("there is nothing to report on. Name one or more session folders.")
    folders, study = find_sessions(given, Path(study) if study else None)
    plugins = several(plugins)
    if len(folders) == 1:
        from nfb.report.session.report import write_session_report

        return write_session_report(
            folders[0], plugins=plugins, study=study, out=page, around=around
        )
    from nfb.report.series.report import write_report_across_sessions

    return write_report_across_sessions(
        folders, page or _ACROSS_SESSIONS, plugins=plugins, study=study, around=around
    )
