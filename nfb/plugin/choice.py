"""A protocol's `{type: ..., parameter: ...}`: the choice of a plugin, with its parameters."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeVar

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationInfo
from pydantic_core import core_schema

from nfb.base.errors import NfbError
from nfb.base.options import invalid
from nfb.plugin.base import Plugin
from nfb.plugin.registry import Registry, canonical

log = logging.getLogger(__name__)

PluginT = TypeVar("PluginT", bound=Plugin)


@dataclass(frozen=True)
class Choice(Generic[PluginT]):
    """A plugin class with validated parameters. It can be sent to a child process."""

    kind: str
    name: str
    plugin: type[PluginT]
    params: Any
    registry: Registry

    def create(self) -> PluginT:
        return self.plugin(self.params)

    def with_params(self, **changes: Any) -> Self:
        return replace(self, params=self.params.model_copy(update=changes))

    def as_written(self) -> dict[str, Any]:
        """Return the choice as a protocol spells it, with every default resolved."""
        return {"type": self.name, **self.params.model_dump(mode="json", by_alias=True)}

    @property
    def origin(self) -> str:
        return self.registry.entry(self.kind, self.name).origin

    def __reduce__(self) -> tuple[Any, ...]:
        # Classes from a plugin folder cannot be imported by name, so a child chooses afresh.
        context = {"registry": self.registry, "files_must_exist": False}
        return choose, (self.kind, self.as_written(), context)


class Retyped(dict[str, Any]):
    """A choice whose `type` was overridden. Of the parameters that were `written` for the old
    plugin, those that the new one lacks are dropped instead of refused."""

    written: frozenset[str] = frozenset()


def choose(kind: str, given: Any, context: dict[str, Any] | None = None) -> Choice[Any]:
    """Validate `given`, a plugin's name or a mapping with `type`, into a choice of `kind`."""
    if isinstance(given, Choice):
        return given
    if isinstance(given, str):
        given = {"type": given}
    if not isinstance(given, dict):
        raise NfbError("expected a plugin and its parameters, as in {type: NAME}.")
    registry = (context or {}).get("registry") or Registry()
    type_key = next((key for key in given if str(key).casefold() == "type"), None)
    if type_key is None:
        raise NfbError(f'"type" is missing. Choose from {", ".join(registry.names(kind))}.')
    name = str(given[type_key])
    implied: Mapping[str, Any] = {}
    if canonical(name) not in registry.names(kind):
        name, implied = registry.models(kind).get(canonical(name), (name, {}))
    try:
        plugin = registry.load(kind, name)
    except NfbError as error:
        raise invalid((("type",), str(error))) from None
    values = {key: value for key, value in given.items() if key != type_key}
    if isinstance(given, Retyped):
        known = {field.alias or key for key, field in plugin.Params.model_fields.items()}
        if dropped := [key for key in values if key in given.written and key.lower() not in known]:
            log.info("%s does not take %s from the protocol.", name, ", ".join(dropped))
            values = {key: value for key, value in values.items() if key not in dropped}
    params = plugin.Params.model_validate({**values, **implied}, context=context)
    return Choice(kind, canonical(name), plugin, params, registry)


@dataclass(frozen=True)
class Of:
    """Marks a field as a plugin choice: `Annotated[Choice[Feature], Of("features")]`."""

    kind: str

    def __get_pydantic_core_schema__(self, _source: Any, _handler: GetCoreSchemaHandler) -> Any:
        def validate(given: Any, info: ValidationInfo) -> Choice[Any]:
            return choose(self.kind, given, info.context)

        def dump(choice: Any) -> Any:
            return choice.as_written() if isinstance(choice, Choice) else choice

        return core_schema.with_info_plain_validator_function(
            validate, serialization=core_schema.plain_serializer_function_ser_schema(dump)
        )

    def __get_pydantic_json_schema__(self, _schema: Any, _handler: GetJsonSchemaHandler) -> Any:
        # nfb.protocol.schema puts the plugins that are installed in place of this mark.
        return {"x-plugin-kind": self.kind}


@dataclass(frozen=True)
class ParamsOf:
    """Marks a field as None, or the parameters of the plugin that has the field's own name."""

    kind: str
    name: str

    def __get_pydantic_core_schema__(self, _source: Any, _handler: GetCoreSchemaHandler) -> Any:
        def validate(given: Any, info: ValidationInfo) -> Any:
            registry = (info.context or {}).get("registry") or Registry()
            if given is None:
                return None
            return registry.load(self.kind, self.name).Params.model_validate(given)

        return core_schema.with_info_plain_validator_function(validate)

    def __get_pydantic_json_schema__(self, _schema: Any, _handler: GetJsonSchemaHandler) -> Any:
        return {
            "anyOf": [
                Registry().load(self.kind, self.name).Params.model_json_schema(),
                {"type": "null"},
            ]
        }
