"""Lets a public function take one thing wherever it takes several."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

Folders: TypeAlias = Iterable[str | Path] | str | Path


def several(given: Any) -> list[Any]:
    """Return `given` as a list; a text, a path or a recording is one item, and None is none."""
    if given is None:
        return []
    is_many = isinstance(given, Iterable) and not isinstance(given, str | os.PathLike | Mapping)
    return list(given) if is_many else [given]
