"""`nfb streams`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nfb.cli.shared import JsonOption, PluginsOption, print_json

if TYPE_CHECKING:
    from nfb.acquire.lsl.header import StreamHeader

NOTHING_FOUND = (
    "There are no LSL streams. Start the amplifier's LSL program; if it runs on another computer, "
    "check that the firewalls let LSL through."
)
DEVICES_HINT = "A headset may need no such program: `nfb streams --devices` lists them."


def streams(
    wait: Annotated[
        float | None, typer.Option(min=0.1, max=600, help="Seconds to look; 3 by default.")
    ] = None,
    devices: Annotated[
        bool, typer.Option("--devices", help="List every name that --device takes instead.")
    ] = False,
    plugins: PluginsOption = None,
    json: JsonOption = False,
) -> None:
    """List the LSL streams that can be seen from this computer, and the devices plugged into it."""
    if devices:
        _list_devices(plugins, json)
        return
    from nfb.session.live_input import find_inputs

    found = find_inputs(wait, plugins or ())
    if json:
        print_json([_as_json(*one) for one in found])
    else:
        print("\n".join(_as_text(*one) for one in found) or f"{NOTHING_FOUND}\n{DEVICES_HINT}")


def _list_devices(plugins: list[Path] | None, json: bool) -> None:
    from textwrap import fill

    from nfb.session.live_input import device_names

    names = device_names(plugins or ())
    if json:
        print_json(names)
    else:
        print(fill(f"--device takes: {', '.join(names)}.", 100))


def _use(header: "StreamHeader", is_stream: bool) -> str:
    if header.is_own or not is_stream:
        return "output" if is_stream else "device"
    return "signal" if header.is_brain else "markers" if header.is_markers else "other"


def _as_json(header: "StreamHeader", is_stream: bool) -> dict[str, Any]:
    return {
        "name": header.name,
        "type": header.type,
        "use": _use(header, is_stream),
        "n_channels": header.n_channels,
        "sfreq": header.sfreq,
        "format": header.format,
        "labels": [channel.label for channel in header.channels if channel.label],
        "units": sorted({channel.unit for channel in header.channels if channel.unit}),
        "host": header.host,
        "source_id": header.source_id,
        "simulated": header.simulated,
    }


def _as_text(header: "StreamHeader", is_stream: bool) -> str:
    from nfb.acquire.channels.declared import list_some

    if not is_stream:
        return f"{header} may be on {header.source_id}\n  try        --device {header.name}"
    facts = _as_json(header, is_stream)
    lines = [
        f"{header} on {header.host}{', simulated' * header.simulated}",
        f"source id  {header.source_id or 'none'}",
    ]
    if facts["use"] == "signal":
        missing = "none: give them as input.channels or input.cap"
        lines.append(f"labels     {list_some(facts['labels'], 12) or missing}")
        lines.append(f"unit       {', '.join(facts['units']) or 'none: it will be inferred'}")
    elif facts["use"] == "output":
        lines.append("sent by a running session")
    return "\n  ".join(lines)
