"""A simulated participant on a real LSL outlet."""

import threading
from typing import Any, Self

import numpy as np

from nfb.acquire.lsl.liblsl import load_pylsl
from nfb.simulate.feed import SimulatedFeed
from nfb.simulate.participant import SimulatedParticipant

_PATIENCE_SECONDS = 0.1


class SimulatedStream:
    """Sends the participant's EEG under `name`, from a thread, for the length of a `with` block.

    The stream's description says `<simulated>true</simulated>`, so it cannot pass for real.
    """

    def __init__(self, participant: SimulatedParticipant, name: str) -> None:
        self.participant = participant
        self.name = name
        self._stopping = threading.Event()

    def __enter__(self) -> Self:
        self._stopping.clear()
        self._thread = threading.Thread(
            target=self._send, args=(self._open_outlet(),), name="simulated EEG", daemon=True
        )
        self._thread.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._stopping.set()
        self._thread.join()

    def _open_outlet(self) -> Any:
        pylsl, layout = load_pylsl(), self.participant.layout
        info = pylsl.StreamInfo(
            self.name, "EEG", len(layout.names), layout.sfreq, "float32", f"simulated-{self.name}"
        )
        info.desc().append_child_value("simulated", "true")
        info.set_channel_labels(list(layout.names))
        info.set_channel_types("EEG")
        info.set_channel_units("microvolts")
        return pylsl.StreamOutlet(info)

    def _send(self, outlet: Any) -> None:
        feed = SimulatedFeed(self.participant, paced=True)
        while not self._stopping.is_set():
            if chunk := feed.pull(_PATIENCE_SECONDS):
                outlet.push_chunk(np.ascontiguousarray(chunk.samples.T), chunk.end_time)
