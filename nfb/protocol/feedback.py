"""The protocol's `feedback` section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from nfb.base.options import invalid
from nfb.feedback.interface import RewardRule
from nfb.feedback.options import SignalOptions
from nfb.plugin.choice import Choice, Of
from nfb.protocol.shipped import shipped_defaults
from nfb.stimulus.display import Display


class FeedbackOptions(SignalOptions):
    """What the participant trains, when it is rewarded, and how it is shown."""

    reward: Annotated[Choice[RewardRule], Of("rewards")] = Field(
        default_factory=lambda: shipped_defaults()["reward"], validate_default=True
    )
    """The rule that sets the threshold; `percentile` if not given."""
    display: Annotated[Choice[Display], Of("displays")] = Field(
        default_factory=lambda: shipped_defaults()["display"], validate_default=True
    )
    """What the participant sees or hears; `bar` if not given."""

    @model_validator(mode="after")
    def _range_rises(self) -> Self:
        if self.range and self.range[0] >= self.range[1]:
            raise invalid((("range",), "it runs from a lower to a higher value."))
        return self
