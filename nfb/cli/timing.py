from pathlib import Path
from typing import Annotated

import typer

from nfb.base.errors import NfbError
from nfb.cli import shared


def timing(
    protocol: Annotated[
        str | None,
        typer.Argument(metavar="[PROTOCOL]", help="Whose `screen` and `input` sections to use."),
    ] = None,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="The channel of the photodiode, as AUX1.")
    ] = None,
    stream: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The LSL stream; by default the only EEG stream found."),
    ] = None,
    device: Annotated[
        str | None, typer.Option(metavar="NAME", help="A device instead of a stream.")
    ] = None,
    flashes: Annotated[
        int, typer.Option(min=10, max=600, metavar="COUNT", help="About one comes each second.")
    ] = 30,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the recording, as a session folder.")
    ] = None,
    forget: Annotated[
        bool, typer.Option("--forget", help="Remove this screen's stored delay instead.")
    ] = False,
    overrides: shared.SetOption = None,
    plugins: shared.PluginsOption = None,
    as_json: shared.JsonOption = False,
) -> None:
    """Measure the screen's delay with a photodiode, and store it for later sessions."""
    from nfb.session.timing_check import measure_delay, timing_protocol
    from nfb.stimulus.screen_delay import forget_delay, place_of, store_delay, store_path

    own = timing_protocol(protocol, shared.with_device(device, stream, overrides), plugins or ())
    place = place_of(own.screen)
    if forget:
        forgotten = forget_delay(own.screen)
        if as_json:
            shared.print_json({"forgotten": forgotten})
        else:
            print(f"{'The delay is forgotten' if forgotten else 'No delay is stored'} for {place}.")
        return
    if channel is None:
        raise NfbError("say which channel the photodiode is on, as in --channel AUX1.")
    delay = measure_delay(own, stream, channel, flashes, out)
    store_delay(delay, own.screen)
    if as_json:
        shared.print_json(delay.model_dump(mode="json"))
        return
    users = "Only simulated sessions" if delay.simulated else "Sessions"
    print(f"The delay of {place}, is {delay}.")
    print(f"The diode saw {delay.flashes_seen} of {delay.flashes} flashes.")
    print(f"{users} there will allow for it. It is stored in {store_path()}")
