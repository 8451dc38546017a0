"""Appends the streams of a session to its XDF file."""

import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nfb.acquire.channels.layout import Channel, Layout
from nfb.acquire.feed import Chunk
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

    def __init__(
        self,
        path: Path,
        name: str,
        layout: Layout,
        raw_format: str,
        outputs: Sequence[str],
        simulated: bool,
    ) -> None:
        self._file = AppendOnlyFile(path)
        self._raw_format = raw_format
        self._spans: dict[Stream, tuple[float, float, int]] = {}
        self._unwritten = [xdf.file_header()]
        self._offset_due = -np.inf
        self._clock = (0.0, 0.0)
        self.checksum = 0
        """CRC-32 of the raw values so far, sample after sample."""
        channels = [_described(channel) for channel in layout.channels]
        about = {"simulated": str(simulated).lower()}
        self._declare(Stream.RAW, name, layout.modality, raw_format, channels, layout.sfreq, about)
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
        stream: Stream,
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

    def add_raw(self, chunks: Sequence[Chunk]) -> None:
        rows = np.concatenate([chunk.samples.T for chunk in chunks])
        rows = np.ascontiguousarray(rows, dtype=xdf.FORMATS[self._raw_format])
        stamps = np.concatenate([chunk.stamps for chunk in chunks])
        self.checksum = zlib.crc32(rows.data, self.checksum)
        self._add(
            Stream.RAW, stamps, xdf.numeric_samples(Stream.RAW, stamps, rows, self._raw_format)
        )
        self._clock = (float(stamps[-1]), chunks[-1].clock_offset)
        if chunks[-1].end_time >= self._offset_due:
            self._offset_due = chunks[-1].end_time + _OFFSET_SECONDS
            self._add_clock_offsets()

    def add_numbers(self, stream: Stream, stamps: Floats, rows: Floats) -> None:
        self._add(stream, stamps, xdf.numeric_samples(stream, stamps, rows, "double64"))

    def add_texts(self, stream: Stream, samples: Sequence[tuple[float, str]]) -> None:
        self._add(stream, [stamp for stamp, _ in samples], xdf.text_samples(stream, samples))

    def _add(self, stream: Stream, stamps: Any, encoded: bytes) -> None:
        first, _, count = self._spans[stream]
        self._spans[stream] = (first if count else stamps[0], stamps[-1], count + len(stamps))
        self._unwritten.append(encoded)

    def _add_clock_offsets(self) -> None:
        stamp, offset = self._clock
        self._unwritten += [xdf.boundary(), xdf.clock_offset(Stream.RAW, stamp, offset)]
        local = [stream for stream in Stream if stream != Stream.RAW]
        self._unwritten += [xdf.clock_offset(stream, stamp + offset, 0.0) for stream in local]

    def write(self) -> None:
        content, self._unwritten = b"".join(self._unwritten), []
        if content:
            self._file.append(content)
            self._file.sync()

    def finish(self) -> None:
        for stream, (first, last, count) in self._spans.items():
            info = {"first_timestamp": float(first), "last_timestamp": float(last)}
            self._unwritten.append(xdf.stream_footer(stream, info | {"sample_count": count}))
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
