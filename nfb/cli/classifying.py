"""What `nfb train` and `nfb evaluate` have in common."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

FilesArgument = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Recordings or session folders.")
]
LabelOption = Annotated[
    list[str] | None,
    typer.Option(
        "--label",
        metavar="LABEL=CLASS",
        help="The class of an event, as in T1=left, or of a whole file, as in before.edf=rest.",
    ),
]
BlockOption = Annotated[
    list[str] | None,
    typer.Option("--block", metavar="NAME", help="Use only this block of a session."),
]


def print_figures(figures: Sequence[tuple[str, str]]) -> None:
    width = max(len(name) for name, _ in figures)
    for name, text in figures:
        print(f"{name:<{width}}  {text}")


def print_confusion(classes: Sequence[str], confusion: Sequence[Sequence[int]]) -> None:
    corner = "True, and taken for"
    first, width = max(len(corner), *map(len, classes)), max(5, *map(len, classes))
    print()
    for name, cells in zip([corner, *classes], [classes, *confusion], strict=True):
        print(f"{name:<{first}}", *(f"{cell:>{width}}" for cell in cells), sep="  ")
