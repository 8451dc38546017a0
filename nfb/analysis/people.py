"""Finds the recordings behind what was typed, and whose they are."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from nfb.base.errors import NfbError, did_you_mean
from nfb.base.listing import listed
from nfb.protocol.analysis import PERSON, PeopleOptions
from nfb.record import format as session_files
from nfb.record.folder import SessionFolder

log = logging.getLogger(__name__)

_BIDS_SUBJECT = re.compile(r"sub-([A-Za-z0-9]+)(_|$)")
_BIDS_RECORDING = re.compile(r"sub-.*_(eeg\.(edf|bdf|vhdr|set)|meg\.(fif|ds|con|sqd))", re.I)
_LATER_SPLIT = re.compile(r"_split-0*([2-9]|[1-9]\d+)_")
_FIRST_WORD = re.compile(r"[^\W\d_]*[-_ ]?\d+|[^\W_]+")
_FOLDER_FORMATS = (".ds", ".mff")
_PATTERN_ADVICE = f'Say where a path names its person, as in --people "{PERSON}/*.edf".'


@dataclass(frozen=True)
class Person:
    name: str
    files: tuple[Path, ...]
    electrodes: Path | None
    """The person's own digitised positions."""


def find_people(paths: Sequence[Path], options: PeopleOptions) -> list[Person]:
    """Group recordings by `options.pattern`, or else by what each says of itself.

    That is a session's subject, the `sub-` of BIDS, or a file name's first word with its number:
    `S001R04.edf` is of S001, `p_07_rest.bdf` of p_07 and `anna_run2.edf` of anna.
    """
    files: dict[Path, Path] = {}
    for path in paths:
        for file in _recordings(path.expanduser(), options.task):
            files.setdefault(file.resolve(), file)
    if not files:
        raise NfbError("no recordings were given.")
    groups: dict[str, list[Path]] = {}
    for file in sorted(files.values(), key=Path.absolute):
        name = _by_pattern(file, options.pattern) if options.pattern else _owner(file, groups)
        groups.setdefault(name, []).append(file)
    if isinstance(options.electrodes, dict):
        for name in options.electrodes:
            if name not in groups and f"sub-{name}" not in groups:
                log.warning("`analysis.people.electrodes` names %s, who has no files here.", name)
    return [
        Person(name, tuple(groups[name]), _electrodes(name, groups[name], options))
        for name in sorted(groups, key=_numbers_in_order)
    ]


def _numbers_in_order(name: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name)


def _recordings(path: Path, task: str | None) -> Iterator[Path]:
    if path.name in (session_files.XDF, session_files.INFO) and _is_session(path.parent):
        yield path.parent
    elif not path.exists():
        raise NfbError(f"{path} does not exist.")
    elif not path.is_dir() or _is_session(path) or path.suffix.casefold() in _FOLDER_FORMATS:
        yield path
    elif in_bids := _bids_recordings(path):
        yield from _of_task(in_bids, task)
    elif sessions := sorted(info.parent for info in listed(path, f"**/{session_files.INFO}")):
        yield from sessions
    else:
        raise NfbError(
            f"{path} is a folder with no sessions and no BIDS recordings in it. Name its files, as "
            f"in {path / '*.edf'}."
        )


def _is_session(path: Path) -> bool:
    return (path / session_files.INFO).is_file()


def _bids_recordings(folder: Path) -> list[Path]:
    # Only the subjects' own folders: derivatives and sourcedata hold the same recordings again.
    return sorted(
        file
        for subject in list(folder.glob("sub-*/")) or [folder]
        for file in subject.rglob("sub-*")
        if _BIDS_RECORDING.fullmatch(file.name)
        and not _LATER_SPLIT.search(file.name)
        and not file.name.startswith("sub-emptyroom")
    )


def _of_task(files: list[Path], task: str | None) -> list[Path]:
    tasks = [_entity(file, "task") for file in files]
    names = sorted(set(filter(None, tasks)))
    if task is None:
        if len(names) > 1:
            log.warning(
                "The dataset has the tasks %s, and all are used. To take one, say "
                "--set analysis.people.task=%s.",
                *(", ".join(names), names[0]),
            )
        return files
    if task not in names:
        raise NfbError(f'the dataset has no task "{task}". {did_you_mean(task, names)}')
    return [file for file, its_task in zip(files, tasks, strict=True) if its_task == task]


def _entity(file: Path, key: str) -> str | None:
    match = re.search(rf"(?:^|_){key}-([A-Za-z0-9+]+)", file.name)
    return match[1] if match else None


def _by_pattern(file: Path, pattern: str) -> str:
    wildcards = {PERSON: "([^/]+?)", "*": "[^/]*", "?": "[^/]"}
    pieces = re.split(rf"({re.escape(PERSON)}|\*|\?)", pattern.replace("\\", "/"))
    expression = "".join(wildcards.get(piece) or re.escape(piece) for piece in pieces)
    if f"{PERSON}*" in pattern or f"*{PERSON}" in pattern:
        raise NfbError(f'the pattern "{pattern}" needs a letter or sign between {PERSON} and *.')
    match = re.search(rf"(?:^|/){expression}$", file.absolute().as_posix(), re.IGNORECASE)
    if not match:
        raise NfbError(f'{file} does not fit the pattern "{pattern}", so it is nobody\'s.')
    return match[1]


def _owner(file: Path, groups: dict[str, list[Path]]) -> str:
    if _is_session(file):
        return str(SessionFolder(file).info["subject"])
    if match := _BIDS_SUBJECT.match(file.name.partition(".")[0]):
        return f"sub-{match[1]}"
    match = _FIRST_WORD.search(file.stem)
    if not match:
        raise NfbError(f"the name of {file} does not say whose it is. {_PATTERN_ADVICE}")
    for other in groups.get(match[0], ()):
        if other.name == file.name:
            raise NfbError(
                f"{other} and {file} have the same name, which thus cannot say whose they are. "
                + _PATTERN_ADVICE
            )
    return match[0]


def _electrodes(name: str, files: list[Path], options: PeopleOptions) -> Path | None:
    given = options.electrodes
    if isinstance(given, dict):
        if own := given.get(name) or given.get(name.removeprefix("sub-")):
            return own
    elif given is not None:
        if not given.is_dir():
            raise NfbError(
                f"`analysis.people.electrodes`: {given} is not a folder. For one file that serves "
                "everybody, use `head.electrodes`."
            )
        named = re.compile(rf"{re.escape(name)}([-_. ].*)?\.(elc|sfp|bvct|tsv|csv|txt)", re.I)
        found = sorted(file for file in given.iterdir() if named.fullmatch(file.name))
        if len(found) > 1:
            raise NfbError(f"both {found[0]} and {found[1]} are named after {name}. Keep one.")
        if found:
            return found[0]
    in_bids = list(dict.fromkeys(filter(None, map(_bids_electrodes, files))))
    if len(in_bids) > 1:
        log.warning("%s has several sets of positions. %s serves for all.", name, in_bids[0].name)
    if given is not None and not in_bids:
        log.warning("%s has no file under `analysis.people.electrodes`.", name)
    return in_bids[0] if in_bids else None


def _bids_electrodes(file: Path) -> Path | None:
    if not file.stem.endswith("_eeg"):
        return None
    for table in sorted(file.parent.glob("sub-*_electrodes.tsv")):
        keys = ("sub", "ses", "task", "acq", "run")
        if all(_entity(table, key) in (None, _entity(file, key)) for key in keys):
            return table
    return None
