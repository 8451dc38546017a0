"""Amplifiers written with plain pylsl. Run as a script, one sends until it is killed."""

import json
import math
import subprocess
import sys
import threading
import time
import uuid
from contextlib import contextmanager

import numpy as np
import pylsl

SFREQ = 250
LABELS = ("Fp1", "C3", "C4", "Oz")


def unique_name():
    return f"test-{uuid.uuid4().hex[:10]}"


def microvolts(start, stop, rows=4):
    """Rhythms of 14 µV RMS whose every sample can be told from its number."""
    numbers = np.arange(start, stop)
    return 20 * np.sin(np.outer(0.2 + 0.0137 * np.arange(1, rows + 1), numbers))


class Sender:
    """Sends from the moment that someone listens. `taken(n)` is when sample n was measured."""

    def __init__(
        self,
        name=None,
        *,
        labels=LABELS,
        types=None,
        unit="microvolts",
        number_format="float32",
        kind="EEG",
        source_id=None,
        nominal=SFREQ,
        rate=SFREQ,
        packet=10,
        values=None,
        stamps=lambda taken, now: taken,
        skipped=range(0),
        simulated=False,
        late=lambda seconds: 0.0,
        ends_at=math.inf,
    ):
        self.name, self.rate, self.start = name or unique_name(), rate, None
        rows = len(labels) or len(LABELS)
        info = pylsl.StreamInfo(
            self.name,
            kind,
            rows,
            nominal,
            number_format,
            self.name if source_id is None else source_id,
        )
        channels = info.desc().append_child("channels")
        for row, label in enumerate(labels):
            channel = channels.append_child("channel")
            channel.append_child_value("label", label)
            channel.append_child_value("type", types[row] if types else "EEG")
            channel.append_child_value("unit", unit)
        if simulated:
            info.desc().append_child_value("simulated", "true")
        self._outlet = pylsl.StreamOutlet(info)
        self._values = values or (lambda start, stop: microvolts(start, stop, rows))
        self._packet, self._stamps, self._skipped = packet, stamps, skipped
        self._late, self._ends_at = late, ends_at
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self.run)

    def taken(self, number):
        return self.start + number / self.rate

    def _due(self, number):
        return self.taken(number) + self._late(number / self.rate)

    def run(self):
        while not self._outlet.wait_for_consumers(0.02):
            if self._stopping.is_set():
                return
        self.start, sent = pylsl.local_clock(), 0
        while not self._stopping.wait(self._due(sent + self._packet - 1) - pylsl.local_clock()):
            if sent not in self._skipped and sent / self.rate < self._ends_at:
                taken = self.taken(np.arange(sent, sent + self._packet))
                stamps = self._stamps(taken, pylsl.local_clock())
                values = self._values(sent, sent + self._packet).T
                self._outlet.push_chunk(values, np.broadcast_to(stamps, len(taken)).tolist())
            sent += self._packet

    def __enter__(self):
        self._thread.start()
        return self

    def stop(self):
        self._stopping.set()

    def __exit__(self, *_):
        self.stop()
        self._thread.join()
        del self._outlet


@contextmanager
def marking(
    sender, seconds, values=lambda second: [str(second)], number_format="string", rate=0, labels=()
):
    """Send a marker at each of these seconds of a sender's signal, as the stream `NAME-cues`."""
    name, stopping = f"{sender.name}-cues", threading.Event()
    info = pylsl.StreamInfo(name, "Markers", len(labels) or 1, rate, number_format, name)
    if labels:
        info.set_channel_labels(list(labels))
    outlet = pylsl.StreamOutlet(info)

    def send():
        while sender.start is None and not stopping.wait(0.01):
            pass
        for second in seconds:
            if stopping.is_set() or stopping.wait(sender.start + second - pylsl.local_clock()):
                return
            outlet.push_sample(values(second), sender.start + second)

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield thread
    finally:
        stopping.set()
        thread.join()


@contextmanager
def sender_process(name, **settings):
    """A sender in another process, which is killed without warning at the end."""
    with subprocess.Popen([sys.executable, __file__, name, json.dumps(settings)]) as process:
        try:
            yield process
        finally:
            process.kill()


def pull_until(feed, done, chunks=None):
    """Pull until `done(chunks)`, and return the chunks."""
    chunks, deadline = [] if chunks is None else chunks, time.monotonic() + 60
    while not done(chunks):
        assert time.monotonic() < deadline, "the feed did not deliver"
        if chunk := feed.pull(0.05):
            chunks.append(chunk)
    return chunks


def pull_samples(feed, count):
    return pull_until(feed, lambda chunks: sum(len(chunk.stamps) for chunk in chunks) >= count)


def joined(chunks):
    return np.hstack([chunk.samples for chunk in chunks])


if __name__ == "__main__":
    Sender(sys.argv[1], **json.loads(sys.argv[2])).run()
