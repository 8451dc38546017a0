"""A baseline and a threshold from an earlier recording."""

import json
import math
from pathlib import Path

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.acquire.recording import Event, Recording
from nfb.base import limits
from nfb.base.errors import NfbError
from nfb.clean.filters import cleaned_rows
from nfb.clean.fitting import Baseline
from nfb.pipeline.collector import BaselineCollector
from nfb.protocol.model import Protocol
from nfb.record import format as files
from nfb.record.arrays import read_arrays
from nfb.record.folder import SessionFolder, SessionRecording
from nfb.record.open import open_recording


def carry_over(protocol: Protocol, layout: Layout) -> tuple[Baseline | None, float | None]:
    """Return the baseline and the threshold that the protocol's `calibration` asks for."""
    options = protocol.calibration
    if options.file is None:
        return None, None
    with protocol.blame("calibration", "file"):
        recording = open_recording(options.file, protocol.input)
        session = recording.session if isinstance(recording, SessionRecording) else None
        baseline = _matched(baseline_of(recording), recording.layout, layout)
    with protocol.blame("calibration", "keep_threshold"):
        return baseline, _last_threshold(session) if options.keep_threshold else None


def baseline_of(recording: Recording) -> Baseline:
    """Return a session's own baseline, or all of any other recording."""
    if isinstance(recording, SessionRecording):
        return _session_baseline(recording.session)
    return whole_baseline(recording)


def whole_baseline(recording: Recording) -> Baseline:
    """Return a recording, up to the limit on a baseline's length, as a baseline."""
    stop = min(recording.n_samples, round(limits.BASELINE_SECONDS * recording.layout.sfreq))
    samples = recording.layout.to_si(recording.read(0, stop), cleaned_rows(recording.layout))
    samples[:, [gap for gap in recording.gaps if gap < stop]] = np.nan
    return Baseline(samples, recording.events)


def baseline_to_arrays(baseline: Baseline) -> dict[str, np.ndarray]:
    events = [(event.onset, event.duration, event.label) for event in baseline.events]
    return {"samples": baseline.samples, "events": np.array(json.dumps(events))}


def load_baseline(path: Path) -> Baseline:
    stored = read_arrays(path)
    events = tuple(Event(*event) for event in json.loads(str(stored["events"])))
    return Baseline(stored["samples"], events)


def _session_baseline(session: SessionFolder) -> Baseline:
    layout = session.layout
    collector, baseline, start = BaselineCollector(layout.sfreq), None, None
    for entry in session.log:
        if entry["action"] in ("collect", "gap") and start is not None:
            piece = layout.to_si(session.read(start, entry["sample"]), cleaned_rows(layout))
            if entry["action"] == "gap":
                piece[:, -1:] = np.nan
            collector.add(piece, entry["sample"])
            start = entry["sample"]
        if entry["action"] == "collect":
            start = entry["sample"] if entry["active"] else None
        elif entry["action"] == "calibrate":
            baseline = collector.baseline(entry["events"])
            collector = BaselineCollector(layout.sfreq)
    if baseline:
        return baseline
    if (session.path / files.CALIBRATION).is_file():
        return load_baseline(session.path / files.CALIBRATION)
    return whole_baseline(session.recording())


def _matched(baseline: Baseline, stored: Layout, layout: Layout) -> Baseline:
    if not math.isclose(stored.sfreq, layout.sfreq, rel_tol=1e-3):
        raise NfbError(
            f"it was recorded at {stored.sfreq:g} Hz, and the input is at {layout.sfreq:g}."
        )
    have, need = ([one.channels[row].name for row in cleaned_rows(one)] for one in (stored, layout))
    if lacking := [name for name in need if name not in have]:
        raise NfbError(f"it lacks these channels of the input: {', '.join(lacking)}.")
    return Baseline(baseline.samples[[have.index(name) for name in need]], baseline.events)


def _last_threshold(session: SessionFolder | None) -> float:
    thresholds = session.steps()["threshold"] if session else np.empty(0)
    if not np.isfinite(thresholds).any():
        raise NfbError("calibration.file is not a session in which feedback had a threshold.")
    return float(thresholds[np.isfinite(thresholds)][-1])
