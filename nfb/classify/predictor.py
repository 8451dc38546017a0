"""What the pipeline needs of a trained model."""

from abc import ABC, abstractmethod
from pathlib import Path

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Mask, Signal, Values


class Predictor(ABC):
    """Gives the classifier's outputs at each step. It may keep state, but reads no clock."""

    n_samples: int
    """The length of the windows that it takes."""

    @abstractmethod
    def predict(self, window: Signal) -> Values:
        """Return the values of `ClassifierOptions.outputs` for a window of cleaned channels."""

    def interrupt(self) -> None:  # noqa: B027 (only a predictor with state needs it)
        """Note that a step went by without a prediction, because of a gap or an artifact."""

    def take_over(self, earlier: "Predictor") -> None:  # noqa: B027 (likewise)
        """Keep what the same model has found out about the person, now that the cleaning is new."""


class Model(ABC):
    """A trained classifier, with all that leads from cleaned channels to its input."""

    @abstractmethod
    def predictor(self, layout: Layout, good: Mask, hop: int) -> Predictor:
        """Fit the model to an input by channel name, or raise NfbError if that cannot be done."""

    @abstractmethod
    def save(self, path: Path) -> None:
        """Write the model file."""
