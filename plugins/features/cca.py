from itertools import combinations

import numpy as np
from pydantic import Field

from nfb import Feature, NfbError, Setup, SourceModel
from nfb.arrays import Floats, Signal, Values
from nfb_plugins.classifiers import canonical

_NEGLIGIBLE = 1e-10
_ALIKE_HZ = 0.2


class Cca(Feature):
    """How well the ROIs together follow each flicker, by filter-bank CCA. It needs no training.

    Each frequency gives a score from 0 to 1, as `cca.13`. `cca.best` is the frequency that leads.
    """

    class Params(Feature.Params):
        frequencies: canonical.Frequencies = canonical.USUAL_FREQUENCIES
        """Of the targets, in Hz."""
        harmonics: canonical.Harmonics = 3
        """How many multiples of each frequency are read, itself included."""
        components: int = Field(default=8, ge=1, le=64)
        """How many signals stand for the ROIs, if those lie on the cortex."""
        best: bool = True
        """Whether to give `best`. In a plot it dwarfs the scores."""
        lead: float = Field(default=1, ge=1)
        """`best` is 0 unless its score is at least so many times the next one."""

    params: Params

    def prepare(self, setup: Setup) -> list[str]:
        params = self.params
        self._kernel = _signal_kernel(setup.sources, params.components)
        self._scores = canonical.FilterBankCorrelation(
            len(self._kernel), setup.n_samples, setup.sfreq, params.frequencies, params.harmonics
        )
        for low, high in combinations(sorted(params.frequencies), 2):
            if any(abs(order * low - high) < _ALIKE_HZ for order in range(2, params.harmonics + 1)):
                self.remark = f"{high:g} Hz is a harmonic of {low:g} Hz, and can be taken for it."
        return [f"{hertz:g}" for hertz in params.frequencies] + ["best"] * params.best

    def compute(self, window: Signal) -> Values:
        scores = self._scores(self._kernel @ window)
        if not self.params.best:
            return scores
        second, first = np.sort([0, *scores])[-2:]
        leads = first > self.params.lead * second
        return np.append(scores, self.params.frequencies[scores.argmax()] if leads else 0)


def _signal_kernel(sources: SourceModel, components: int) -> Floats:
    """Return (signals, channels). CCA finds the mixture, so only the span of the rows matters."""
    if sources.on_cortex:
        sizes, vectors = np.linalg.eigh(sources.roi_grams().sum(axis=0))
        return vectors[:, sizes > _NEGLIGIBLE * sizes[-1]].T[-components:]
    good = np.isfinite(sources.signal_kernel).all(axis=1)
    if not good.any():
        raise NfbError("every channel that it would read is bad.")
    return sources.signal_kernel[good]
