from typing import Annotated

import typer

from nfb.cli import shared


def protocols(
    name: Annotated[str | None, typer.Argument(help="Print this protocol's text.")] = None,
    as_json: shared.JsonOption = False,
) -> None:
    """List the shipped protocols, or print one."""
    from nfb.base.document import parse_document
    from nfb.base.errors import match_name
    from nfb.protocol.shipped import shipped_protocols

    paths = shipped_protocols()
    if name:
        name = match_name(name, paths, "shipped protocol")
        paths = {name: paths[name]}
    texts = {name: path.read_text(encoding="utf-8") for name, path in paths.items()}
    about = {name: parse_document(text, name).value["description"] for name, text in texts.items()}
    if as_json:
        shared.print_json(
            [{"name": name, "description": about[name], "path": str(paths[name])} for name in paths]
        )
    elif name:
        print(texts[name], end="")
    else:
        for name, description in about.items():
            print(f"{name:<23} {description}")
        print("\n`nfb new protocol mine --like NAME` makes a copy for you to change.")
