"""Takes samples from the feed to the recorder, also while the engine is busy."""

from typing import Self

from nfb.acquire.feed import Chunk, Feed
from nfb.acquire.standby import Standby
from nfb.plugin.guard import describe_error
from nfb.record.recorder import Recorder


class Acquisition:
    """In a calibration or a plugin that hangs, a standby thread pulls and records instead."""

    def __init__(self, feed: Feed, recorder: Recorder) -> None:
        self.failure: str | None = None
        self._feed, self._recorder = feed, recorder
        self._backlog: list[Chunk] = []
        self._standby = Standby(lambda: self._pull(0.0))

    def __enter__(self) -> Self:
        if self._feed.paced:
            self._standby.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._standby.stop()

    @property
    def finished(self) -> bool:
        with self._standby:
            return self._feed.finished and not self._backlog

    def take(self, timeout: float) -> list[Chunk]:
        """Return the chunks that have come since the last call; wait if there are none."""
        with self._standby:
            self._pull(0.0 if self._backlog else timeout)
            return self.leftover()

    def leftover(self) -> list[Chunk]:
        """Return the chunks that are recorded and have not been taken."""
        chunks, self._backlog = self._backlog, []
        return chunks

    def _pull(self, timeout: float) -> bool:
        if self.failure:
            return False
        try:
            chunk = self._feed.pull(timeout)
        except Exception as error:
            self.failure = f"The input failed: {describe_error(error)}"
            return False
        if chunk:
            self._recorder.add_chunk(chunk)
            self._backlog.append(chunk)
        return chunk is not None
