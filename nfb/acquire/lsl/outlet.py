"""Streams that nfb sends, marked so that it never takes them for an input."""

import socket
from collections.abc import Sequence
from typing import Any

from nfb.acquire.lsl.header import OWN_SOURCE_PREFIX
from nfb.acquire.lsl.liblsl import load_pylsl


def lsl_outlet(name: str, kind: str, labels: Sequence[str], number_format: str) -> Any:
    """Return a `pylsl.StreamOutlet` without a regular rate, with a channel for each label."""
    pylsl = load_pylsl()
    source = f"{OWN_SOURCE_PREFIX}{name}-{socket.gethostname()}"
    info = pylsl.StreamInfo(name, kind, len(labels), pylsl.IRREGULAR_RATE, number_format, source)
    info.set_channel_labels(list(labels))
    return pylsl.StreamOutlet(info)
