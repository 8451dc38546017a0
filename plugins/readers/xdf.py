"""XDF files, as LabRecorder writes them: one EEG or MEG stream, and its markers."""

import gzip
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from nfb import NfbError, Reader
from nfb.params import match_name
from nfb.reading import (
    Contents,
    InputOptions,
    MarkerDecoder,
    SampleEvent,
    StreamHeader,
    Timing,
    fit_timing,
    reader_of,
)

_log = logging.getLogger(__name__)

_Stream = tuple[StreamHeader, dict[str, Any]]


class Xdf(Reader):
    """XDF, as LabRecorder writes it: one EEG or MEG stream, and its markers."""

    suffixes = (".xdf", ".xdfz", ".xdf.gz")

    def read(self, path: Path, options: InputOptions) -> Contents:
        return _contents(path, options)


def _contents(path: Path, options: InputOptions) -> Contents:
    streams = [(_header(stream), stream) for stream in _load(path)]
    header, signal = _choose_signal(streams, options.stream, path.name)
    samples = signal["time_series"].T
    timing = fit_timing(signal["time_stamps"])
    marks = []
    for marker_header, markers in _choose_markers(streams, options.markers, path.name):
        marks += _marks(marker_header, markers, timing, path.name)
    return Contents(
        header.channels,
        header.sfreq or (timing.nominal_rate if timing else 0),
        samples.shape[1],
        reader_of(samples),
        marks,
        timing.gaps if timing else {},
        measured_sfreq=1 / timing.period if timing else 0.0,
        simulated=header.simulated,
    )


def _load(path: Path) -> list[dict[str, Any]]:
    import pyxdf

    try:
        opener = open if path.suffix.lower() == ".xdf" else gzip.open
        with opener(path, "rb") as file, _noting_damage(path.name):
            streams: list[dict[str, Any]] = pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
    except Exception as error:  # A damaged file can make the reader raise anything.
        raise NfbError(f"{path} cannot be read as an XDF file: {error}") from error
    return streams


@contextmanager
def _noting_damage(origin: str) -> Iterator[None]:
    """Turn pyxdf's log, tracebacks and all, into one warning if it met damage."""
    errors = []

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(record)
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(note)
    try:
        yield
    finally:
        logger.removeFilter(note)
    if errors:
        _log.warning("%s is cut short or damaged. What is whole of it was read.", origin)


def _header(stream: dict[str, Any]) -> StreamHeader:
    return StreamHeader.from_xml(f"<info>{_as_xml(stream['info'])}</info>")


def _as_xml(parsed: Any) -> str:
    """Undo pyxdf's parsing, so that files and live streams share one reader of headers."""
    if not isinstance(parsed, dict):
        return escape(parsed) if isinstance(parsed, str) else ""
    return "".join(
        f"<{tag}>{_as_xml(child)}</{tag}>"
        for tag, children in parsed.items()
        if isinstance(children, list) and tag.isidentifier()
        for child in children
    )


def _choose_signal(streams: list[_Stream], wanted: str | None, origin: str) -> _Stream:
    def listing(some: list[_Stream]) -> str:
        return "".join(
            f"\n  {header}: {len(stream['time_stamps'])} samples, source id {header.source_id!r}"
            for header, stream in some
        )

    usable = [s for s in streams if s[0].format != "string" and len(s[1]["time_stamps"])]
    if wanted is not None:
        usable = [s for s in usable if wanted.casefold() in _names_of(s[0])]
    # A headset may send its EEG and its motion sensors under one name.
    candidates = [s for s in usable if s[0].is_brain] or (usable if wanted else [])
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise NfbError(
            f"{origin} holds several streams that could be meant. Give the name or source id of "
            f"one as input.stream:{listing(candidates)}"
        )
    if not streams:
        raise NfbError(f"{origin} holds no streams.")
    missing = f'stream "{wanted}"' if wanted else "stream of type EEG or MEG"
    raise NfbError(
        f"{origin} holds no {missing} with samples in it. If one of these is EEG, give its name "
        f"as input.stream:{listing(streams)}"
    )


def _names_of(header: StreamHeader) -> tuple[str, str]:
    return header.name.casefold(), header.source_id.casefold()


def _choose_markers(
    streams: list[_Stream], wanted: tuple[str, ...] | None, origin: str
) -> list[_Stream]:
    if wanted is None:
        return [stream for stream in streams if stream[0].is_markers]
    others = [stream for stream in streams if not stream[0].is_brain]
    known = [header.name for header, _ in others]
    names = {match_name(name, known, f"marker stream in {origin} named") for name in wanted}
    return [stream for stream in others if stream[0].name in names]


def _marks(
    header: StreamHeader, stream: dict[str, Any], timing: Timing | None, origin: str
) -> list[SampleEvent]:
    if not len(stream["time_stamps"]):
        return []
    decoder = MarkerDecoder(header)
    values = np.asarray(stream["time_series"], dtype=object if header.format == "string" else None)
    events = decoder(values.T, stream["time_stamps"]) + decoder.release()
    placed = [(timing.sample_at(stamp) if timing else None, label) for stamp, label in events]
    marks = [SampleEvent(sample, label) for sample, label in placed if sample is not None]
    if outside := len(placed) - len(marks):
        _log.info(
            '%s: left out %d of the %d markers of "%s", which lie before or after the signal.',
            *(origin, outside, len(placed), header.name),
        )
    return marks
