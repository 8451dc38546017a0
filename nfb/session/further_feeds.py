"""Records the further streams, and hands each sample on when the main stream has reached it."""

import logging
import math
import time
from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace

from nfb.acquire.feed import Chunk, Feed
from nfb.plugin.guard import describe_error
from nfb.protocol.model import Protocol
from nfb.session.journal import Journal
from nfb.session.live_input import open_live

log = logging.getLogger(__name__)

_SILENT_SECONDS = 1.0


def open_further_feeds(protocol: Protocol, cleanup: ExitStack) -> dict[str, Feed]:
    feeds: dict[str, Feed] = {}
    for name, stream in protocol.streams.items():
        options = stream.input.model_copy(update={"markers": ()})
        with protocol.blame("streams", name):
            feeds[name] = open_live(options, None if options.device else stream.name or name)
        cleanup.callback(feeds[name].close)
    return feeds


class FurtherFeeds:
    """One that stops is named and waited for, while the session goes on."""

    def __init__(self, feeds: Mapping[str, Feed], journal: Journal) -> None:
        self._feeds, self._journal = dict(feeds), journal
        self._waiting: dict[str, deque[Chunk]] = {name: deque() for name in feeds}
        self._n_handed = dict.fromkeys(feeds, 0)
        self._heard_at = dict.fromkeys(feeds, time.monotonic())
        self._silent: set[str] = set()

    def record(self) -> None:
        """Take all that has arrived."""
        for name, feed in list(self._feeds.items()):
            try:
                while chunk := feed.pull(0.0):
                    self._journal.recorder.add_chunk(chunk, name)
                    self._waiting[name].append(chunk)
                    self._heard_at[name] = time.monotonic()
            except Exception as error:
                del self._feeds[name]
                log.warning("streams.%s failed, and is given up: %s", name, describe_error(error))
            silent = time.monotonic() - self._heard_at[name] > _SILENT_SECONDS
            if silent != (name in self._silent):
                self._silent ^= {name}
                state = "has stopped, so its outputs have no values" if silent else "is back"
                log.log(logging.WARNING if silent else logging.INFO, "streams.%s %s.", name, state)

    def hand_on(self, until: float) -> None:
        """Give the pipeline the samples that were taken by the LSL time `until`."""
        journal = self._journal
        for name, waiting in self._waiting.items():
            sfreq = journal.pipeline.prepared.further[name].layout.sfreq
            while waiting:
                chunk = waiting[0]
                n_later = max(0, math.ceil((chunk.end_time - until) * sfreq))
                if (n_due := chunk.samples.shape[1] - n_later) <= 0:
                    break
                self._n_handed[name] += n_due
                journal.pipeline.push_further(name, chunk.samples[:, :n_due], chunk.gap)
                journal.note("further", stream=name, until=self._n_handed[name], gap=chunk.gap)
                waiting.popleft()
                if n_later:
                    waiting.appendleft(replace(chunk, samples=chunk.samples[:, n_due:], gap=0.0))
