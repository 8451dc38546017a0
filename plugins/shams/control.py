from nfb import Sham
from nfb.arrays import Values
from nfb_plugins.shams.matching import matching


class Control(Sham):
    """Another signal of the participant's own, moved onto the trained signal's baseline."""

    needs_control = True

    def start_from(self, own: Values, control: Values) -> None:
        self._rescale = matching(control, own, positive=True)

    def next(self, control: float, scoring: bool) -> float:
        return self._rescale(control)
