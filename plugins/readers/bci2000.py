"""BCI2000's `.dat` files. MNE's reader leaves out their channel names, offsets and gains."""

import re
from pathlib import Path
from urllib.parse import unquote_to_bytes

import numpy as np

from nfb import NfbError
from nfb.reading import Contents, Declared, InputOptions, SampleEvent, recorded_text, unit_scale

_FIRST_LINE = re.compile(
    rb"HeaderLen= *(\d+) +SourceCh= *(\d+) +StateVectorLen(?:gth)?= *(\d+)"
    rb"(?: +DataFormat= *(\w+))?",
    re.IGNORECASE,
)
_FORMATS = {b"int16": "<i2", b"int32": "<i4", b"float32": "<f4"}
_QUANTITY = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?)(\D*)", re.IGNORECASE)
# Cursor tasks have targets where the others have stimuli.
_EVENT_STATES = (b"StimulusCode", b"TargetCode")


def is_bci2000(path: Path) -> bool:
    return _first_line(path) is not None


def read_bci2000(path: Path, options: InputOptions) -> Contents:
    try:
        return _contents(path, options)
    except (ValueError, LookupError) as error:
        raise NfbError(f"{path} begins as a BCI2000 file, but is damaged: {error}") from error


def _first_line(path: Path) -> re.Match[bytes] | None:
    with path.open("rb") as file:
        return _FIRST_LINE.search(file.readline(200))


def _contents(path: Path, options: InputOptions) -> Contents:
    if not (first := _first_line(path)):
        raise ValueError("its first line has changed")
    n_header, n_channels, n_state_bytes = map(int, first.groups()[:3])
    with path.open("rb") as file:
        header = file.read(n_header)
    values = ("values", _FORMATS[first[4] or b"int16"], (n_channels,))
    frame = np.dtype([values, ("states", "u1", (n_state_bytes,))])
    frames = np.fromfile(path, frame, offset=n_header)

    def listed(name: str, default: str) -> list[str]:
        given = b"\n".join(map(unquote_to_bytes, _list(header, name)))
        texts = recorded_text(given, path.name, options).split("\n") if given else []
        return (texts + [default] * n_channels)[:n_channels]

    offsets = np.array([_quantity(text)[0] for text in listed("SourceChOffset", "0")])
    gains = np.array([_microvolts(text) for text in listed("SourceChGain", "1")])
    rate, rate_unit = _quantity(_words(header, "SamplingRate")[0].decode())
    sfreq = rate * (1000 if rate_unit == "kHz" else 1)
    return Contents(
        [Declared(name.strip("%"), unit="µV") for name in listed("ChannelNames", "")],
        sfreq,
        len(frames),
        lambda start, stop: ((frames["values"][start:stop] - offsets) * gains).T,
        _marks(header, frames["states"]),
    )


def _words(header: bytes, name: str) -> list[bytes]:
    found = re.search(rb"\s%s=([^\r\n]*)" % name.encode(), header, re.IGNORECASE)
    return found[1].partition(b"//")[0].split() if found else []


def _list(header: bytes, name: str) -> list[bytes]:
    """A list begins with its length, or with a label for each entry in brackets."""
    if not (words := _words(header, name)):
        return []
    if words[0].isdigit():
        return words[1 : 1 + int(words[0])]
    labels, rest = re.split(rb"[\]})>]", b" ".join(words)[1:], maxsplit=1)
    return list(rest.split()[: len(labels.split())])


def _quantity(text: str) -> tuple[float, str]:
    if not (match := _QUANTITY.fullmatch(text)):
        raise ValueError(f'"{text}" is not a number')
    return float(match[1]), match[2]


def _microvolts(gain: str) -> float:
    size, unit = _quantity(gain)
    return size * (unit_scale(unit.replace("mu", "u")) or 1e-6) / 1e-6


def _marks(header: bytes, states: np.ndarray) -> list[SampleEvent]:
    for name in _EVENT_STATES:
        if not (state := re.search(rb"(?m)^%s +(\d+) +\d+ +(\d+) +(\d+)" % name, header)):
            continue
        n_bits, first_byte, first_bit = map(int, state.groups())
        used = states[:, first_byte : first_byte + (first_bit + n_bits + 7) // 8]
        bits = np.unpackbits(used, axis=1, bitorder="little")[:, first_bit : first_bit + n_bits]
        codes = bits @ (1 << np.arange(n_bits))
        onsets = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
        if len(onsets):
            return [SampleEvent(int(onset), str(codes[onset])) for onset in onsets]
    return []
