"""`nfb play`."""

import itertools
import logging
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from nfb.cli.input_options import InputSetOption, input_options
from nfb.cli.shared import PluginsOption

_log = logging.getLogger(__name__)


def play(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Recordings or session folders, played in a row."),
    ],
    name: Annotated[
        str | None, typer.Option(help="The stream's name. By default that of the first file.")
    ] = None,
    loop: Annotated[bool, typer.Option("--loop", help="Start again at the end.")] = False,
    wait: Annotated[
        bool, typer.Option("--wait", help="Hold the first sample until a program listens.")
    ] = False,
    overrides: InputSetOption = None,
    plugins: PluginsOption = None,
) -> None:
    """Send a recording over LSL in real time, with its events as a marker stream."""
    from nfb.acquire.lsl.sender import Sender
    from nfb.record.open import open_recording

    options = input_options(overrides, plugins)
    recordings = [open_recording(file, options) for file in files]
    name = files[0].resolve().stem if name is None else name
    player, layout = Sender(recordings, name), recordings[0].layout
    with suppress(KeyboardInterrupt):
        if wait:
            _log.info('Waiting for a program to open the stream "%s"...', name)
            player.wait_for_consumer()
        _log.info(
            'Playing %.1f s of %s%s as the stream "%s": %d channels at %g Hz. Ctrl-C stops.',
            sum(recording.duration for recording in recordings),
            "simulated " * any(recording.simulated for recording in recordings),
            *(layout.modality, name, len(layout.names), layout.sfreq),
        )
        player.play(itertools.cycle(recordings) if loop else recordings)
