"""The protocol's `outputs` section."""

from typing import Annotated, Any

from pydantic import Field

from nfb.base.options import Options
from nfb.feedback.output import Output
from nfb.plugin.choice import Choice, Of, ParamsOf


class OutputOptions(Options):
    """What other programs can receive. They get what the participant is shown."""

    markers: bool | str = True
    """Whether to send stimuli and blocks as the LSL stream `nfb-markers`, or its name."""
    lsl: bool | str = False
    """Whether to send the feedback as the LSL stream `nfb-feedback`, or its name."""
    osc: Annotated[Any, ParamsOf("outputs", "osc")] = None
    """The parameters of the output `osc`, as in `{port: 9000}`."""
    plugins: list[Annotated[Choice[Output], Of("outputs")]] = Field(default_factory=list)
    """Further outputs."""
