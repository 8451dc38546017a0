"""`nfb export`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from nfb.base.errors import NfbError
from nfb.cli.input_options import InputSetOption, input_options
from nfb.cli.shared import FileArgument, PluginsOption


def export(
    file: FileArgument,
    out: Annotated[
        Path, typer.Option(help="A new .fif file, or the folder of a new or existing BIDS dataset.")
    ],
    subject: Annotated[
        str | None, typer.Option(help="For BIDS. By default the session's subject.")
    ] = None,
    task: Annotated[
        str | None, typer.Option(help="For BIDS. By default the name of the session's protocol.")
    ] = None,
    session: Annotated[str | None, typer.Option(help="For BIDS: the visit, such as 01.")] = None,
    run: Annotated[int | None, typer.Option(min=0, help="For BIDS: the run's number.")] = None,
    overrides: InputSetOption = None,
    plugins: PluginsOption = None,
) -> None:
    """Write a session or a recording as FIF or BIDS, with its events and bad channels."""
    from nfb.record.export import FIF_SUFFIXES, export_bids, export_fif
    from nfb.record.folder import SessionRecording
    from nfb.record.open import open_recording

    recording = open_recording(file, input_options(overrides, plugins))
    facts = recording.session.info if isinstance(recording, SessionRecording) else {}
    if out.name.endswith(FIF_SUFFIXES):
        written = export_fif(recording, out)
    elif re.fullmatch(r"\.[a-zA-Z]{3,4}", out.suffix) and not out.is_dir():
        raise NfbError(f"--out {out}: give a name that ends in .fif, or a folder for BIDS.")
    else:
        if not (subject := subject or facts.get("subject")):
            raise NfbError("BIDS needs to know whose recording this is. Give it as --subject ID.")
        task = task or re.sub(r"[^A-Za-z0-9]", "", str(facts.get("protocol", ""))) or "unnamed"
        written = export_bids(recording, out, subject=subject, task=task, session=session, run=run)
    print(f"Wrote {written}{' (simulated data)' * recording.simulated}")
