"""A live LSL stream with its markers, through stalls and restarts of the sender."""

import logging
import math
import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field

from nfb import Input, InputInfo, Marker, NfbError, Samples
from nfb.reading import InputOptions, StreamHeader, checked_rate
from nfb_plugins.inputs.lsl.discovery import Finder, Found, list_streams
from nfb_plugins.inputs.lsl.link import Link, LinkLostError
from nfb_plugins.inputs.lsl.marker_streams import MarkerStreams
from nfb_plugins.inputs.lsl.reconnection import Reconnection

_log = logging.getLogger(__name__)

_SEARCH_SECONDS = 0.1
_NAP_SECONDS = 0.01
_SILENT_SECONDS = 1.0
_DOUBT_SECONDS = 3.0
_LEAD_SECONDS = 0.5


class Lsl(Input):
    """A stream of Lab Streaming Layer, with the marker streams beside it. `--stream` chooses it."""

    class Params(Input.Params):
        name: str | None = None
        """The stream's name or source id. By default the only EEG or MEG stream there is."""
        wait: float = Field(default=15.0, ge=0)
        """How many seconds it has to appear."""

    params: Params
    is_stream = True
    _finder: Finder | None = None
    _searcher: threading.Thread | None = None

    def open(self, options: InputOptions) -> InputInfo:
        self._finder = finder = Finder()
        found = finder.signal(self.params.name, self.params.wait)
        origin = f'the stream "{found.header.name}"'
        if found.header.format == "string":
            raise NfbError(f"{origin} carries text, not samples. `nfb streams` lists the others.")
        checked_rate(found.header.n_channels, found.header.sfreq, options, origin)
        self._markers = MarkerStreams(found.header, options)
        self._markers.connect(finder.visible())
        try:
            link = Link(found)
        except LinkLostError:
            raise NfbError(
                f"{origin} was seen on {found.header.host}, but has stopped or does not answer. "
                "If it is running, check that the firewalls let LSL through."
            ) from None
        self._header = header = link.header
        self._warn_about_setup()
        self._link: Link | None = link
        self._successor: Link | None = None
        self._spare: Link | None = None
        self._reconnection = Reconnection(header)
        self._reconnection.note_rivals(finder.visible(), header)
        self._last_look = finder.visible(), time.monotonic()
        self._heard_at = self._doubted_at = time.monotonic()
        self._spare_ahead_since = math.inf
        self._correction = link.correction
        self._restarted = self._markers_doubted = False
        self._closing = threading.Event()
        self._searcher = threading.Thread(target=self._keep_searching, name="lsl", daemon=True)
        self._searcher.start()
        return InputInfo(
            header.channels, header.sfreq, "", header.simulated, header.name, link.dtype
        )

    def read(self, timeout: float) -> Samples | None:
        if self._successor:
            self._take_over(self._successor)
        if (link := self._link) is None:
            time.sleep(min(timeout, _NAP_SECONDS))
            return None
        try:
            received = link.read(timeout)
        except LinkLostError:
            _log.warning(
                'The stream "%s" has gone. Waiting for it to come back.', self._header.name
            )
            self._link = self._spare = None
            return None
        if received is None:
            self._try_spare()
            return None
        restarted, self._restarted = self._restarted, False
        self._heard_at, self._spare, self._spare_ahead_since = time.monotonic(), None, math.inf
        offset = link.correction if link.synchronised else None
        return Samples(received[0], stamps=received[1], clock_offset=offset, restarted=restarted)

    def markers(self) -> Sequence[Marker]:
        return self._markers.poll()

    def figures(self) -> Mapping[str, Any]:
        return {"source_id": self._header.source_id, "marker_streams": list(self._markers.heard)}

    def close(self) -> None:
        if self._searcher:
            self._closing.set()
            self._searcher.join()
            self._markers.close()
        if self._finder:
            self._finder.close()
        self._link = self._successor = self._spare = None

    @classmethod
    def find(cls, wait: float | None) -> Sequence[StreamHeader]:
        return list_streams(wait)

    def _warn_about_setup(self) -> None:
        header = self._header
        if len(header.listed) not in (0, header.n_channels):
            _log.warning(
                'The stream "%s" sends %d channels but describes %d, so its labels were not used. '
                "Name the channels in input.channels.",
                *(header.name, header.n_channels, len(header.listed)),
            )
        for name in self._markers.missing():
            _log.warning('The marker stream "%s" is not there. It is taken when it appears.', name)

    def _take_over(self, link: Link) -> None:
        if link.header.host == self._header.host and not link.synchronised:
            # A first measurement takes most of a second.
            link.correction, link.synchronised = self._correction, True
        self._link, self._heard_at, self._restarted = link, time.monotonic(), True
        self._successor, self._spare, self._spare_ahead_since = None, None, math.inf

    def _try_spare(self) -> None:
        """Change to the second connection if samples come there, and still not on the first."""
        if (spare := self._spare) and spare.has_samples:
            self._spare_ahead_since = min(self._spare_ahead_since, time.monotonic())
            if time.monotonic() > self._spare_ahead_since + _LEAD_SECONDS:
                _log.warning('The connection to "%s" was dead, and is renewed.', self._header.name)
                self._take_over(spare)
                self._markers_doubted = True

    def _keep_searching(self) -> None:
        """Do whatever may block, away from the path of the samples."""
        while self._finder and not self._closing.wait(_SEARCH_SECONDS):
            link, (earlier, looked_at) = self._link, self._last_look
            visible, now = self._finder.visible(), time.monotonic()
            self._last_look = visible, now
            if link:
                link.synchronise()
                self._correction = link.correction
                header = link.header
                if self._heard_at > looked_at and link is self._link and not self._restarted:
                    self._reconnection.note_rivals(earlier, header)
            if not self._successor and (link is None or now > self._heard_at + _SILENT_SECONDS):
                self._reconnect(visible, link)
            if self._markers_doubted:
                self._markers_doubted = False
                self._markers.renew()
            self._markers.connect(visible)

    def _reconnect(self, visible: list[Found], link: Link | None) -> None:
        if not (link and any(found.header.uid == link.header.uid for found in visible)):
            self._successor = self._reconnection.find(visible)
        elif time.monotonic() > max(self._heard_at, self._doubted_at) + _DOUBT_SECONDS:
            # It is still there. Either it has paused, or the connection has died without a word.
            self._doubted_at = time.monotonic()
            if not (self._spare and self._spare.has_samples):
                try:
                    self._spare = Link(link.found)
                except LinkLostError:
                    self._spare = None
