"""The protocols that come with nfb."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from nfb.base.document import parse_document
from nfb.base.listing import listed


def _folder() -> Path:
    return Path(str(files("nfb_protocols")))


def shipped_protocols() -> dict[str, Path]:
    return {path.stem: path for path in listed(_folder(), "*.yaml")}


@cache
def shipped_defaults() -> dict[str, Any]:
    """Return the plugins that fill a protocol's gaps. They are data, so the host names none."""
    path = _folder() / "data" / "defaults.yaml"
    return parse_document(path.read_text(encoding="utf-8"), str(path)).value
