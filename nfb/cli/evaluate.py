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
from nfb.cli.shared import JsonOption, PluginsOption, SetOption, print_json


def evaluate(
    model: Annotated[
        Path, typer.Argument(metavar="MODEL", help="A file from `nfb train`, or a shipped model.")
    ],
    files: FilesArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.tsv", help="A table with a row for each trial.")
    ] = None,
    labels: LabelOption = None,
    blocks: BlockOption = None,
    as_json: JsonOption = False,
    overrides: SetOption = None,
    plugins: PluginsOption = None,
) -> None:
    """Score new recordings with a trained model. The labels of its training still hold."""
    from nfb.training.labels import parse_labels

    result = nfb.evaluate(
        *(model, files),
        labels=parse_labels(labels or ()),
        blocks=blocks or (),
        out=out,
        set=overrides or (),
        plugins=plugins or (),
    )
    scores = result.scores()
    if as_json:
        print_json({"table": out and str(out)} | scores)
        return
    accuracy, auc = scores["balanced_accuracy"], scores["roc_auc"]
    print_figures(
        [
            ("Scored", f"{scores['scored']} of {scores['rows']} windows"),
            ("Balanced accuracy", "n/a" if accuracy is None else f"{accuracy:.0%}"),
            ("ROC-AUC", "n/a, as it takes two classes" if auc is None else f"{auc:.2f}"),
            *([("Table", str(out))] if out else []),
        ]
    )
    print_confusion(result.classes, scores["confusion"])
