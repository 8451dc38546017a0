"""Which stretches of a recording belong to which class."""

import logging
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import Path

from pydantic import ValidationError

from nfb.acquire.recording import NOT_TRIALS, Event, Recording
from nfb.base.errors import NfbError
from nfb.classify.options import ClassifierOptions
from nfb.protocol.model import Protocol

log = logging.getLogger(__name__)

_MISSPELLING = 0.75
_MOST_LISTED = 12


@dataclass(frozen=True)
class Trial:
    onset: float
    duration: float
    name: str
    """Of its class."""
    run: str
    """The file, or the block of a session, that it lies in."""
    whole_file: bool = False


def classifier_of(protocol: Protocol) -> ClassifierOptions:
    if protocol.classifier is None:
        raise NfbError(
            f'the protocol "{protocol.name}" has no classifier section. Add one, as in '
            "classifier: {classes: [left, right], epoch: [0.5, 3.5], model: tangent_space}."
        )
    return protocol.classifier


def parse_labels(given: Iterable[str]) -> dict[str, str]:
    """Read each `LABEL=CLASS` of the command line."""
    labels: dict[str, str] = {}
    for text in given:
        label, _, name = (part.strip() for part in text.rpartition("="))
        if not (label and name):
            raise NfbError(f"--label {text}: write EVENT=CLASS or FILE=CLASS, as in T1=left.")
        if labels.setdefault(label, name) != name:
            raise NfbError(f'--label gives "{label}" two classes, {labels[label]} and {name}.')
    return labels


def with_labels(protocol: Protocol, labels: Mapping[str, str], *, new_classes: bool) -> Protocol:
    """Add `labels` to the protocol's. If they name other classes, those may replace its own."""
    options = classifier_of(protocol)
    known = {name.casefold(): name for name in options.classes}
    labels = {label: known.get(name.casefold(), name) for label, name in labels.items()}
    classes, named = options.classes, list(dict.fromkeys(labels.values()))
    for name in [name for name in named if name not in classes]:
        unnamed = set(options.classes) - set(named)
        if get_close_matches(name, unnamed, 1, _MISSPELLING) or len(named) < 2 or not new_classes:
            listed = ", ".join(options.classes)
            raise NfbError(f'--label: no class "{name}". The classes are {listed}.')
        classes = named
    if classes is named:
        log.info("The classes are %s, as --label says.", ", ".join(classes))
    start_from = None if classes is named else options.start_from
    kept = {label: name for label, name in options.labels.items() if name in classes}
    try:
        changed = ClassifierOptions.model_validate(
            dict(options, classes=classes, labels=kept | labels, start_from=start_from),
            context={"files_must_exist": False},  # a model travels without what it started from
        )
    except ValidationError as error:
        raise NfbError(
            f"--label: {error.errors()[0]['msg'].removeprefix('Value error, ')}"
        ) from None
    return protocol.model_copy(update={"classifier": changed})


def class_of(options: ClassifierOptions, label: str) -> str | None:
    """Return the class of an event's label. Letter case counts only where it tells two apart."""
    labels = {name: name for name in options.classes} | options.labels
    folded = {known.casefold(): name for known, name in labels.items()}
    return labels.get(label) or folded.get(label.strip().casefold())


def find_trials(
    options: ClassifierOptions, recording: Recording, path: Path, blocks: Collection[str] = ()
) -> list[Trial]:
    """Return the trials in order of time: the labelled events, or else the whole labelled file."""
    events = [one for one in recording.events if one.columns.get("origin") not in NOT_TRIALS]
    wanted = {name.casefold() for name in blocks}
    found = [
        (event, name)
        for event in events
        if (name := class_of(options, event.label))
        and (not wanted or _block_of(event).casefold() in wanted)
    ]
    labelled = {event.label.casefold() for event, _ in found}
    whole = {
        name
        for label, name in options.labels.items()
        if label.casefold() not in labelled and _names_file(label, path)
    }
    if len(whole) > 1:
        raise NfbError(f"the labels put {path} in several classes: {', '.join(sorted(whole))}.")
    if whole:
        return [Trial(0.0, recording.duration, whole.pop(), str(path), whole_file=True)]
    if not found:
        raise NfbError(_nothing_found(options, recording.name, events, blocks))
    starts = [event for event in events if _is_block(event)]
    trials = {
        (event.onset, name): Trial(event.onset, event.duration, name, _run(path, event, starts))
        for event, name in found
        if not (_is_block(event) and any(_holds(event, inner) for inner, _ in found))
    }
    return sorted(trials.values(), key=lambda trial: trial.onset)


def _names_file(label: str, path: Path) -> bool:
    spellings = (path.name, path.stem, path.as_posix(), str(path.absolute()))
    return any(
        label == spelling or fnmatchcase(spelling.casefold(), label.casefold())
        for spelling in spellings
    )


def _is_block(event: Event) -> bool:
    return event.columns.get("origin") == "block"


def _block_of(event: Event) -> str:
    return event.label if _is_block(event) else str(event.columns.get("block", ""))


def _holds(block: Event, event: Event) -> bool:
    return not _is_block(event) and block.onset <= event.onset < block.onset + block.duration


def _run(path: Path, event: Event, blocks: list[Event]) -> str:
    begun = [block for block in blocks if block.onset <= event.onset]
    return f"{path}, block {len(begun)} ({begun[-1].label})" if begun else str(path)


def _nothing_found(
    options: ClassifierOptions, name: str, events: list[Event], blocks: Collection[str]
) -> str:
    counts = Counter(event.label for event in events).most_common(_MOST_LISTED)
    has = ", ".join(f"{label} ({count})" for label, count in counts) or "none"
    where = f" in the blocks {', '.join(blocks)}" if blocks else ""
    first = options.classes[0]
    quoted = f'"{name}={first}"' if " " in name else f"{name}={first}"
    return (
        f"{name} has no event of the classes {', '.join(options.classes)}{where}. Its events are: "
        f"{has}. Give events a class with --label EVENT={first}, or the whole file with "
        f"--label {quoted}."
    )
