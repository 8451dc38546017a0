"""The arguments that several commands take, and how they print."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nfb.base.errors import NfbError

if TYPE_CHECKING:
    from nfb.protocol.model import Protocol

ProtocolArgument = Annotated[
    str,
    typer.Argument(metavar="PROTOCOL", help="A YAML file, or a name from `nfb protocols`."),
]
FileArgument = Annotated[
    Path, typer.Argument(metavar="FILE", help="A recording, or a session folder.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in sources.type=eloreta."),
]
PluginsOption = Annotated[
    list[Path] | None,
    typer.Option("--plugins", metavar="DIR", help="A folder of plugin files."),
]
ModelOption = Annotated[
    Path | None,
    typer.Option(
        "--model",
        metavar="FILE",
        help="A model from `nfb train` or a shipped one. It gives p.CLASS.",
    ),
]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The session folder; by default a new one under sessions/."),
]
HeadlessOption = Annotated[bool, typer.Option("--headless", help="Open no windows.")]
MonitorOption = Annotated[bool, typer.Option(help="Whether the operator's window opens.")]
ReportOption = Annotated[bool, typer.Option(help="Whether report.html is written at the end.")]
DurationOption = Annotated[
    float | None, typer.Option(min=0.001, metavar="SECONDS", help="Stop after so much signal.")
]
StudyOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder of a blinded study.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]


def open_protocol(
    protocol: str, overrides: list[str] | None, plugins: list[Path] | None
) -> "Protocol":
    from nfb.protocol.load import load_protocol

    return load_protocol(protocol, overrides=overrides or (), plugins=plugins or ())


def with_device(device: str | None, stream: str | None, overrides: list[str] | None) -> list[str]:
    """Return the overrides, with the one that --device stands for."""
    if stream is not None and device is not None:
        raise NfbError("give only one of --stream and --device.")
    return [f"input.device.type={device}"] * (device is not None) + (overrides or [])


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))
