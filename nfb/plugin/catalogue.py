"""Describes plugins and their parameters, for `nfb plugins` and the manual."""

import inspect
import json
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import TypeAdapter
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from nfb.base.errors import NfbError
from nfb.base.options import Options
from nfb.plugin.registry import KINDS, Registry


@dataclass(frozen=True)
class Parameter:
    name: str
    default: str
    """As a protocol would spell it; `required` if there is none, and empty if it is optional."""
    choices: list[str]
    help: str


@dataclass(frozen=True)
class Listing:
    kind: str
    name: str
    origin: str = ""
    help: str = ""
    parameters: tuple[Parameter, ...] = ()
    error: str | None = None
    """Why the plugin cannot be used."""


def catalogue(registry: Registry) -> list[Listing]:
    """Load every plugin. One that is broken is listed with its error."""
    listings = []
    for kind in KINDS:
        for name in registry.names(kind):
            try:
                plugin = registry.load(kind, name)
            except NfbError as error:
                listings.append(Listing(kind, name, error=str(error)))
                continue
            origin, help_text = (
                registry.entry(kind, name).origin,
                inspect.cleandoc(plugin.__doc__ or ""),
            )
            listings.append(Listing(kind, name, origin, help_text, parameters_of(plugin.Params)))
    broken = registry.broken_files.items()
    return listings + [
        Listing("files", path.name, str(path), error=cause) for path, cause in broken
    ]


def parameters_of(model: type[Options]) -> tuple[Parameter, ...]:
    """Return a model's parameters: those that it adds first, then those that it inherits."""
    own = inspect.get_annotations(model)
    fields = sorted(model.model_fields.items(), key=lambda item: item[0] not in own)
    return tuple(
        Parameter(
            field.alias or name,
            _default(field),
            _choices(field.annotation),
            " ".join((field.description or "").split()),
        )
        for name, field in fields
    )


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = None if field.default_factory else field.default
    if value in (None, (), "") or isinstance(value, Options):
        return ""
    try:
        value = TypeAdapter(field.annotation or Any).dump_python(value, mode="json", warnings=False)
    except Exception:  # a third party's type that only its own model can handle
        value = to_jsonable_python(value, fallback=str)
    return _spelled(value)


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_spelled, value))}]"
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, str) and value.replace("_", "").isalnum():
        return value
    return json.dumps(value, ensure_ascii=False)


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [str(choice) for choice in get_args(annotation)]
    return [choice for part in get_args(annotation) for choice in _choices(part)]
