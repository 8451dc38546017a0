"""Finding a stream again after its sender has restarted, and never another in its place."""

import logging

from nfb.reading import StreamHeader
from nfb_plugins.inputs.lsl.discovery import Found
from nfb_plugins.inputs.lsl.link import Link, LinkLostError

_log = logging.getLogger(__name__)


class Reconnection:
    def __init__(self, original: StreamHeader) -> None:
        self._original = original
        self._rival_uids: set[str] = set()
        self._rival_sources: set[str] = set()
        self._refused: set[str] = set()

    def note_rivals(self, visible: list[Found], current: StreamHeader) -> None:
        """Remember what ran beside the stream, such as a second headset on another person."""
        for header in (found.header for found in visible):
            if header.uid != current.uid and _same_sender(header, self._original):
                self._rival_uids.add(header.uid)
                if header.source_id not in ("", current.source_id, self._original.source_id):
                    self._rival_sources.add(header.source_id)

    def find(self, visible: list[Found]) -> Link | None:
        for found in visible:
            header = found.header
            if header.uid in self._refused or not _same_sender(header, self._original):
                continue
            if header.uid in self._rival_uids or header.source_id in self._rival_sources:
                self._refuse(
                    header,
                    f"with the source id {header.source_id!r} ran beside this session's, so it may "
                    "be another person's, and is not taken in its place.",
                )
                continue
            try:
                link = Link(found)
            except LinkLostError:
                continue
            if not (change := _difference(self._original, link.header)):
                return link
            self._refuse(
                header, f"is back with {change}, and was refused. Start it as it was before."
            )
        return None

    def _refuse(self, header: StreamHeader, reason: str) -> None:
        self._refused.add(header.uid)
        _log.warning('The stream "%s" %s', header.name, reason)


def _same_sender(new: StreamHeader, old: StreamHeader) -> bool:
    """Many senders make up a new source id at each start, or have none; their host stays."""
    same_id = bool(old.source_id) and new.source_id == old.source_id
    return (new.name, new.type) == (old.name, old.type) and (same_id or new.host == old.host)


def _difference(old: StreamHeader, new: StreamHeader) -> str | None:
    if new.n_channels != old.n_channels:
        return f"{new.n_channels} channels in place of {old.n_channels}"
    if new.sfreq != old.sfreq:
        return f"a rate of {new.sfreq:g} Hz in place of {old.sfreq:g} Hz"
    if new.format != old.format:
        return f"{new.format} values in place of {old.format}"
    if new.simulated != old.simulated:
        return "simulated data" if new.simulated else "data that are not simulated"
    return "other channel names, types or units" if new.channels != old.channels else None
