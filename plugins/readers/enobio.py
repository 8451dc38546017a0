"""Neuroelectrics' `.easy` table, whose channels the `.info` file beside it names."""

import re
from pathlib import Path

from nfb import NfbError
from nfb.reading import Declared, InputOptions, recorded_text
from nfb_plugins.readers.columns import Columns
from nfb_plugins.readers.table import Table

_CHANNEL_COUNTS = (8, 20, 32)
_MOST_AUXILIARY = 4  # three of motion, and an external sensor
_RATE_HZ = 500


def easy_columns(table: Table, path: Path, options: InputOptions) -> Columns:
    """The EEG and the sensors are followed by a marker and by Unix milliseconds."""
    in_capitals = path.with_suffix(".INFO")
    beside = in_capitals if in_capitals.is_file() else path.with_suffix(".info")
    info = recorded_text(beside, beside.name, options) if beside.is_file() else ""
    time = table.filled_columns()[-1]
    n_values = time - 1
    names = _all(r"position:(.*)", info) or _all(r"channel \d+:(.*)", info)
    stated = _all(r"total number of channels:\s*(\d+)", info)
    usual = (count for count in _CHANNEL_COUNTS if 0 <= n_values - count <= _MOST_AUXILIARY)
    count = len(names) or (int(stated[0]) if stated else next(usual, 0))
    if not 0 <= n_values - count <= _MOST_AUXILIARY or not count:
        raise NfbError(
            f"{path.name} has {time + 1} columns, which fit neither an Enobio nor {beside.name}. "
            "Keep the .info file of the same recording beside it."
        )
    unit = next(iter(_all(r"eeg units:(.*)", info)), "nV")
    rate = next(iter(_all(r"eeg sampling rate:\s*(\d+)", info)), _RATE_HZ)
    names = names or [""] * count
    channels = {column: Declared(name, unit=unit) for column, name in enumerate(names)}
    channels |= {column: Declared(f"Aux{column - count + 1}") for column in range(count, n_values)}
    return Columns(
        channels, [n_values], time, "ms", sfreq=float(rate), manufacturer="Neuroelectrics"
    )


def _all(line: str, info: str) -> list[str]:
    return [found.strip() for found in re.findall(rf"(?im)^[ \t]*{line}", info)]
