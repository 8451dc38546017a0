from pathlib import Path
from typing import Annotated

import typer

from nfb.cli import shared


def run(
    protocol: shared.ProtocolArgument,
    subject: Annotated[str, typer.Option(metavar="ID", help="Who the participant is.")],
    stream: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The LSL stream; by default the only EEG stream found."),
    ] = None,
    device: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="An amplifier to read directly; see `nfb streams --devices`."
        ),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option("--input", metavar="FILE", help="A recording instead of a stream."),
    ] = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="A simulated participant instead of a stream.")
    ] = False,
    out: shared.OutOption = None,
    headless: shared.HeadlessOption = False,
    fast: Annotated[
        bool, typer.Option("--fast", help="No waiting and no windows, for a file or a simulation.")
    ] = False,
    model: shared.ModelOption = None,
    study: shared.StudyOption = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Record, but begin only at the monitor's Start button.")
    ] = False,
    duration: shared.DurationOption = None,
    monitor: shared.MonitorOption = True,
    report: shared.ReportOption = True,
    overrides: shared.SetOption = None,
    plugins: shared.PluginsOption = None,
    as_json: shared.JsonOption = False,
) -> None:
    """Run a session from an LSL stream, a recording or a simulation."""
    from nfb.cli.terminal_session import TerminalSession

    TerminalSession(
        protocol,
        subject=subject,
        stream=stream,
        device=device,
        input=file,
        simulate=simulate,
        out=out,
        headless=headless,
        fast=fast,
        model=model,
        study=study,
        wait=wait,
        duration=duration,
        monitor=monitor,
        report=report,
        set=overrides,
        plugins=plugins,
        as_json=as_json,
    ).run()
