"""Rewords pydantic's errors for someone who edits a protocol."""

import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from nfb.base.document import Document, KeyPath
from nfb.base.errors import did_you_mean

_MOST_SHOWN = 10
_EXPECTED = {
    "dict_type": "keys with values",
    "model_type": "keys with values",
    "list_type": "a list, as in [a, b]",
    "tuple_type": "a list, as in [a, b]",
    "string_type": "text",
    "float_type": "a number",
    "float_parsing": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "path_type": "a path",
}


def explain(error: ValidationError, document: Document, under: KeyPath = ()) -> str:
    """Return a line for each key at fault: the file, the line, the key and what is wrong."""
    by_key: dict[KeyPath, list[ErrorDetails]] = {}
    for details in error.errors(include_url=False):
        path = _written_path((*under, *details["loc"]), document.value, details["type"])
        by_key.setdefault(path, []).append(details)
    # A value that may take several forms fails once for each; the one that got furthest says most.
    paths = [path for path in by_key if not any(other[:-1] == path for other in by_key if other)]
    lines = [f"{document.locate(path)} {_problem(by_key[path])}" for path in paths]
    if len(lines) > _MOST_SHOWN:
        lines[_MOST_SHOWN:] = [f"and {len(lines) - _MOST_SHOWN} more."]
    return "\n".join(lines)


def _written_path(location: KeyPath, value: Any, kind: str) -> KeyPath:
    """Drop the steps that pydantic adds for the members of a union."""
    path: list[str | int] = []
    for position, key in enumerate(location, start=1):
        names = {name.casefold(): name for name in value} if isinstance(value, dict) else {}
        if isinstance(value, list) and isinstance(key, int) and key < len(value):
            value = value[key]
        elif str(key).casefold() in names:
            value = value[names[str(key).casefold()]]
        elif position < len(location) or kind not in ("missing", "nfb"):
            continue
        path.append(key)
    return tuple(path)


def _problem(failures: list[ErrorDetails]) -> str:
    given = failures[0]["input"]
    expected, choices = [], []
    for failure in failures:
        kind, message = failure["type"], failure["msg"]
        if kind == "missing":
            return "this key is required."
        if kind == "literal_error":
            choices += re.findall(r"'([^']*)'", message) or re.findall(r"\d+", message)
        elif kind in _EXPECTED:
            expected.append(_EXPECTED[kind])
        elif kind in ("nfb", "value_error", "assertion_error"):
            return message.removeprefix("Value error, ").removeprefix("Assertion failed, ")
        else:
            message = re.sub(r"^(Input|Value|List|Tuple|String|Dictionary) ", "", message)
            return f"{_shown(given)} {message.removesuffix(' after validation')}."
    if not expected:
        return f"{_shown(given)} is not known here. {did_you_mean(str(given), choices)}"
    return f"expected {' or '.join(dict.fromkeys(choices + expected))}, not {_shown(given)}."


def _shown(value: Any) -> str:
    if isinstance(value, dict | list | tuple):
        return "this mapping" if isinstance(value, dict) else "this list"
    if value is None:
        return "an empty value"
    return f'"{value[:60]}"' if isinstance(value, str) else str(value).lower()
