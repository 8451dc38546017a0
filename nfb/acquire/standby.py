"""A thread that fetches samples while whoever should fetch them is away."""

import threading
import time
from collections.abc import Callable

_AWAY_SECONDS = 0.05
_PAUSE_SECONDS = 0.005


class Standby:
    """The owner fetches for itself within `with`, which spares each sample a change of thread."""

    def __init__(self, fetch: Callable[[], bool]) -> None:
        """`fetch` must not wait, and returns whether there may be more."""
        self._fetch = fetch
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._left_at = time.monotonic()
        self._thread = threading.Thread(target=self._stand_by, name="standby", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_error: object) -> None:
        self._left_at = time.monotonic()
        self._lock.release()

    def _stand_by(self) -> None:
        pause = _AWAY_SECONDS
        while not self._stopping.wait(pause):
            away = time.monotonic() - self._left_at > _AWAY_SECONDS
            pause = _PAUSE_SECONDS if away else _AWAY_SECONDS
            if away and self._lock.acquire(blocking=False):
                try:
                    if self._fetch():
                        pause = _PAUSE_SECONDS / 5
                finally:
                    self._lock.release()
