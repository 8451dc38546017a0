import sys
from pathlib import Path
from typing import Annotated

import typer

import nfb
from nfb.cli.shared import PluginsOption, ProtocolArgument, SetOption

_INTERRUPTED = 130


def analyze(
    protocol: ProtocolArgument,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Recordings, session folders or a BIDS dataset."),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder of results. An unfinished one resumes.")
    ],
    labels: Annotated[
        list[str] | None,
        typer.Option(
            "--label", metavar="EVENT=CONDITION", help="An event's condition, as in T1=imagery."
        ),
    ] = None,
    people: Annotated[
        str | None,
        typer.Option(
            metavar="PATTERN", help="Where a path names its person, as in `{person}/*.edf`."
        ),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes; one a core if not given.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a finished analysis in DIR.")
    ] = False,
    overrides: SetOption = None,
    plugins: PluginsOption = None,
) -> None:
    """Study event-related power, responses and connectivity in a person or a group.

    Files are grouped into people by a session's subject, by the `sub-` of BIDS, or by the first
    word and number of their names: S001R04.edf and S001R08.edf are both of S001.
    """
    from nfb.record.format import REPORT
    from nfb.report.analysis.summary import summarise

    try:
        result = nfb.analyze(
            *(protocol, files),
            out=out,
            labels=labels or (),
            people=people,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            set=overrides or (),
            plugins=plugins or (),
        )
    except KeyboardInterrupt:
        print("Stopped. The same command carries on from here.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    print(*summarise(result), f"Report: {result.path / REPORT}", sep="\n")
