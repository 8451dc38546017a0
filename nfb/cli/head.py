from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nfb.base.errors import NfbError
from nfb.cli.shared import JsonOption, print_json

if TYPE_CHECKING:
    from nfb.head.model import Head
    from nfb.head.options import HeadOptions

_TEMPLATE, _OWN = "From the template", "From your own anatomy"


def _file(help: str, panel: str | None = None, metavar: str = "FILE") -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=panel)


def head(
    start: Annotated[
        str, typer.Argument(metavar="HEAD", help="`template`, `fine`, or a head file.")
    ] = "template",
    conductivities: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="BRAIN SKULL SCALP", help="In S/m.", rich_help_panel=_TEMPLATE),
    ] = None,
    electrodes: Annotated[
        Path | None, _file("Digitised positions: .elc, .sfp, .bvct or BIDS .tsv.", _TEMPLATE)
    ] = None,
    bem: Annotated[
        str | None, _file("`coarse` is quicker and less exact.", _TEMPLATE, "standard|coarse")
    ] = None,
    forward: Annotated[Path | None, _file("An MNE forward solution, EEG or MEG.", _OWN)] = None,
    modality: Annotated[str | None, _file("Needed if it has both.", _OWN, "eeg|meg")] = None,
    annotation: Annotated[Path | None, _file("Its regions, such as lh.aparc.annot.", _OWN)] = None,
    labels: Annotated[Path | None, _file("A folder of its .label files.", _OWN, "DIR")] = None,
    out: Annotated[Path | None, _file("Save a head file.", metavar="FILE.npz")] = None,
    names: Annotated[bool, typer.Option("--names", help="List the channels and regions.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Build a head model, or describe one.

    What is built is cached, so a protocol with the same `head:` section starts at once.
    """
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    from nfb.head.load import load_head
    from nfb.head.store import write_head

    options = _options(
        start,
        conductivities=conductivities,
        electrodes=electrodes,
        bem=bem,
        forward=forward,
        modality=modality,
        annotation=annotation,
        labels=labels,
    )
    if out and out.exists():
        raise NfbError(f"{out} exists already. Remove it, or choose another name.")
    if out and out.suffix.lower() != ".npz":
        raise NfbError(f"a head file's name ends in .npz, as in {out.stem}.npz.")
    console = Console(stderr=True)
    columns = (SpinnerColumn(), "{task.description}", TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        bar.add_task("Preparing the head")
        model = load_head(options)
    if out:
        write_head(model, out)
    section = {"file": str(out.absolute())} if out else _changed(options)
    facts = _facts(model) | {"head": section}
    if as_json:
        print_json(facts)
    else:
        _print_facts(facts, names)


def _changed(options: "HeadOptions") -> dict[str, Any]:
    return options.model_dump(mode="json", exclude_defaults=True)


def _options(start: str, **given: Any) -> "HeadOptions":
    from pydantic import ValidationError

    from nfb.head.options import HeadOptions, problems_in

    try:
        settings = _changed(HeadOptions.model_validate(start))
        settings |= {key: value for key, value in given.items() if value is not None}
        return HeadOptions.model_validate(settings)
    except ValidationError as error:
        lines = [
            f"--{path[0]}: {text}" if path and given.get(str(path[0])) else text
            for path, text in problems_in(error)
        ]
        raise NfbError("\n".join(lines)) from None


def _facts(model: "Head") -> dict[str, Any]:
    from nfb.head.rois import named_regions

    regions = named_regions(model)
    return {
        "name": model.name,
        "modality": model.modality,
        "channels": list(model.channels),
        "n_sources": len(model.positions),
        "regions": {name: len(each) for name, each in regions.items() if len(each)},
    }


def _print_facts(facts: dict[str, Any], names: bool) -> None:
    from textwrap import fill

    import yaml

    regions = [name for name in facts["regions"] if not name.endswith(("-lh", "-rh"))]
    print(
        f"{facts['name']}: {len(facts['channels'])} {facts['modality']} channels, "
        f"{facts['n_sources']:,} cortical sources, {len(regions)} regions."
    )
    if names:
        print(f"\nChannels:\n{fill(', '.join(facts['channels']), 100)}")
        print(f"\nRegions (add -lh or -rh for one side):\n{fill(', '.join(regions), 100)}")
    if facts["head"]:
        section = yaml.safe_dump({"head": facts["head"]}, allow_unicode=True, width=1000)
        print(f"\nTo use it, put this in a protocol:\n\n{section}", end="")
    else:
        print("\nProtocols use this head unless they say otherwise. See `nfb head --help`.")
