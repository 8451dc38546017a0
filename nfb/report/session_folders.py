"""From the folders that a user names to the sessions that they mean."""

import logging
from collections.abc import Sequence
from pathlib import Path

from nfb.base.errors import NfbError
from nfb.base.listing import listed
from nfb.record import format as files
from nfb.record.folder import SessionFolder
from nfb.study.folder import Study

log = logging.getLogger(__name__)

_STUDY_DESIGN = "study.json"
_DEPTHS = ("*", "*/*", "*/*/*")


def find_sessions(
    paths: Sequence[Path], study: Path | None = None
) -> tuple[list[Path], Path | None]:
    """Return each session once, and the study's folder if one was given or is among `paths`."""
    found: dict[Path, Path] = {}
    for path in paths:
        if path.is_file() and (path.parent / files.INFO).is_file():
            path = path.parent
        elif path.is_file() and any(other.is_dir() for other in paths):
            log.info("%s is a file, not a session, and is passed over.", path)  # as from `*`
            continue
        if not path.is_dir():
            problem = "is not a folder" if path.exists() else "does not exist"
            raise NfbError(f"{path} {problem}. Give the folder that `nfb run` saved.")
        if (path / files.INFO).is_file():
            sessions = [path]
        elif (path / _STUDY_DESIGN).is_file():
            study, sessions = study or path, _enrolled(path)
        else:
            sessions = _within(path)
        if not sessions:
            raise NfbError(f"{path} is not a session folder, and holds none.")
        for session in sessions:
            found.setdefault(session.resolve(), session)
    if study:
        wanted = Study(study).design["id"]
        if all((SessionFolder(one).info["study"] or {}).get("id") != wanted for one in found):
            raise NfbError(f"none of these sessions belongs to the study {study}.")
    return list(found.values()), study


def _within(folder: Path) -> list[Path]:
    found = (file for depth in _DEPTHS for file in listed(folder, f"{depth}/{files.INFO}"))
    return sorted(file.parent for file in found)


def _enrolled(folder: Path) -> list[Path]:
    sessions = [Path(each) for listed in Study(folder).subjects.values() for each in listed]
    if gone := [str(session) for session in sessions if not (session / files.INFO).is_file()]:
        log.warning("These sessions of the study are no longer there: %s", ", ".join(gone))
    return [session for session in sessions if str(session) not in gone]
