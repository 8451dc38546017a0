from pathlib import Path
from typing import Annotated

import typer

from nfb.cli.shared import (
    FileArgument,
    ModelOption,
    PluginsOption,
    ProtocolArgument,
    SetOption,
    open_protocol,
)


def features(
    protocol: ProtocolArgument,
    file: FileArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.tsv", help="The table to write.")],
    artifacts: Annotated[
        bool,
        typer.Option("--artifacts", help="Add a last column, `artifact`: what flagged each step."),
    ] = False,
    model: ModelOption = None,
    overrides: SetOption = None,
    plugins: PluginsOption = None,
) -> None:
    """Compute the features of a whole recording, at full speed."""
    from nfb.session.feature_table import write_feature_table

    loaded = open_protocol(protocol, overrides, plugins)
    write_feature_table(loaded, file, out, model, with_artifacts=artifacts)
