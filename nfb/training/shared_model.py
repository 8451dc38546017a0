"""A model from many people, which fits itself to a new cap and a new person without labels."""

from dataclasses import dataclass, replace

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Mask, Signal, Values
from nfb.base.errors import NfbError
from nfb.classify.decisions import Decisions
from nfb.classify.predictor import Predictor
from nfb.protocol.model import Protocol
from nfb.training.common_cortex import moved
from nfb.training.front_end import FrontEnd
from nfb.training.labels import classifier_of
from nfb.training.model import TrainedModel

_RECENTRE_EVERY_SECONDS = 1.0
_MEMORY_SECONDS = 120.0
_WINDOWS_KEPT_WITH_OTHER_CHANNELS = 3


@dataclass(frozen=True, eq=False)
class SharedModel(TrainedModel):
    """Its `front` is for the fullest cap that it was trained on. Its `norms` are only a start."""

    @property
    def has_memory(self) -> bool:
        return True

    def check_rate(self, sfreq: float) -> None:
        """Any rate will do that holds the bands, and the classifiers check that."""

    def check_use(self, protocol: Protocol) -> None:
        """Recentring makes up for other filters, and a covariance takes any length of window."""
        if classifier_of(protocol).locked:
            with protocol.blame("classifier", "locked"):
                raise NfbError("a model across people follows the signal, and cannot be locked.")

    def names_in(self, layout: Layout) -> tuple[str, ...]:
        return layout.names

    def front_for(self, layout: Layout, good: Mask) -> FrontEnd:
        """Return the front end for an input's channels and rate, and for the window in use."""
        window = {"epoch": self.usage.epoch, "window": self.usage.window, "baseline": None}
        options = classifier_of(self.protocol).model_copy(update=window)
        protocol = self.protocol.model_copy(update={"classifier": options})
        brain = Layout(layout.sfreq, tuple(layout.channels[row] for row in layout.brain_rows))
        try:
            front = moved(replace(self.front, protocol=protocol), brain, good)
            _ = front.readers
        except NfbError as error:
            raise NfbError(f"the model across people does not suit this input: {error}") from None
        return front

    def predictor(self, layout: Layout, good: Mask, hop: int) -> Predictor:
        bound = replace(self, front=self.front_for(layout, good))
        return _FollowingPredictor(bound, good, hop / layout.sfreq)


class _FollowingPredictor(Predictor):
    """Centres the signals on their mean so far, and later on that of the last minutes."""

    def __init__(self, model: SharedModel, good: Mask, step: float) -> None:
        self.n_samples = model.front.n_samples
        self._model, self._good, self._norms = model, good, model.norms
        self._order = [model.classes.index(name) for name in model.usage.classes]
        self._decide = Decisions(model.usage, step)
        self._every = max(1, round(_RECENTRE_EVERY_SECONDS / step))
        memory = model.usage.recentre or _MEMORY_SECONDS
        self._least_share = -np.expm1(-self._every * step / memory)
        self._n_steps = self._n_windows = 0

    def predict(self, window: Signal) -> Values:
        readers = self._model.front.readers
        inputs = [reader(window) for reader in readers]
        if not all(np.isfinite(one).all() and one.any() for one in inputs):
            return self._decide(np.full(len(self._order), np.nan))
        if self._n_steps % self._every == 0:
            self._n_windows += 1
            share = max(1 / self._n_windows, self._least_share)
            self._norms = self._model.recentred(self._norms, inputs, share)
        self._n_steps += 1
        return self._decide(self._model.of_inputs(inputs, self._norms)[self._order])

    def interrupt(self) -> None:
        self._decide.restart()

    def take_over(self, earlier: Predictor) -> None:
        if isinstance(earlier, _FollowingPredictor):
            self._norms, self._n_steps = earlier._norms, earlier._n_steps
            self._n_windows = earlier._n_windows
            if (self._good != earlier._good).any():
                self._n_windows = min(self._n_windows, _WINDOWS_KEPT_WITH_OTHER_CHANNELS)
