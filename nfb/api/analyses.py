"""Analyses a person or a group."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from nfb.analysis import run
from nfb.base.arguments import Folders, several
from nfb.base.errors import NfbError
from nfb.protocol.load import ProtocolLike, load_protocol
from nfb.protocol.model import Protocol
from nfb.record.analysis_result import AnalysisResult
from nfb.record.export import export_fif
from nfb.record.folder import SessionFolder
from nfb.record.open import RecordingLike, open_recording, path_of
from nfb.report.analysis.report import write_analysis_report


def analyze(
    protocol: ProtocolLike,
    recordings: "Iterable[RecordingLike] | RecordingLike",
    *,
    out: str | Path,
    labels: Mapping[str, str] | Iterable[str] = (),
    people: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    report: bool = True,
    set: Iterable[str] = (),
    plugins: Folders = (),
) -> AnalysisResult:
    """Carry out a protocol's `analysis` into the folder `out`. An unfinished one resumes.

    `labels` gives events a condition, as in `{"T1": "imagery"}`. An `mne.io.Raw` belongs to the
    person whom `info["subject_info"]["his_id"]` names if it has no file, whose name would tell.
    """
    overrides = several(set) + [f"analysis.people.pattern={json.dumps(people)}"] * bool(people)
    loaded = load_protocol(protocol, overrides=overrides, plugins=plugins)
    if isinstance(labels, Mapping):
        labels = [f"{event}={condition}" for event, condition in labels.items()]
    given = several(recordings)
    with TemporaryDirectory() as scratch:
        paths = [
            _as_file(one, Path(scratch), number, len(given) == 1, loaded)
            for number, one in enumerate(given, start=1)
        ]
        result = run.analyze(
            *(loaded, paths, out),
            labels=several(labels),
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
        )
    if report:
        write_analysis_report(result)
    return result


def _as_file(
    given: RecordingLike, scratch: Path, number: int, alone: bool, protocol: Protocol
) -> Path:
    """The work runs in other processes, which read their recordings from files."""
    origin = path_of(given, number)
    if isinstance(given, str | os.PathLike | SessionFolder):
        return origin
    recording = open_recording(given, protocol.input)
    if protocol.input.model_dump(exclude_defaults=True) or (
        protocol.analysis and protocol.analysis.people.pattern
    ):
        raise NfbError(
            "`input` and a pattern of people describe files. For a recording in memory, leave "
            "them out, and set its names and units in MNE."
        )
    name = origin.name.partition(".")[0]
    if not origin.suffix:
        person = ((recording.mne_info or {}).get("subject_info") or {}).get("his_id")
        if not (person or alone):
            raise NfbError(
                f"recording {number} has no file, whose name would say whose it is. Set "
                'raw.info["subject_info"] = {"his_id": NAME}.'
            )
        name = "sub-" + re.sub(r"^sub-|[\W_]", "", person or "1")
    return export_fif(recording, scratch / f"{name}_{number}_raw.fif")
