"""A stored protocol, read part by part: a plugin or file that has gone costs only its own part."""

from collections.abc import Iterable, Iterator
from itertools import accumulate
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from nfb.base.errors import NfbError
from nfb.base.options import Band
from nfb.base.text import read_text
from nfb.head.load import load_head
from nfb.head.model import Head
from nfb.head.options import HeadOptions
from nfb.pipeline.bank import bands_of
from nfb.plugin.choice import Choice, choose
from nfb.plugin.guard import preparing
from nfb.plugin.registry import Registry
from nfb.protocol.load import session_protocol
from nfb.record import format as files
from nfb.session.models import without_training
from nfb.stimulus.paradigm import Contrast

_SECTIONS = (
    *("description", "clean", "artifacts", "calibration", "head", "sources", "rois", "window"),
    *("features", "feedback", "blocks"),
)


class Settings:
    def __init__(self, folder: Path, plugins: Iterable[str | Path] = ()) -> None:
        self._folder, path = folder, folder / files.PROTOCOL
        self.text = read_text(path)
        self.written: dict[str, Any] = _plain_values(self.text, path)
        """The protocol as plain values, with every default resolved."""
        self.registry = Registry(plugins)
        self.missing: dict[str, None] = {}
        """The plugins that were needed and could not be had, in the order of asking."""
        self._context = {"registry": self.registry, "folder": folder, "files_must_exist": False}

    def completed(self) -> dict[str, Any]:
        """Return `written` with the keys that came after the session, if its plugins are here."""
        try:
            protocol = session_protocol(self._folder, self.registry.folders)
        except NfbError:
            return self.written
        return _plain_values(protocol.to_yaml(), self._folder / files.PROTOCOL)

    @property
    def features(self) -> dict[str, dict[str, Any]]:
        return self.written["features"]

    def blocks_with_a_model(self) -> list[dict[str, Any]]:
        """Return the blocks that a session runs if it brings its model. It needs the plugins."""
        protocol = session_protocol(self._folder, self.registry.folders)
        course = protocol.course()
        kept = {id(block) for block in without_training(course)}
        firsts = accumulate((block["repeat"] for block in self.written["blocks"]), initial=0)
        blocks = zip(self.written["blocks"], firsts, strict=False)
        return [block for block, first in blocks if id(course[first]) in kept]

    def course(self) -> Iterator[dict[str, Any]]:
        """Yield the blocks as they were to run, each with its name settled."""
        for block in self.written["blocks"]:
            yield from [block | {"name": block["name"] or block["type"]}] * block["repeat"]

    def contrast(self, block: dict[str, Any]) -> Contrast | None:
        if not (choice := self._choice("paradigms", block)):
            return None
        try:
            with preparing(choice.name):
                return choice.create().contrast
        except NfbError:
            self.missing[choice.name] = None
            return None

    def band(self, feature: str, alpha_peak: float | None) -> Band | None:
        """Return the band that a feature measures in, if it has one."""
        choice = self._choice("features", self.features[feature])
        bands = bands_of(choice.params) if choice else {}
        band = bands.get("band") or next(iter(bands.values()), None)
        return band.around(alpha_peak) if band and alpha_peak else band

    def cortex(self) -> Head:
        """Return a head with the session's sources. No variant of the template is built again."""
        options = HeadOptions.model_validate(self.written["head"], context=self._context)
        if not (own := options.file or options.forward):
            return load_head(HeadOptions(resolution=options.resolution))
        if not own.is_file():
            raise NfbError(f"the head {own.name} is no longer in {own.parent}.")
        return load_head(options)

    def _choice(self, kind: str, written: dict[str, Any]) -> Choice[Any] | None:
        try:
            return choose(kind, written, self._context)
        except (NfbError, ValidationError):
            self.missing[written["type"]] = None
            return None


def _plain_values(text: str, path: Path) -> dict[str, Any]:
    try:
        written = yaml.safe_load(text)
    except yaml.YAMLError:
        written = None
    if not isinstance(written, dict) or not all(key in written for key in _SECTIONS):
        raise NfbError(f"{path} is damaged: it is not the whole protocol of a session.")
    return written
