"""Appends the streams of a session to its XDF file."""

import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nfb.acquire.channels.layout import Channel
from nfb.acquire.feed import Chunk, Feed
from nfb.arrays import Floats
from nfb.record import xdf
from nfb.record.durable import AppendOnlyFile
from nfb.record.format import FRAME_COLUMNS, STEP_COLUMNS, Stream

_OFFSET_SECONDS = 5
_VOLTS = {1.0: "volts", 1e-3: "millivolts", 1e-6: "microvolts", 1e-9: "nanovolts"}
_SI_UNITS = {"mag": "T", "grad": "T/m", "trigger": "", "other": ""}
_TYPES = {"mag": "MEGMAG", "grad": "MEGGRAD", "trigger": "TRIG", "other": "MISC"}


class SessionStreams:
    """Collects encoded chunks; `write` puts them on disk together."""

    def __init__(self, path: Path, feeds: Mapping[int, Feed], outputs: Sequence[str]) -> None:
        """`feeds` are the main one and any further, by the ids of their streams."""
        self._file = AppendOnlyFile(path)
        self._formats = {stream: xdf.format_of(feed.dtype) for stream, feed in feeds.items()}
        self._spans: dict[int, tuple[float, float, int]] = {}
        self._regular = set(feeds)
        self._start = 0.0
        self._unwritten = [xdf.file_header()]
        self._offset_due = dict.fromkeys(feeds, -np.inf)
        self.checksum = 0
        """CRC-32 of the main stream's raw values so far, sample after sample."""
        for stream, feed in feeds.items():
            layout, about = feed.layout, {"simulated": str(feed.simulated).lower()}
            channels = [_described(channel) for channel in layout.channels]
            # Readers that look for the EEG must find one stream.
            kind: str = layout.modality if stream == Stream.RAW else "Further"
            self._declare(
                stream, feed.name, kind, self._formats[stream], channels, layout.sfreq, about
            )
        about = {"simulated": str(feeds[Stream.RAW].simulated).lower()}
        for stream, kind, format_name, labels in (
            (Stream.MARKERS, "Markers", "string", ["label"]),
            (Stream.FEATURES, "Features", "double64", ["sample", *outputs]),
            (Stream.STEPS, "Feedback", "double64", STEP_COLUMNS),
            (Stream.FRAMES, "Display", "double64", FRAME_COLUMNS),
            (Stream.LOG, "Log", "string", ["json"]),
        ):
            channels = [{"label": label} for label in labels]
            self._declare(
                stream, f"nfb-{stream.name.lower()}", kind, format_name, channels, 0, about
            )

    def _declare(
        self,
        stream: int,
        name: str,
        kind: str,
        format_name: str,
        channels: list[dict[str, str]],
        sfreq: float,
        about: dict[str, str],
    ) -> None:
        info = {
            "name": name,
            "type": kind,
            "channel_count": len(channels),
            "nominal_srate": repr(float(sfreq)),
            "channel_format": format_name,
            "desc": {"channels": {"channel": channels}, **about},
        }
        self._unwritten.append(xdf.stream_header(stream, info))
        self._spans[stream] = (0.0, 0.0, 0)

    def add_raw(self, stream: int, chunks: Sequence[Chunk]) -> None:
        rows = np.concatenate([chunk.samples.T for chunk in chunks])
        rows = np.ascontiguousarray(rows, dtype=xdf.FORMATS[self._formats[stream]])
        stamps = np.concatenate([chunk.stamps for chunk in chunks])
        if stream == Stream.RAW:
            if not self._spans[stream][2]:
                self._start = float(stamps[0]) + chunks[0].clock_offset
            self.checksum = zlib.crc32(rows.data, self.checksum)
        self._add(stream, stamps, xdf.numeric_samples(stream, stamps, rows, self._formats[stream]))
        if chunks[-1].end_time >= self._offset_due[stream]:
            self._offset_due[stream] = chunks[-1].end_time + _OFFSET_SECONDS
            self._add_clock_offsets(stream, float(stamps[-1]), chunks[-1].clock_offset)

    def add_numbers(self, stream: Stream, stamps: Floats, rows: Floats) -> None:
        self._add(stream, stamps, xdf.numeric_samples(stream, stamps, rows, "double64"))

    def add_texts(self, stream: Stream, samples: Sequence[tuple[float, str]]) -> None:
        self._add(stream, [stamp for stamp, _ in samples], xdf.text_samples(stream, samples))

    def _add(self, stream: int, stamps: Any, encoded: bytes) -> None:
        first, _, count = self._spans[stream]
        self._spans[stream] = (first if count else stamps[0], stamps[-1], count + len(stamps))
        self._unwritten.append(encoded)

    def _add_clock_offsets(self, stream: int, stamp: float, offset: float) -> None:
        self._unwritten += [xdf.boundary(), xdf.clock_offset(stream, stamp, offset)]
        if stream == Stream.RAW:
            local = [one for one in Stream if one != Stream.RAW]
            self._unwritten += [xdf.clock_offset(one, stamp + offset, 0.0) for one in local]

    def write(self) -> None:
        content, self._unwritten = b"".join(self._unwritten), []
        if content:
            self._file.append(content)
            self._file.sync()

    def finish(self) -> None:
        for stream, (first, last, count) in self._spans.items():
            if not count:  # a viewer spans its time axis over all footers, so 0 would stretch it
                first = last = self._start
            is_measurable = stream in self._regular and last > first
            info = {
                "first_timestamp": float(first),
                "last_timestamp": float(last),
                "sample_count": count,
                "measured_srate": float((count - 1) / (last - first)) if is_measurable else 0.0,
            }
            self._unwritten.append(xdf.stream_footer(stream, info))
        self.write()

    def close(self) -> None:
        self._file.close()


def _described(channel: Channel) -> dict[str, str]:
    si_unit = _SI_UNITS.get(channel.kind, "V")
    unit = si_unit and (si_unit if channel.scale == 1 else f"{channel.scale!r} {si_unit}")
    if si_unit == "V":
        unit = _VOLTS.get(channel.scale, unit)
    kind = _TYPES.get(channel.kind, channel.kind.upper())
    return {"label": channel.name, "type": kind, "unit": unit, "label_as_sent": channel.label}
