"""Finds plugins by entry point and in folders, and imports each only when it is asked for."""

import hashlib
import importlib
import importlib.util
import inspect
import logging
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from nfb.base.arguments import Folders, several
from nfb.base.errors import NfbError, did_you_mean
from nfb.base.options import Options
from nfb.plugin.base import Plugin

log = logging.getLogger(__name__)

# A plugin registers in the entry-point group "nfb." + its kind.
KINDS = {
    "inputs": "nfb.acquire.interface:Input",
    "readers": "nfb.acquire.files.interface:Reader",
    "cleaners": "nfb.clean.interface:Cleaner",
    "detectors": "nfb.clean.interface:Detector",
    "sources": "nfb.sources.interface:Sources",
    "features": "nfb.features.interface:Feature",
    "classifiers": "nfb.classify.interface:Classifier",
    "rewards": "nfb.feedback.interface:RewardRule",
    "displays": "nfb.stimulus.display:Display",
    "paradigms": "nfb.stimulus.paradigm:Paradigm",
    "shams": "nfb.study.interface:Sham",
    "outputs": "nfb.feedback.output:Output",
}


def interface(kind: str) -> type[Plugin]:
    """Return the class from which plugins of `kind` derive."""
    module, name = KINDS[kind].split(":")
    return getattr(importlib.import_module(module), name)


def canonical(name: str) -> str:
    """Return the one spelling that `Working-Memory` and `working_memory` share."""
    return name.strip().casefold().replace("-", "_")


def name_of_class(class_name: str) -> str:
    """Return the name under which a class in a plugin folder is known: `MyPower`, `my_power`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", class_name).lower()


@dataclass(frozen=True)
class Entry:
    """A plugin that has been found, and perhaps not yet imported."""

    kind: str
    name: str
    origin: str
    """The distribution and its version, or the file and a digest of it."""
    load: Callable[[], Any]


class Registry:
    """The installed plugins, and those in the Python files of `folders`."""

    def __init__(self, folders: Folders = ()) -> None:
        self.folders = tuple(Path(folder).absolute() for folder in several(folders))
        self.broken_files: dict[Path, str] = {}
        self._entries: dict[tuple[str, str], list[Entry]] = {}
        for entry in _installed():
            self._add(entry)
        for folder in dict.fromkeys(self.folders):
            self._scan(folder)

    def __reduce__(self) -> tuple[Any, ...]:
        # A child process finds the plugins again for itself.
        return Registry, (self.folders,)

    def names(self, kind: str) -> list[str]:
        return sorted(name for entry_kind, name in self._entries if entry_kind == kind)

    def models(self, kind: str) -> dict[str, tuple[str, Mapping[str, Any]]]:
        """Return the further names that plugins go by, each with its plugin and parameters."""
        found: dict[str, tuple[str, Mapping[str, Any]]] = {}
        for name in self.names(kind) if hasattr(interface(kind), "models") else ():
            try:
                plugin: Any = self.load(kind, name)
            except NfbError as error:
                log.warning("%s", error)
                continue
            found |= {canonical(model): (name, params) for model, params in plugin.models().items()}
        return found

    def entry(self, kind: str, name: str) -> Entry:
        entries = self._entries.get((kind, canonical(name)))
        if entries is None:
            broken = "".join(
                f" {path} could not be loaded: {cause}" for path, cause in self.broken_files.items()
            )
            hint = did_you_mean(name, [*self.names(kind), *self.models(kind)])
            own = " A plugin of your own needs --plugins DIR." * (not self.folders)
            raise NfbError(f'no plugin "{name}" among the {kind}. {hint}{own}{broken}')
        if len(entries) > 1:
            origins = " and ".join(entry.origin for entry in entries)
            raise NfbError(f'the name "{name}" clashes: {origins} both give it. Rename one.')
        return entries[0]

    def load(self, kind: str, name: str) -> type[Plugin]:
        """Import one plugin and return its class."""
        entry = self.entry(kind, name)
        try:
            plugin = entry.load()
        except (Exception, SystemExit) as error:
            fault: str | None = _cause(error)
        else:
            fault = _fault_of(plugin, interface(kind))
        if fault:
            raise NfbError(f'the plugin "{entry.name}" from {entry.origin} is broken: {fault}')
        return plugin

    def _add(self, entry: Entry) -> None:
        self._entries.setdefault((entry.kind, entry.name), []).append(entry)

    def _scan(self, folder: Path) -> None:
        if folder.is_file():
            raise NfbError(f"{folder} is a file. Give --plugins its folder: {folder.parent}")
        if not folder.is_dir():
            raise NfbError(f"the plugin folder {folder} does not exist.")
        for path in sorted(folder.glob("*.py")):
            if path.name.startswith(("_", ".", "test_")) or path.stem in ("conftest", "setup"):
                continue
            try:
                digest = hashlib.sha256(path.read_bytes()).hexdigest()[:8]
                module = _import_file(path, digest)
            except (Exception, SystemExit) as error:
                self.broken_files[path] = _cause(error)
                log.warning("%s could not be loaded: %s", path, _cause(error))
                continue
            for plugin in _plugins_in(module):
                kind = next((kind for kind in KINDS if issubclass(plugin, interface(kind))), None)
                if kind:
                    name = name_of_class(plugin.__name__)
                    load = partial(getattr, module, plugin.__name__)
                    self._add(Entry(kind, name, f"{path.name} {digest}", load))


@cache
def _installed() -> tuple[Entry, ...]:
    points = entry_points()
    origins: dict[int, str] = {}  # reading a distribution's metadata is slow
    entries = []
    for kind in KINDS:
        for point in points.select(group=f"nfb.{kind}"):
            if id(point.dist) not in origins:
                origin = f"{point.dist.name} {point.dist.version}" if point.dist else point.value
                origins[id(point.dist)] = origin
            entries.append(Entry(kind, canonical(point.name), origins[id(point.dist)], point.load))
    return tuple(entries)


def _import_file(path: Path, digest: str) -> ModuleType:
    name = f"nfb_folder_plugin_{path.stem}_{digest}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _plugins_in(module: ModuleType) -> list[type[Plugin]]:
    return [
        member
        for name, member in inspect.getmembers(module, inspect.isclass)
        if issubclass(member, Plugin)
        and member.__module__ == module.__name__
        and name == member.__name__
        and not name.startswith("_")
    ]


def _fault_of(plugin: Any, base: type[Plugin]) -> str | None:
    if not (inspect.isclass(plugin) and issubclass(plugin, base)):
        return f"it is not a subclass of nfb.{base.__name__}."
    if inspect.isabstract(plugin):
        return f"it lacks {', '.join(sorted(plugin.__abstractmethods__))}."
    params: Any = plugin.Params
    if not (inspect.isclass(params) and issubclass(params, Options)):
        return "its Params is not a parameter model."
    if not issubclass(params, base.Params):
        return f"its Params does not derive from {base.__name__}.Params."
    return None


def _cause(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
