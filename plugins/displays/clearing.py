"""What the picture and the video share: a view that clears with success."""

from functools import cached_property

from nfb import Display, Duration, Shown
from nfb.drawing import Fade

_WIDEST, _TALLEST = 1.3, 0.8
CENTRE = (0.0, -0.03)


class Clearing(Display):
    class Params(Display.Params):
        clears_in: Duration = 2
        """About how long the view takes to clear while rewarded, and to cloud over while not."""

    @cached_property
    def easing(self) -> float:
        return max(self.params.clears_in, 0.5) / 2  # any faster could flicker


class Clarity(Fade):
    """From 0 to 1. It stands still while the reward is withheld, so a blink costs nothing."""

    def of(self, shown: Shown, elapsed: float) -> float:
        return self.value if shown.withheld else self.follow(shown.rewarded, elapsed)


def fitted(width: float, height: float, window_aspect: float) -> tuple[float, float]:
    """Return the largest size on the screen, in screen heights, that keeps these proportions."""
    scale = min(min(_WIDEST, 0.95 * window_aspect) / width, _TALLEST / height)
    return scale * width, scale * height
