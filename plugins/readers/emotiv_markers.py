"""The file in which EmotivPRO puts the markers that its EDF and CSV exports no longer hold."""

import csv
import re
from dataclasses import replace
from pathlib import Path

from nfb import NfbError
from nfb.reading import Contents, InputOptions, SampleEvent, recorded_text

# An export's name ends in the kinds of data that it has besides EEG, as in `.md.pm.bp.csv`.
_ENDINGS = re.compile(r"(\.(md|pm|bp|mc|fe))*\.\w+$", re.IGNORECASE)


def with_emotiv_markers(contents: Contents, path: Path, options: InputOptions) -> Contents:
    beside = path.with_name(_ENDINGS.sub("", path.name) + "_intervalMarker.csv")
    has_own = any(channel.label.casefold() == "markervalueint" for channel in contents.channels)
    if has_own or contents.marks or not beside.is_file():
        return contents
    lines = recorded_text(beside, beside.name, options).split("\n")
    lines[0] = lines[0].casefold()
    rows = csv.DictReader(lines, delimiter=";" if ";" in lines[0] else ",")
    sfreq, marks = options.sfreq or contents.sfreq, []
    for row in rows:
        try:
            onset, seconds = (float(row[key].replace(",", ".")) for key in ("latency", "duration"))
            marks.append(SampleEvent(round(onset * sfreq), row["marker_value"].strip(), seconds))
        except (KeyError, ValueError, AttributeError, OverflowError):
            raise NfbError(
                f"{beside.name}:{rows.line_num} needs a latency, a duration and a marker_value. "
                "Export it again, or move it away to read the recording without its markers."
            ) from None
    return replace(
        contents, marks=[mark for mark in marks if 0 <= mark.sample < contents.n_samples]
    )
