"""Common spatial patterns, in one band or in a bank of them."""

import numpy as np
from pydantic import Field

from nfb import Band, Fitted, numerics
from nfb.arrays import Floats, Indices
from nfb_plugins.classifiers import spatial_filters
from nfb_plugins.classifiers.rhythms import Bands, OnCovariances


class Csp(OnCovariances):
    """Shrinkage LDA on the log power of the mixtures whose power differs most between classes."""

    class Params(OnCovariances.Params):
        filters: int = Field(default=6, ge=1, le=64)
        """Mixtures for each band; with more than two classes, for each class too."""

    params: Params

    def fit(self, inputs: Floats, classes: Indices) -> Fitted:
        count = self.params.filters
        filters = np.array(
            [spatial_filters.csp(one, classes, count) for one in inputs.swapaxes(0, 1)]
        )
        powers = _log_powers(filters, inputs)
        kept = self._select(powers, classes)
        return numerics.fit_lda(powers[:, kept], classes) | {"filters": filters, "kept": kept}

    def predict(self, fitted: Fitted, inputs: Floats) -> Floats:
        powers = _log_powers(fitted["filters"], inputs)
        return numerics.linear_probabilities(fitted, powers[:, fitted["kept"]])

    def _select(self, powers: Floats, classes: Indices) -> Indices:
        return np.arange(powers.shape[1])


class FilterBankCsp(Csp):
    """CSP in each of several narrow bands, of which the most telling mixtures are kept."""

    class Params(Csp.Params):
        bands: Bands = Field(default=[Band(low, low + 4) for low in range(8, 32, 4)])
        """Each gets mixtures of its own."""
        filters: int = Field(default=2, ge=1, le=64)
        """Mixtures for each band; with more than two classes, for each class too."""
        keep: int = Field(default=6, ge=1)
        """How many mixtures each class keeps: those that best set it apart from the rest."""

    params: Params

    def _select(self, powers: Floats, classes: Indices) -> Indices:
        scores = (powers - powers.mean(axis=0)) / powers.std(axis=0)
        apart = np.abs([scores[classes == one].mean(axis=0) for one in np.unique(classes)])
        return np.unique(np.argsort(-apart)[:, : self.params.keep])


def _log_powers(filters: Floats, inputs: Floats) -> Floats:
    powers = np.vecdot(filters @ inputs, filters).reshape(len(inputs), -1)
    return np.log(np.maximum(powers, np.finfo(float).tiny))
