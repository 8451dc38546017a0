"""The chunks of the XDF format, as nfb writes them and reads its own back.

pyxdf loads a whole file at once; these read a session of any length piece by piece.
"""

import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np

from nfb.arrays import Floats

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
FORMATS = {
    "int8": "<i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
    "float32": "<f4",
    "double64": "<f8",
}

_BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LENGTH = struct.Struct("<BI")  # every length is written in four bytes
_SAMPLES_HEAD = struct.Struct("<HIBI")  # tag, stream, then the count of samples as a length
_STAMP = struct.Struct("<Bd")


def format_of(dtype: np.dtype[Any]) -> str:
    """Return the XDF format that holds `dtype` exactly."""
    return next((name for name, code in FORMATS.items() if dtype == np.dtype(code)), "double64")


def file_header() -> bytes:
    return MAGIC + _chunk(FILE_HEADER, _xml({"version": "1.0"}))


def stream_header(stream: int, info: Mapping[str, Any]) -> bytes:
    return _chunk(STREAM_HEADER, struct.pack("<I", stream) + _xml(info))


def stream_footer(stream: int, info: Mapping[str, Any]) -> bytes:
    return _chunk(STREAM_FOOTER, struct.pack("<I", stream) + _xml(info))


def clock_offset(stream: int, stream_time: float, offset: float) -> bytes:
    return _chunk(CLOCK_OFFSET, struct.pack("<Idd", stream, stream_time, offset))


def boundary() -> bytes:
    return _chunk(BOUNDARY, _BOUNDARY_MARK)


def numeric_samples(stream: int, stamps: Floats, rows: np.ndarray, format_name: str) -> bytes:
    """Encode `rows`, shaped (samples, channels), with a time stamp for each."""
    packed = np.empty(len(rows), _sample_type(format_name, rows.shape[1]))
    packed["stamp_size"], packed["stamp"], packed["values"] = 8, stamps, rows
    return _chunk(
        SAMPLES, struct.pack("<I", stream) + _LENGTH.pack(4, len(rows)) + packed.tobytes()
    )


def text_samples(stream: int, samples: Sequence[tuple[float, str]]) -> bytes:
    parts = [struct.pack("<I", stream), _LENGTH.pack(4, len(samples))]
    for stamp, text in samples:
        encoded = text.encode(errors="replace")
        parts += [_STAMP.pack(8, stamp), _LENGTH.pack(4, len(encoded)), encoded]
    return _chunk(SAMPLES, b"".join(parts))


@dataclass(frozen=True, slots=True)
class SampleChunk:
    """Where a chunk's samples lie in a file."""

    stream: int
    n_samples: int
    start: int
    size: int

    def numbers(self, file: BinaryIO, format_name: str, width: int) -> tuple[Floats, np.ndarray]:
        """Return the stamps, and the values as (samples, channels)."""
        file.seek(self.start)
        packed = np.frombuffer(file.read(self.size), _sample_type(format_name, width))
        return packed["stamp"], packed["values"]

    def texts(self, file: BinaryIO) -> Iterator[tuple[float, str]]:
        file.seek(self.start)
        content, position = file.read(self.size), 0
        for _ in range(self.n_samples):
            _, stamp = _STAMP.unpack_from(content, position)
            _, size = _LENGTH.unpack_from(content, position + _STAMP.size)
            position += _STAMP.size + _LENGTH.size + size
            yield stamp, content[position - size : position].decode(errors="replace")


def sample_chunks(file: BinaryIO) -> Iterator[SampleChunk]:
    """Yield the whole chunks of samples, up to where the file ends or breaks off."""
    end = file.seek(0, 2)
    position = len(MAGIC)
    while position + _LENGTH.size + _SAMPLES_HEAD.size <= end:
        file.seek(position)
        head = file.read(_LENGTH.size + _SAMPLES_HEAD.size)
        length_size, length = _LENGTH.unpack_from(head)
        tag, stream, _, n_samples = _SAMPLES_HEAD.unpack_from(head, _LENGTH.size)
        following = position + _LENGTH.size + length
        if length_size != 4 or following > end:
            return
        if tag == SAMPLES:
            yield SampleChunk(stream, n_samples, position + len(head), length - _SAMPLES_HEAD.size)
        position = following


def _sample_type(format_name: str, width: int) -> np.dtype[Any]:
    values = ("values", FORMATS[format_name], (width,))
    return np.dtype([("stamp_size", "u1"), ("stamp", "<f8"), values])


def _chunk(tag: int, content: bytes) -> bytes:
    return _LENGTH.pack(4, len(content) + 2) + struct.pack("<H", tag) + content


def _xml(info: Mapping[str, Any]) -> bytes:
    root = ElementTree.Element("info")
    _fill(root, info)
    return b'<?xml version="1.0"?>' + ElementTree.tostring(root, encoding="unicode").encode()


def _fill(parent: ElementTree.Element, content: Mapping[str, Any]) -> None:
    for name, value in content.items():
        for item in value if isinstance(value, list) else [value]:
            child = ElementTree.SubElement(parent, name)
            if isinstance(item, Mapping):
                _fill(child, item)
            else:
                child.text = _NOT_IN_XML.sub(" ", str(item))
