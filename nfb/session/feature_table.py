"""The features of a whole recording, as arrays or as a table."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from nfb.acquire.recording import Recording
from nfb.arrays import Floats, Indices
from nfb.base.errors import NfbError, match_name
from nfb.clean.flags import flag_names
from nfb.pipeline.offline import TimedActions, pipeline_for, play
from nfb.pipeline.pipeline import Pipeline
from nfb.pipeline.step import Epoch, Step
from nfb.protocol.load import ProtocolLike, load_protocol
from nfb.protocol.model import Protocol
from nfb.record import format as files
from nfb.record.open import RecordingLike, open_recording
from nfb.record.tables import number_rows, text_row
from nfb.session.journal import step_row
from nfb.session.models import first_model

log = logging.getLogger(__name__)

_ROWS_PER_WRITE = 500


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """The outputs at every step. `table["alpha.occipital"]` gives one of them."""

    outputs: list[str]
    times: Floats
    """Seconds from the first sample to the end of each window."""
    values: Floats
    """(steps, outputs); NaN where a value is withheld."""
    flags: Indices
    """For each step, the sum of its `nfb.Flag`s; 0 if it is clean."""
    epochs: tuple[Epoch, ...] = ()
    """One for each event and each feature that is locked to it."""

    def __getitem__(self, output: str) -> Floats:
        return self.values[:, self.outputs.index(match_name(output, self.outputs, "output"))]


def compute_features(protocol: ProtocolLike, recording: RecordingLike) -> FeatureTable:
    """Push a file, a session folder or an `mne.io.Raw` through the pipeline that runs live."""
    protocol = load_protocol(protocol)
    recording = open_recording(recording, protocol.input)
    with threadpool_limits(1):
        pipeline, timeline = pipeline_for(protocol, recording)
        if start := first_model(None, protocol, recording.layout):
            pipeline.use_model(start)
        steps = list(_checked_steps(pipeline, recording, timeline))
    times, flags = np.array([step.time for step in steps]), np.array([step.flags for step in steps])
    values, epochs = (
        np.array([step.values for step in steps]),
        (one for step in steps for one in step.epochs),
    )
    return FeatureTable(pipeline.outputs, times, values, flags, tuple(epochs))


def write_feature_table(
    protocol: Protocol,
    file: Path,
    out: Path,
    model: Path | None,
    *,
    with_feedback: bool = False,
    with_artifacts: bool = False,
) -> None:
    """Write `time` and the outputs; if asked, then the columns of feedback.tsv and `artifact`.

    Programs take every column after `time` for an output, so none is added unasked.
    """
    recording = open_recording(file, protocol.input)
    in_session = (out.parent / files.INFO).is_file()
    if out.exists() and (out.is_dir() or out.samefile(file) or in_session):
        raise NfbError(f"--out {out} would replace a recording or a folder. Name a new file.")
    unfinished = out.with_name(f".{out.name}.part")
    with threadpool_limits(1):
        pipeline, timeline = pipeline_for(protocol, recording)
        if trained := first_model(model, protocol, recording.layout):
            pipeline.use_model(trained)
        steps, n_steps, n_flagged = _checked_steps(pipeline, recording, timeline), 0, 0
        further = [*files.STEP_COLUMNS[1:] * with_feedback, *["artifact"] * with_artifacts]
        out.parent.mkdir(parents=True, exist_ok=True)
        try:
            with unfinished.open("w", encoding="utf-8", newline="") as table:
                table.write(text_row(["time", *pipeline.outputs, *further]))
                while batch := list(islice(steps, _ROWS_PER_WRITE)):
                    values = np.array([step.values for step in batch])
                    if with_feedback:
                        values = np.hstack([values, [step_row(step)[1:] for step in batch]])
                    rows = number_rows([step.time for step in batch], values)
                    table.write(_with_causes(rows, batch) if with_artifacts else rows)
                    n_steps += len(batch)
                    n_flagged += sum(bool(step.flags) for step in batch)
            unfinished.replace(out)
        finally:
            unfinished.unlink(missing_ok=True)
    log.info("Wrote %d steps of %d outputs to %s.", n_steps, len(pipeline.outputs), out)
    if n_flagged and not further:
        log.info(
            "%d of the steps are flagged. --artifacts adds a column with the cause.", n_flagged
        )


def _with_causes(rows: str, steps: list[Step]) -> str:
    causes = (",".join(flag_names(step.flags)) or "none" for step in steps)
    return "".join(
        f"{row}\t{cause}\n" for row, cause in zip(rows.splitlines(), causes, strict=True)
    )


def _checked_steps(
    pipeline: Pipeline, recording: Recording, timeline: TimedActions
) -> Iterator[Step]:
    if recording.n_samples < pipeline.window:
        window = pipeline.window / recording.layout.sfreq
        raise NfbError(
            f"{recording.name} lasts {recording.duration:g} s, less than a window ({window:g} s)."
        )
    for step in play(pipeline, recording, timeline):
        # Unlike a session, a file can be run again, so a failure need not be lived with.
        for failure in step.failures:
            raise NfbError(f"{failure.plugin} failed at {step.time:g} s: {failure.message}")
        yield step
