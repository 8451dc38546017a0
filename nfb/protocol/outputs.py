"""The protocol's `outputs` section."""

from pydantic import Field

from nfb.base.options import Options


class OscOptions(Options):
    """Where Open Sound Control messages go, over UDP."""

    host: str = "127.0.0.1"
    """The receiving machine."""
    port: int = Field(ge=1, le=65535)
    """The port that the game listens on."""
    address: str = Field(default="/nfb", pattern=r"^(/[\w.-]+)+$")
    """Put before `/level`, `/threshold`, `/rewarded`, `/score` and `/withheld`."""


class OutputOptions(Options):
    """What other programs can receive. They get what the participant is shown."""

    markers: bool | str = True
    """Whether to send stimuli and blocks as the LSL stream `nfb-markers`, or its name."""
    lsl: bool | str = False
    """Whether to send the feedback as the LSL stream `nfb-feedback`, or its name."""
    osc: OscOptions | None = None
