"""The byte that stands for a label."""

import logging
import zlib
from collections.abc import Iterable, Mapping

log = logging.getLogger(__name__)


class Codes:
    """A label that is given no code gets one from its spelling, and so the same in every session.

    Where that is taken it gets the next free one, and the `known` labels choose in alphabetical
    order.
    """

    def __init__(
        self, given: Mapping[str, int], known: Iterable[str], span: range, taken: Iterable[int]
    ) -> None:
        self._codes = {label.casefold(): code for label, code in given.items()}
        self._span, self._taken = span, set(taken)
        for label in sorted(map(str.casefold, known)):
            self.of(label)

    def of(self, label: str) -> int:
        key = label.casefold()
        if key not in self._codes:
            start = zlib.crc32(key.encode()) % len(self._span)
            order = [*self._span[start:], *self._span[:start]]
            code = next((code for code in order if code not in self._taken), order[0])
            if code in self._taken:
                log.warning('No trigger code is left for "%s", so it shares %d.', label, code)
            self._codes[key] = code
            self._taken.add(code)
        return self._codes[key]
