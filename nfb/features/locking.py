"""A feature's `locked` key."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from nfb.base import limits
from nfb.base.options import Options, Time, as_list, invalid


class Locking(Options):
    """Computes a feature once for each event, and not at every step."""

    events: Annotated[
        list[str], BeforeValidator(as_list, json_schema_input_type=str | list[str])
    ] = Field(min_length=1)
    """The labels of the cues or markers."""
    epoch: tuple[Time, Time]
    """The start and the end of the feature's window, in seconds from the event."""
    baseline: tuple[Time, Time] | None = None
    """Each trial's own baseline, such as `[-0.2, 0]`."""
    compare: Literal["offset", "difference", "ratio"] = "offset"
    """`offset` takes each channel's mean in the baseline from the epoch. The others compare the
    feature in the epoch with the feature in a baseline of the same length."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, span in (("epoch", self.epoch), ("baseline", self.baseline)):
            if span and span[0] >= span[1]:
                raise invalid(((key,), "it runs from an earlier to a later time."))
        if self.span[1] - self.span[0] > limits.WINDOW_SECONDS:
            raise invalid((("epoch",), f"with its baseline it is over {limits.WINDOW_SECONDS} s."))
        if self.compare != "offset":
            length = self.epoch[1] - self.epoch[0]
            if not self.baseline or abs(self.baseline[1] - self.baseline[0] - length) > 1e-9:
                problem = f"a {self.compare} takes a baseline as long as the epoch, {length:g} s."
                raise invalid((("baseline",), problem))
        return self

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time that is read."""
        times = (*self.epoch, *(self.baseline or ()))
        return min(times), max(times)
