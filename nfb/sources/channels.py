"""Finds channels by name, however a protocol, a head model or a saved unmixing spells them."""

from collections.abc import Iterable, Sequence

import numpy as np

from nfb.acquire.channels.labels import electrode
from nfb.arrays import Indices
from nfb.base.errors import NfbError, did_you_mean

_UNITS = {"eeg": "V", "mag": "T", "grad": "T/m"}


def channel_rows(names: Sequence[str], among: Sequence[str]) -> Indices:
    """Return the index in `among` of each of `names`, and -1 for those that are not there."""
    exact = {name: row for row, name in enumerate(among)}
    loose = {_key(name): row for row, name in enumerate(among)}
    return np.array([exact.get(name, loose.get(_key(name), -1)) for name in names], dtype=int)


def find_channel(name: str, among: Sequence[str], where: str) -> int:
    """Return the index of the channel `name`, which the protocol gives under the key `where`."""
    row = int(channel_rows([name], among)[0])
    if row < 0:
        raise NfbError(f'`{where}` names no channel "{name}". {did_you_mean(name, among)}')
    return row


def common_unit(kinds: Iterable[str]) -> str:
    """Return the SI unit of channels of these kinds, or nothing if they differ in it."""
    units = {_UNITS[kind] for kind in kinds}
    return units.pop() if len(units) == 1 else ""


def _key(name: str) -> str:
    return (electrode(name) or name).casefold().replace(" ", "")
