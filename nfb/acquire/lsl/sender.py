"""Sending recordings over LSL in their own time, as an amplifier would."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nfb.acquire.channels.layout import Channel
from nfb.acquire.file_feed import FileFeed
from nfb.acquire.lsl.liblsl import load_pylsl
from nfb.acquire.recording import Recording
from nfb.base.errors import NfbError

# The type and unit that each kind of channel is sent in, and how many of those make the SI unit.
_SENT_AS = {
    "mag": ("MEGMAG", "T", 1.0),
    "grad": ("MEGGRAD", "T/m", 1.0),
    "other": ("misc", "", 1.0),
    **{kind: (kind.upper(), "microvolts", 1e6) for kind in ("eeg", "eog", "ecg", "emg")},
}
_POLL_SECONDS = 0.1
# An inlet loses what it has not yet pulled when its outlet closes.
_LINGER_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 2.0


class Sender:
    """The outlets for recordings that have the same channels and rate."""

    def __init__(self, recordings: Sequence[Recording], name: str) -> None:
        if not name.strip():
            raise NfbError("a stream's name cannot be empty.")
        first = recordings[0]
        for other in recordings[1:]:
            if _shape(other) != _shape(first):
                raise NfbError(
                    f"{other.name} cannot follow {first.name} in one stream: their channels or "
                    "rates differ."
                )
        self._pylsl = pylsl = load_pylsl()
        self._next_start: float | None = None
        # Trigger channels stay behind, as their events are sent as markers.
        self._rows = first.layout.rows(*_SENT_AS)
        channels = [first.layout.channels[row] for row in self._rows]
        self._factors = np.array([_SENT_AS[channel.kind][2] for channel in channels])
        source = f"play:{name}"  # by this, a session takes the markers for this signal alone
        signal = pylsl.StreamInfo(
            name, first.layout.modality, len(channels), first.layout.sfreq, "float32", source
        )
        _describe(signal, channels, any(recording.simulated for recording in recordings))
        markers = pylsl.StreamInfo(
            f"{name}-markers", "Markers", 1, 0, "string", f"{source}-markers"
        )
        self._markers = pylsl.StreamOutlet(markers)
        self._signal = pylsl.StreamOutlet(signal)

    def wait_for_consumer(self) -> None:
        while not self._signal.wait_for_consumers(_POLL_SECONDS):
            pass
        self._markers.wait_for_consumers(_LINGER_SECONDS)

    def play(self, recordings: Iterable[Recording]) -> None:
        """Send the recordings one after the other, without a break between them."""
        for recording in recordings:
            self._send(recording)
        time.sleep(_LINGER_SECONDS)

    def _send(self, recording: Recording) -> None:
        pauses = tuple(min(seconds, _LONGEST_PAUSE_SECONDS) for seconds in recording.gap_seconds)
        feed = FileFeed(replace(recording, gap_seconds=pauses), paced=True)
        feed.start_time = self._next_start or self._pylsl.local_clock()
        while not feed.finished:
            if (chunk := feed.pull(_POLL_SECONDS)) is None:
                continue
            # A break in the recording becomes a break in the stream.
            feed.start_time += chunk.gap
            time.sleep(chunk.gap)
            for marker in chunk.markers:
                self._markers.push_sample([marker.label], marker.time + chunk.gap)
            values = recording.layout.to_si(chunk.samples, self._rows).T * self._factors
            self._signal.push_chunk(values, chunk.end_time + chunk.gap)
        self._next_start = feed.start_time + recording.duration


def _shape(recording: Recording) -> tuple[float, list[tuple[str, str]]]:
    layout = recording.layout
    return layout.sfreq, [(channel.name, channel.kind) for channel in layout.channels]


def _describe(info: Any, channels: list[Channel], simulated: bool) -> None:
    listed = info.desc().append_child("channels")
    for channel in channels:
        sent_type, unit, _ = _SENT_AS[channel.kind]
        entry = listed.append_child("channel")
        entry.append_child_value("label", channel.name)
        entry.append_child_value("type", sent_type)
        entry.append_child_value("unit", unit)
    if simulated:
        info.desc().append_child_value("simulated", "true")
