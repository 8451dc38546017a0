"""BrainVision files with text beyond ASCII, which MNE reads as Western or as the system does."""

import re
import tempfile
from pathlib import Path
from typing import Any

from nfb.reading import InputOptions, recorded_text

# Recorder writes this one byte for "micro" in any code page, where it may begin another sign.
_MICRO = re.compile(rb"(?<=[ ,\[\d])\xb5(?=[VS]\b)")
_CODE_PAGE = re.compile(rb"(?im)^Codepage=(?!ANSI|UTF-8)([\w-]+)")
_FILE_LINE = re.compile(r"(?im)^(DataFile|MarkerFile)=(.*)$")
_ESCAPED = re.compile(r"&#(\d+);")


def read_brainvision(path: Path, options: InputOptions) -> Any:
    """Give MNE copies of the header and of the markers in a form that it cannot mistake."""
    import mne

    header = _text(path, options)
    named = {key.casefold(): path.parent / name.strip() for key, name in _FILE_LINE.findall(header)}
    markers = named.get("markerfile")
    if markers and not markers.is_file() and path.with_suffix(".vmrk").is_file():
        markers = path.with_suffix(".vmrk")
    marked = _text(markers, options) if markers and markers.is_file() else ""
    if header.replace("µ", "").isascii() and marked.isascii():
        return mne.io.read_raw_brainvision(path)
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "copy.vhdr")
        copy.write_text(re.sub(r"(?im)^Codepage=.*\n", "", header), encoding="utf-8")
        escaped = re.sub(r"(?im)^Codepage=.*\n", "", marked).encode("ascii", "xmlcharrefreplace")
        copy.with_suffix(".vmrk").write_bytes(escaped)
        overrides = {
            "data_fname": named.get("datafile", path.with_suffix(".eeg")).absolute(),
            "marker_fname": copy.with_suffix(".vmrk") if marked else False,
        }
        raw = mne.io.read_raw_brainvision(copy, overrides=overrides)
    notes = {str(note) for note in raw.annotations.description}
    raw.annotations.rename({note: _ESCAPED.sub(lambda m: chr(int(m[1])), note) for note in notes})
    return raw


def _text(path: Path, options: InputOptions) -> str:
    content = path.read_bytes()
    if stated := _CODE_PAGE.search(content):
        options = options.model_copy(update={"encoding": options.encoding or stated[1].decode()})
    return recorded_text(_MICRO.sub(b"u", content), path.name, options)
