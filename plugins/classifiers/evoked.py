"""Classifiers of evoked responses."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from nfb import Band, ClassifierSetup, Fitted, NfbError, SignalClassifier, numerics
from nfb.arrays import Floats, Indices
from nfb_plugins.classifiers import covariances, spatial_filters
from nfb_plugins.classifiers.rhythms import Shrinkage, check_bands

_LEAST_TERMS = 4


class ErpCovariances(SignalClassifier):
    """A window's covariance with each class's mean response, in tangent space. For few signals."""

    class Params(SignalClassifier.Params):
        band: Band = Band(1, 30)
        """The frequencies of the response, in Hz."""
        shrinkage: Shrinkage = "auto"
        """How far each covariance is drawn to the identity, up to 1. `auto` is the OAS rule."""
        penalty: float = Field(default=1, gt=0)
        """Of the logistic regression. Higher is more cautious; it is scikit-learn's 1 / C."""

    params: Params
    evoked: ClassVar[bool] = True

    def prepare(self, setup: ClassifierSetup) -> None:
        band, n_samples = self.params.band, setup.n_samples
        check_bands([band], setup.sfreq, "band")
        # Cosines band-pass a window without the ringing of a jump between its ends. They are
        # orthonormal, so their weights have the covariances of the waveforms, in fewer numbers.
        orders = np.arange(1, n_samples)
        frequencies = orders * setup.sfreq / (2 * n_samples)
        orders = orders[(frequencies >= band.low) & (frequencies <= band.high)]
        if len(orders) < _LEAST_TERMS:
            raise NfbError(f"the window is too short for a response in {band}.", key="band")
        angles = np.pi * np.outer(np.arange(n_samples) + 0.5, orders) / n_samples
        self._cosines = np.sqrt(2 / n_samples) * np.cos(angles)

    def extract(self, values: Floats) -> Floats:
        return values @ self._cosines

    def fit(self, inputs: Floats, classes: Indices) -> Fitted:
        tamed = _tamed(inputs)
        means = np.array([tamed[classes == one].mean(axis=0) for one in np.unique(classes)])
        fitted = self._templates(tamed, classes, means)
        # A mean response is far weaker than one trial, and shrinkage would bury it.
        trial_size = np.sqrt(np.square(fitted["filters"] @ tamed).mean())
        fitted["templates"] *= trial_size / np.sqrt(np.square(fitted["templates"]).mean())
        matrices = self._covariances(fitted, inputs)
        whitening = covariances.power(covariances.log_euclidean_mean(matrices), -0.5)
        vectors = covariances.tangent_vectors(whitening @ matrices @ whitening)
        logistic = numerics.fit_logistic(vectors, classes, self.params.penalty)
        return fitted | logistic | {"whitening": whitening}

    def predict(self, fitted: Fitted, inputs: Floats) -> Floats:
        whitened = fitted["whitening"] @ self._covariances(fitted, inputs) @ fitted["whitening"]
        return numerics.linear_probabilities(fitted, covariances.tangent_vectors(whitened))

    def _templates(self, inputs: Floats, classes: Indices, means: Floats) -> Fitted:
        return {"filters": np.eye(inputs.shape[1]), "templates": np.vstack(list(means))}

    def _covariances(self, fitted: Fitted, inputs: Floats) -> Floats:
        templates = np.broadcast_to(fitted["templates"], (len(inputs), *fitted["templates"].shape))
        stacked = np.concatenate([templates, fitted["filters"] @ inputs], axis=1)
        n_terms = inputs.shape[-1]
        return covariances.shrink(stacked @ stacked.mT / n_terms, n_terms, self.params.shrinkage)


class Xdawn(ErpCovariances):
    """As erp_covariances, on the few mixtures that show each class's response best. For any cap."""

    class Params(ErpCovariances.Params):
        filters: int = Field(default=2, ge=1, le=16)
        """Mixtures for each class."""

    params: Params

    def _templates(self, inputs: Floats, classes: Indices, means: Floats) -> Fitted:
        filters = spatial_filters.xdawn(inputs, classes, self.params.filters)
        return {"filters": np.vstack(list(filters)), "templates": np.vstack(list(filters @ means))}


def _tamed(inputs: Floats) -> Floats:
    """Weigh windows of over the median power by its inverse, so that a few blinks shape no mean."""
    powers = np.square(inputs).mean(axis=(1, 2), keepdims=True)
    return inputs / np.maximum(powers / np.median(powers), 1)
