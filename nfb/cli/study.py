from pathlib import Path
from typing import Annotated

import typer

from nfb.cli.shared import JsonOption, PluginsOption, print_json

study = typer.Typer(help="Set up, follow and unblind a double-blind study.", no_args_is_help=True)

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The study's folder.")]


@study.command()
def create(
    folder: Folder,
    subjects: Annotated[int, typer.Option(min=2, max=100_000, help="How many will take part.")],
    sham: Annotated[
        str,
        typer.Option(
            metavar="KIND", help="What the sham arm is shown: surrogate, yoked or control."
        ),
    ] = "surrogate",
    donor: Annotated[
        list[Path] | None,
        typer.Option(metavar="SESSION", help="For yoked: a pilot session with real feedback."),
    ] = None,
    control: Annotated[
        str | None, typer.Option(metavar="SIGNAL", help="For control: the signal to show instead.")
    ] = None,
    block_size: Annotated[int, typer.Option(help="Each so many subjects are split evenly.")] = 4,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where the key goes; by default into DIR.")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(min=0, max=2**128 - 1, help="Whoever knows it can work out the arms."),
    ] = None,
    plugins: PluginsOption = None,
) -> None:
    """Make a block-randomised allocation to a real and a sham arm."""
    from nfb.study.folder import Study

    made = Study.create(
        folder,
        subjects,
        sham,
        block_size=block_size,
        donors=donor or (),
        control=control,
        key=key,
        seed=seed,
        plugins=plugins or (),
    )
    print(f"The study has {subjects} places. Its sham is of the kind {sham}.")
    print(f"Keep a copy of its key, {made.folder / made.design['key']}")
    print(f"Run each session with: nfb run PROTOCOL --subject ID --study {folder}")


@study.command()
def extend(
    folder: Folder,
    subjects: Annotated[int, typer.Option(min=2, max=100_000, help="How many places to add.")],
) -> None:
    """Add places, as for people who dropped out or for an ID that was mistyped."""
    from nfb.study.folder import Study

    opened = Study(folder)
    opened.extend(subjects)
    print(f"The study now has {opened.n_places} places.")


@study.command()
def status(folder: Folder, as_json: JsonOption = False) -> None:
    """List the subjects so far and their sessions, without their arms."""
    from nfb.study.folder import Study

    opened = Study(folder)
    places, unblinded = opened.n_places, opened.design["unblinded"] is not None
    if as_json:
        print_json({"places": places, "unblinded": unblinded, "subjects": opened.subjects})
        return
    state = "unblinded" if unblinded else "blinded"
    print(f"{len(opened.subjects)} of {places} places are taken. The study is {state}.")
    for subject, sessions in opened.subjects.items():
        print(f"  {subject}: {len(sessions)} session{'s' * (len(sessions) != 1)}")


@study.command()
def unblind(
    folder: Folder,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Reveal the arms. This cannot be undone, and ends the study."""
    import sys

    from nfb.study.folder import Study

    opened = Study(folder)
    if not (yes or opened.design["unblinded"]) and sys.stdin.isatty():
        typer.confirm("No session can join the study afterwards. Unblind it?", abort=True, err=True)
    arms = opened.unblind()
    if as_json:
        print_json(arms)
        return
    for subject, arm in arms.items():
        print(f"{subject}\t{arm}")
