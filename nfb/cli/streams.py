"""`nfb streams`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from nfb.cli.shared import JsonOption, print_json

if TYPE_CHECKING:
    from nfb.acquire.lsl.header import StreamHeader


def streams(
    wait: Annotated[float, typer.Option(min=0.1, max=600, help="Seconds to look.")] = 1.5,
    json: JsonOption = False,
) -> None:
    """List the LSL streams that can be seen from this computer."""
    from nfb.acquire.lsl.discovery import NO_STREAMS, list_streams

    headers = list_streams(wait)
    if json:
        print_json([_as_json(header) for header in headers])
    else:
        print("\n".join(map(_as_text, headers)) or NO_STREAMS)


def _use(header: "StreamHeader") -> str:
    if header.is_own:
        return "output"
    return "signal" if header.is_brain else "markers" if header.is_markers else "other"


def _as_json(header: "StreamHeader") -> dict[str, Any]:
    return {
        "name": header.name,
        "type": header.type,
        "use": _use(header),
        "n_channels": header.n_channels,
        "sfreq": header.sfreq,
        "format": header.format,
        "labels": [channel.label for channel in header.channels if channel.label],
        "units": sorted({channel.unit for channel in header.channels if channel.unit}),
        "host": header.host,
        "source_id": header.source_id,
        "simulated": header.simulated,
    }


def _as_text(header: "StreamHeader") -> str:
    from nfb.acquire.channels.declared import list_some

    facts = _as_json(header)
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
