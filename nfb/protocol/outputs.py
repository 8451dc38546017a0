"""The protocol's `outputs` section."""

from typing import Annotated, Any

from pydantic import Field

from nfb.base.options import Options
from nfb.feedback.output import Output
from nfb.plugin.choice import Choice, Of, ParamsOf


class OutputOptions(Options):
    """What other programs can receive: markers, the feedback as it is shown, and any outputs."""

    markers: bool | str = True
    """Whether to send stimuli and blocks as the LSL stream `nfb-markers`, or its name."""
    lsl: bool | str = False
    """Whether to send the feedback as the LSL stream `nfb-feedback`, or its name."""
    lsl_values: bool | str | list[str] = False
    """The outputs to send as the LSL stream `nfb-values`, as in `["p.*", alpha.occipital]`;
    `true` for all."""
    osc: Annotated[Any, ParamsOf("outputs", "osc")] = None
    """The parameters of the output `osc`, as in `{port: 9000, values: "p.*"}`."""
    plugins: list[Annotated[Choice[Output], Of("outputs")]] = Field(default_factory=list)
    """Further outputs."""
