"""BrainFlow's boards: their names, their rows, and the dongles by which some can be found."""

import warnings
from functools import cache
from typing import Any

from nfb import NfbError
from nfb.reading import Declared, electrode

NOT_INSTALLED = (
    "devices need BrainFlow, which is not installed. In nfb's folder, run scripts/install.py, "
    "or: pip install '.[devices]'"
)
# Known without the library, so that asking for one of them leads to the advice above.
COMMON = (
    "brainbit",
    "crown",
    "cyton",
    "cyton_daisy",
    "ganglion",
    "muse_2",
    "muse_s",
    "playback",
    "synthetic",
    "unicorn",
)

# By USB vendor and product: OpenBCI's radio dongle, and the BLED112 for Bluetooth.
_DONGLES = {(0x0403, 0x6015): ("cyton", "cyton_daisy"), (0x2458, 0x0001): ("ganglion",)}
_NO_DEVICES = ("NO_BOARD", "STREAMING_BOARD")
_BODY_ROWS = ("eeg", "emg", "ecg", "eog")
_SINGLE_ROWS = {"package_num": "Counter", "battery": "Battery", "marker": "Marker"}


def load_brainflow() -> Any:
    try:
        from brainflow import board_shim
    except ImportError:
        raise NfbError(NOT_INSTALLED) from None
    try:
        with warnings.catch_warnings(action="ignore"):  # of the pkg_resources that it imports
            board_shim.BoardShim.disable_board_logger()
    except (OSError, ImportError) as error:
        raise NfbError(f"BrainFlow's library does not load on this computer: {error}") from None
    return board_shim


@cache
def board_ids() -> dict[str, int]:
    return {
        board.name.replace("_FILE", "").replace("_BOARD", "").lower(): board.value
        for board in load_brainflow().BoardIds
        if board.name not in _NO_DEVICES
    }


def description_of(board: str) -> dict[str, Any]:
    return load_brainflow().BoardShim.get_board_descr(board_ids()[board])


def channels_of(description: dict[str, Any]) -> list[Declared]:
    """Declare every row. BrainFlow lists an electrode under each kind that it could measure."""
    rows: dict[int, Declared] = {}
    names = description.get("eeg_names", "").split(",")
    for kind in _BODY_ROWS:
        for at, row in enumerate(description.get(f"{kind}_channels", ())):
            label = f"Ch{at + 1}" if kind == "eeg" else f"{kind.upper()}{at + 1}"
            stated = kind
            if kind == "eeg" and at < len(names) and names[at]:
                label, stated = names[at], kind if electrode(names[at]) else ""
            rows.setdefault(row, Declared(label, stated, "uV"))
    for key, listed in description.items():
        if (kind := key.removesuffix("_channels")) != key:
            for number, row in enumerate(listed, 1):
                rows.setdefault(row, Declared(f"{kind.title()}{number}", "misc"))
        elif (kind := key.removesuffix("_channel")) != key:
            rows.setdefault(listed, Declared(_SINGLE_ROWS.get(kind, kind.title()), "misc"))
    return [
        rows.get(row, Declared(f"Unused{row}", "misc")) for row in range(description["num_rows"])
    ]


def dongles() -> list[tuple[str, str]]:
    """Return each board that a dongle on this computer could serve, with its port."""
    from serial.tools.list_ports import comports

    return [
        (board, port.device)
        for port in comports()
        for board in _DONGLES.get((port.vid, port.pid), ())
    ]
