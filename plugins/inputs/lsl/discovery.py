"""Finding LSL streams, and choosing among them without guessing."""

import logging
import socket
import time
from dataclasses import dataclass
from typing import Any

from nfb import NfbError, load_pylsl
from nfb.params import did_you_mean
from nfb.reading import StreamHeader

_log = logging.getLogger(__name__)

ANSWER_SECONDS = 5.0
"""How long a stream that was seen may take to answer."""

_NO_STREAMS = (
    "There are no LSL streams. Start the amplifier's LSL program; if it runs on another computer, "
    "check that the firewalls let LSL through."
)

_FORGET_SECONDS = 3.0
# Long enough for a second round of LSL's queries, so that a rival stream is not missed.
_SETTLE_SECONDS = 0.7
# Over Wi-Fi, queries are held back for sleeping radios, and some are lost.
_SEARCH_SECONDS = 3.0
_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Found:
    header: StreamHeader
    """Without the description, which only an inlet can fetch."""
    info: Any
    """What pylsl needs to connect."""


class Finder:
    """Keeps looking for streams in the background."""

    def __init__(self) -> None:
        self._resolver = load_pylsl().ContinuousResolver(forget_after=_FORGET_SECONDS)
        self._known: dict[str, Found] = {}

    def visible(self) -> list[Found]:
        infos = {info.uid(): info for info in self._resolver.results()}
        self._known = {
            uid: self._known.get(uid) or Found(header_of(info), info) for uid, info in infos.items()
        }
        return sorted(self._known.values(), key=lambda found: found.header.name)

    def close(self) -> None:
        self._resolver = None

    def signal(self, name: str | None, wait: float) -> Found:
        """Return the stream with this name or source id; with None, the only EEG or MEG one."""
        began, told = time.monotonic(), False
        while not _candidates(self.visible(), name):
            waited = time.monotonic() - began
            if waited > max(wait, _SEARCH_SECONDS):
                raise NfbError(_none_found(self.visible(), name, wait))
            if waited > 2 and not told:
                _log.info("Waiting for %s...", f'the stream "{name}"' if name else "an EEG stream")
                told = True
            time.sleep(_POLL_SECONDS)
        first_seen = _candidates(self.visible(), name)
        is_local = name and all(one.header.host == socket.gethostname() for one in first_seen)
        left = 0.0 if is_local else began + _SEARCH_SECONDS - time.monotonic()
        time.sleep(max(_SETTLE_SECONDS, left))
        candidates = _candidates(self.visible(), name) or first_seen
        if len(candidates) > 1:
            # One that has just been restarted is seen twice for a while.
            candidates = [found for found in candidates if full_header(found)] or candidates
        if len(candidates) > 1:
            raise NfbError(
                "several streams could be meant. Stop the others, or give the name or source id "
                f"of one with --stream:{_listing(candidates)}"
            )
        return candidates[0]


def header_of(info: Any) -> StreamHeader:
    try:
        xml = info.as_xml()
    except UnicodeDecodeError as error:
        # Senders on Windows write the µ of µV in their code page.
        xml = error.object.decode("cp1252", "replace")
    return StreamHeader.from_xml(xml)


def full_header(found: Found) -> StreamHeader | None:
    """Ask a stream for its description. Return None if it does not answer."""
    try:
        return header_of(load_pylsl().StreamInlet(found.info, recover=False).info(ANSWER_SECONDS))
    except RuntimeError:  # pylsl's errors for a lost stream and for a timeout
        return None


def list_streams(wait: float | None) -> list[StreamHeader]:
    """Return the streams that answer within `wait` seconds, with their descriptions."""
    finder = Finder()
    time.sleep(wait or _SEARCH_SECONDS)
    return [header for header in map(full_header, finder.visible()) if header]


def _candidates(visible: list[Found], name: str | None) -> list[Found]:
    if name is None:
        return [found for found in visible if found.header.is_brain and not found.header.is_own]
    named = [found for found in visible if name in (found.header.name, found.header.source_id)]
    named = named or [found for found in visible if found.header.name.casefold() == name.casefold()]
    # A headset may send its EEG and its motion sensors under one name.
    return [found for found in named if found.header.is_brain] or named


def _none_found(visible: list[Found], name: str | None, wait: float) -> str:
    missing = f'no stream "{name}"' if name else "no stream of type EEG or MEG"
    text = f"{missing} appeared within {wait:g} s."
    if not visible:
        return f"{text} {_NO_STREAMS}"
    hint = did_you_mean(name, [found.header.name for found in visible]) if name else ""
    advice = hint if hint.startswith("Did") else "If one of these is meant, name it with --stream."
    return f"{text} {advice}{_listing(visible)}"


def _listing(streams: list[Found]) -> str:
    return "".join(
        f"\n  {found.header} on {found.header.host}, source id {found.header.source_id!r}"
        for found in streams
    )
