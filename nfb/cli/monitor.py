from pathlib import Path
from typing import Annotated

import typer

from nfb.base.errors import NfbError
from nfb.cli import shared


def monitor(
    session: Annotated[Path, typer.Argument(metavar="SESSION", help="A session folder.")],
    study: shared.StudyOption = None,
    plugins: shared.PluginsOption = None,
) -> None:
    """Play a finished session back in the operator's window, with a time slider."""
    from nfb.monitor.process import QT_ADVICE, prepare_environment
    from nfb.monitor.updates.playback import Playback
    from nfb.stimulus.screen import has_display

    playback = Playback(session, plugins or (), study)
    if not has_display():
        raise NfbError("there is no screen for a window. `nfb report` needs none.")
    prepare_environment()
    try:
        from nfb.monitor.app import play_back
    except ImportError as error:
        raise NfbError(f"Qt cannot be loaded ({error}){QT_ADVICE}.") from None
    play_back(playback)
