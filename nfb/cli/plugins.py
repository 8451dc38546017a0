from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from nfb.base.errors import NfbError, did_you_mean
from nfb.cli import shared

if TYPE_CHECKING:
    from nfb.plugin.catalogue import Listing

_LONGEST_DEFAULT = 24


def plugins(
    which: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="A plugin or a kind, to see its parameters explained."
        ),
    ] = None,
    folders: shared.PluginsOption = None,
    as_json: shared.JsonOption = False,
) -> None:
    """List the plugins, each with its parameters."""
    from nfb.plugin.catalogue import catalogue
    from nfb.plugin.registry import Registry, canonical

    listings = catalogue(Registry(folders or ()))
    if which:
        known = [word for one in listings for word in (one.name, one.kind)]
        listings = [one for one in listings if canonical(which) in (one.name, one.kind)]
        if not listings:
            raise NfbError(f'no plugin or kind "{which}". {did_you_mean(which, known)}')
    if as_json:
        shared.print_json([asdict(listing) for listing in listings])
        return
    kind = None
    for listing in listings:
        if listing.kind != kind:
            kind = listing.kind
            print(f"\n{kind.upper()}")
        _print(listing, in_full=which is not None)
    if not which:
        print("\n`nfb plugins NAME` explains each parameter.")


def _print(listing: "Listing", in_full: bool) -> None:
    if listing.error:
        _wrapped(f"  {listing.name:<21}", f"CANNOT BE USED: {listing.error}")
        return
    _wrapped(f"  {listing.name:<21}", listing.help if in_full else listing.help.split("\n\n")[0])
    if not in_full:
        spelled = [
            f"{one.name}={one.default.replace(' ', '')}"
            if 0 < len(one.default) < _LONGEST_DEFAULT
            else one.name
            for one in listing.parameters
        ]
        _wrapped(" " * 23, "  ".join(spelled))
        return
    _wrapped(" " * 23, f"From {listing.origin}.")
    for one in listing.parameters:
        choices = f" Words: {', '.join(one.choices)}." if one.choices else ""
        default = {"": "", "required": " Required."}.get(one.default, f" Default: {one.default}.")
        _wrapped(f"    {one.name:<19}", f"{one.help}{choices}{default}")
    print()


def _wrapped(lead: str, text: str) -> None:
    import shutil
    import textwrap

    width = max(60, min(shutil.get_terminal_size().columns, 110))
    lines = textwrap.wrap(text, width, initial_indent=lead, subsequent_indent=" " * len(lead))
    print("\n".join(lines) or lead.rstrip())
