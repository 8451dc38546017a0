from pathlib import Path
from typing import Annotated

import typer

import nfb
from nfb.cli.classifying import (
    BlockOption,
    FilesArgument,
    LabelOption,
    print_confusion,
    print_figures,
)
from nfb.cli.shared import (
    JsonOption,
    PluginsOption,
    ProtocolArgument,
    SetOption,
    print_json,
)


def train(
    protocol: ProtocolArgument,
    files: FilesArgument,
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The model file to write.")],
    labels: LabelOption = None,
    blocks: BlockOption = None,
    across_people: Annotated[
        bool,
        typer.Option(
            "--across-people",
            help="Train one model for new people, leaving each person out in turn.",
        ),
    ] = False,
    people: Annotated[
        str | None,
        typer.Option(
            metavar="PATTERN",
            help="The same, where a path names its person as in `{person}/*.edf`.",
        ),
    ] = None,
    report: Annotated[bool, typer.Option(help="Write a report, as MODEL.html.")] = True,
    as_json: JsonOption = False,
    overrides: SetOption = None,
    plugins: PluginsOption = None,
) -> None:
    """Cross-validate a protocol's classifier on recordings, then fit and save it."""
    from nfb.training.labels import parse_labels

    try:
        result = nfb.train(
            *(protocol, files),
            labels=parse_labels(labels or ()),
            blocks=blocks or (),
            people=people or across_people,
            out=out,
            report=report,
            set=overrides or (),
            plugins=plugins or (),
        )
    except KeyboardInterrupt:
        typer.echo("Stopped." + " No model was saved." * (not out.exists()), err=True)
        raise
    page = f"{out}.html"
    scores = result.scores
    if as_json:
        print_json({"model": str(out), "report": str(page) if report else None} | scores.to_json())
        return
    figures = scores.summary()
    if len(scores.candidates) > 1:
        figures += [
            (
                "Candidates" if index == 0 else "",
                f"AUC {one.roc_auc:.2f}  {one.name}{', in the model' * (index in result.chosen)}",
            )
            for index, one in enumerate(scores.candidates)
        ]
    print_figures([*figures, ("Model", str(out)), *([("Report", str(page))] if report else [])])
    print_confusion(scores.classes, scores.confusion)
