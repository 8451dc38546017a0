"""The outputs that a protocol chooses to send."""

from fnmatch import fnmatchcase
from typing import Annotated, Any

from pydantic import BeforeValidator

from nfb import NfbError
from nfb.params import did_you_mean


def _as_patterns(given: Any) -> Any:
    if isinstance(given, bool):
        return ["*"] * given
    return [given] if isinstance(given, str) else given


Patterns = Annotated[
    list[str], BeforeValidator(_as_patterns, json_schema_input_type=bool | str | list[str])
]


def chosen(patterns: list[str], outputs: list[str], most: int) -> list[str]:
    """Return the outputs that match, in the order of the patterns."""
    names: dict[str, None] = {}
    for pattern in patterns:
        # Brackets may be part of a channel's name, so only * and ? are special.
        glob = pattern.strip().casefold().replace("[", "[[]")
        found = [name for name in outputs if fnmatchcase(name.casefold(), glob)]
        if not found:
            verb = "matches" if set(pattern) & set("*?") else "is named"
            hint = did_you_mean(pattern, outputs)
            raise NfbError(f'no output {verb} "{pattern}". {hint}')
        names |= dict.fromkeys(found)
    if len(names) > most:
        raise NfbError(f"{len(names):,} outputs match, and at most {most:,} can be sent.")
    return list(names)
