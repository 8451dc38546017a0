"""From pushing a sample to its band-power value, beside a bare LSL hop; and on to the flip.

Another process pushes 64 channels at 512 Hz in packets of 8 samples, and each packet ends a step.
The value has reached the stimulus process once it lies in the memory that the two share. A real
window is open throughout; its flips come at 60 Hz, with or without a real screen's vsync.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pylsl

import nfb
from benchmarks.amplifier import amplifier
from benchmarks.stepping import CAP
from nfb.monitor.updates.link import MonitorLink
from nfb.session.live_input import open_live
from nfb.session.observer import Observer
from nfb.session.run import run_session

SFREQ, PACKET = 512, 8
HOP_TARGET, FLIP_MARGIN_MS = 6, 5


class Stopwatch(Observer):
    """The engine calls `steps` straight after it has handed the newest value over."""

    def __init__(self) -> None:
        self.handed_over: dict[int, float] = {}
        self._stamps: list[np.ndarray] = []
        self._counts: list[np.ndarray] = []

    def steps(self, steps, time) -> None:
        if steps[-1].feedback.scored:
            self.handed_over[steps[-1].sample] = pylsl.local_clock()

    def chunk(self, chunk) -> None:
        self._stamps.append(chunk.stamps)
        self._counts.append(chunk.samples[0].copy())

    def pushed(self, samples: np.ndarray) -> np.ndarray:
        """When the packets were pushed that brought the count of samples to these."""
        last = samples.astype(int) - 1
        ends_a_packet = np.concatenate(self._counts)[last] % PACKET == PACKET - 1
        assert ends_a_packet.all(), "only a packet's last stamp is the moment of its push"
        return np.concatenate(self._stamps)[last]


def bare_hop(name: str, seconds: float) -> np.ndarray:
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=20)[0])
    buffer, delays = np.empty((SFREQ, len(CAP) + 1), np.float32), []
    while len(delays) < seconds * SFREQ / PACKET:
        _, stamps = inlet.pull_chunk(1.0, SFREQ, dest_obj=buffer, min_samples=PACKET)
        delays.append(pylsl.local_clock() - stamps[-1])
    inlet.close_stream()
    return 1e3 * np.array(delays)


def session(name: str, seconds: float, monitor: bool) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the milliseconds to each value and to the first flip that shows it, and a frame's."""
    blocks = f"[{{type: rest, duration: 10}}, {{type: feedback, duration: {seconds}}}]"
    overrides = [f"step={PACKET / SFREQ}", f"blocks={blocks}", "input.markers=[]"]
    protocol = nfb.load_protocol("alpha-occipital", overrides=overrides)
    watch, feed = Stopwatch(), open_live(protocol.input, name)
    with tempfile.TemporaryDirectory() as folder:
        observers = [watch, MonitorLink()] if monitor else [watch]
        run_session(protocol, feed, "bench", out=Path(folder), headless=False, observers=observers)
        feed.close()
        stored = nfb.SessionFolder(folder)
        frames, frame = stored.frames(), 1e3 / stored.info["screen_figures"]["refresh_hz"]
    scored, handed_over = np.array(list(watch.handed_over.items())).T
    shown, first, _ = np.intersect1d(frames["sample"], scored, return_indices=True)
    to_flip = frames["flip"][first] - watch.pushed(shown)
    return 1e3 * (handed_over - watch.pushed(scored)), 1e3 * to_flip, frame


def spread(delays: np.ndarray) -> str:
    return f"p50 {np.median(delays):.2f} ms, p99 {np.percentile(delays, 99):.2f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="of feedback in each session")
    seconds = parser.parse_args().seconds
    with amplifier(CAP, SFREQ, PACKET) as name:
        hop = bare_hop(name, seconds / 3)
        print(f"A bare LSL hop: {spread(hop)}", flush=True)
        for monitor in (False, True):
            to_value, to_flip, frame = session(name, seconds, monitor)
            ratio, aim = np.median(to_value) / np.median(hop), frame + FLIP_MARGIN_MS
            print(f"With the monitor {'on' if monitor else 'off'}")
            print(f"    sample to value: {spread(to_value)}")
            print(f"        {ratio:.1f}x the hop (within {HOP_TARGET}x)")
            print(f"    sample to flip: {spread(to_flip)} (aim {aim:.1f} ms)", flush=True)


if __name__ == "__main__":
    main()
