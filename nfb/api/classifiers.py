"""Trains and evaluates models."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from nfb.acquire.files.suffixes import RECORDING_SUFFIXES
from nfb.base.arguments import Folders, several
from nfb.base.errors import NfbError
from nfb.base.progress import show_progress
from nfb.protocol.analysis import PERSON, PeopleOptions
from nfb.protocol.load import ProtocolLike, find_protocol, load_protocol
from nfb.protocol.model import Protocol
from nfb.record.open import RecordingLike, path_of
from nfb.training import evaluate as evaluation
from nfb.training import train as training
from nfb.training.model import TrainedModel
from nfb.training.model_file import load_model, overridden

log = logging.getLogger(__name__)


def train(
    protocol: ProtocolLike,
    recordings: "Iterable[RecordingLike] | RecordingLike",
    *,
    labels: Mapping[str, str] | None = None,
    blocks: Iterable[str] = (),
    people: bool | str | Sequence[str] = False,
    out: str | Path | None = None,
    report: bool = True,
    set: Iterable[str] = (),
    plugins: Folders = (),
) -> training.Training:
    """Cross-validate a protocol's classifier and fit it; return its `model` and its `scores`.

    `labels` gives events or whole files a class, as in `{"T1": "left"}`, and `blocks` chooses
    blocks of sessions. With `out` the model is saved, and its report as `out` + `.html`.

    `people=True` trains across the people whom the files are of, as `analyze` groups them; or give
    a pattern such as `"{person}/*.edf"`, or the name of each recording's person.
    """
    loaded = load_protocol(protocol, overrides=several(set), plugins=plugins)
    files = several(recordings)
    if out:
        written = [] if isinstance(protocol, Protocol) else [find_protocol(protocol)]
        _check_output(Path(out), [*map(path_of, files), *written])
    how: dict[str, Any] = {"blocks": several(blocks), "progress": show_progress}
    if people:
        result = training.train_across_people(loaded, _by_person(files, people), labels, **how)
    else:
        result = training.train(loaded, files, labels, **how)
    if out:
        result.model.save(out)
    if out and report:
        from nfb.report.training.report import write_training_report

        write_training_report(result, f"{out}.html")
    return result


def evaluate(
    model: TrainedModel | str | Path,
    recordings: "Iterable[RecordingLike] | RecordingLike",
    *,
    labels: Mapping[str, str] | None = None,
    blocks: Iterable[str] = (),
    out: str | Path | None = None,
    set: Iterable[str] = (),
    plugins: Folders = (),
) -> evaluation.Evaluation:
    """Score each trial of new recordings; return the `rows` and their `scores()`.

    `labels` adds to those of the training. With `out` the rows are written as a table.
    """
    trained, files, overrides = load_model(model, plugins), several(recordings), several(set)
    if not files:
        raise NfbError("there is nothing to evaluate. Name one or more recordings.")
    if out:
        stored = [] if isinstance(model, TrainedModel) else [Path(model)]
        _check_output(Path(out), [*stored, *map(path_of, files)])
    result = evaluation.evaluate(
        *(trained, files, labels),
        protocol=overridden(trained, overrides) if overrides else None,
        blocks=several(blocks),
        progress=show_progress,
    )
    if out:
        result.write(out)
    return result


def _by_person(
    files: Sequence[RecordingLike], people: bool | str | Sequence[str]
) -> Mapping[str, Sequence[RecordingLike]]:
    if isinstance(people, bool | str):
        from nfb.analysis.people import find_people

        paths = [Path(one) for one in files if isinstance(one, str | Path)]
        if len(paths) < len(files):
            raise NfbError(
                "only files say whose they are. Give `people` a name for each recording."
            )
        if isinstance(people, str) and PERSON not in people:
            raise NfbError(
                f'--people needs {PERSON} where the name stands, as in "{PERSON}/*.edf".'
            )
        options = PeopleOptions(pattern=people if isinstance(people, str) else None)
        found = {one.name: one.files for one in find_people(paths, options)}
        log.info("People: %s.", ", ".join(f"{name} ({len(own)})" for name, own in found.items()))
        return found
    if len(people) != len(files):
        raise NfbError(f"`people` has {len(people)} names for {len(files)} recordings.")
    named = list(zip(people, files, strict=True))
    return {name: [file for its, file in named if its == name] for name in people}


def _check_output(out: Path, inputs: Iterable[Path]) -> None:
    """Refuse to write over an input, a recording or a part of a session, before the work begins."""
    if not out.exists():
        return
    named = any(one.exists() and out.samefile(one) for one in inputs)
    in_session = (out.parent / "session.json").exists() and out.name.startswith(
        ("session.", "protocol.", "events.", "features.")
    )
    if out.is_dir() or named or in_session or out.suffix.lower() in RECORDING_SUFFIXES:
        raise NfbError(
            f"--out {out} would replace a folder, a recording or an input. Name a new file."
        )
