"""The `input` section, for commands that open a recording or a stream without a protocol."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from nfb.acquire.options import InputOptions

InputSetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="What the input does not say itself, as in input.unit=uV or input.cap=openbci8.",
    ),
]


def input_options(overrides: list[str] | None, plugins: list[Path] | None = None) -> "InputOptions":
    from nfb.acquire.options import InputOptions
    from nfb.protocol.load import load_section

    return load_section("input", InputOptions, overrides, plugins or ())
