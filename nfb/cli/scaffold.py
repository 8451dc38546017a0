"""Writes the files of `nfb new`."""

import json
import keyword
import re
from importlib.resources import files
from pathlib import Path
from string import Template

from nfb.base.errors import NfbError, did_you_mean
from nfb.base.text import read_text
from nfb.plugin.registry import KINDS, Registry, canonical, name_of_class
from nfb.protocol.load import find_protocol
from nfb.protocol.schema import protocol_schema
from nfb.protocol.shipped import shipped_defaults

_SCHEMA = "nfb.schema.json"
_SCHEMA_LINE = f"# yaml-language-server: $schema={_SCHEMA}\n"


def new_plugin(kind: str, name: str, into: Path) -> tuple[Path, Path]:
    """Return the paths of the plugin and of its test."""
    plural = kind.casefold().removesuffix("s") + "s"
    if plural not in KINDS:
        singulars = ["protocol", *(known.removesuffix("s") for known in KINDS)]
        raise NfbError(f'no kind "{kind}". {did_you_mean(kind, singulars)}')
    name = canonical(name_of_class(name))
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or name.startswith("test_"):
        raise NfbError(f'"{name}" cannot name a plugin. Use words such as peak_frequency.')
    if name in Registry().names(plural) or keyword.iskeyword(name):
        raise NfbError(f'the name "{name}" is taken. Choose another.')
    class_name = "".join(word.capitalize() for word in name.split("_"))
    if name_of_class(class_name) != name:  # band_2 would come back as band2
        class_name = name.capitalize()
    words = {"name": name, "Name": class_name}
    paths = into / f"{name}.py", into / f"test_{name}.py"
    _write_new(
        {path: _filled(source, words) for path, source in zip(paths, (plural, "test"), strict=True)}
    )
    return paths


def new_protocol(name: str, into: Path, like: str | None) -> Path:
    """Copy a protocol under a new name, and put the schema for editors beside it."""
    name = name.removesuffix(".yaml")
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise NfbError(f'"{name}" cannot name a protocol. Use letters, digits and hyphens.')
    text = read_text(find_protocol(like or shipped_defaults()["demo"])).removeprefix(_SCHEMA_LINE)
    path = into / f"{name}.yaml"
    _write_new({path: _SCHEMA_LINE + re.sub(r"(?m)^name:.*", f"name: {name}", text)})
    (into / _SCHEMA).write_text(json.dumps(protocol_schema(Registry())), encoding="utf-8")
    return path


def _filled(template: str, words: dict[str, str]) -> str:
    text = (files("nfb.cli") / "templates" / f"{template}.txt").read_text(encoding="utf-8")
    return Template(text).substitute(words)


def _write_new(texts: dict[Path, str]) -> None:
    for path in texts:
        if path.exists():
            raise NfbError(f"{path} exists. Choose another name or folder.")
    for path, text in texts.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
