"""Classifiers of the steady-state response to flickering targets."""

import numpy as np
from pydantic import Field

from nfb import Band, ClassifierSetup, Fitted, SignalClassifier, numerics
from nfb.arrays import Floats, Indices
from nfb_plugins.classifiers import canonical, covariances
from nfb_plugins.classifiers.rhythms import Shrinkage, whitening_of_mean

_LEAST = 1e-12  # keeps the logarithm of a flat window finite


class OnFlicker(SignalClassifier):
    """A logistic regression on what a subclass reads at the targets' frequencies."""

    class Params(SignalClassifier.Params):
        frequencies: canonical.Frequencies = canonical.USUAL_FREQUENCIES
        """Of the targets, in Hz."""
        harmonics: canonical.Harmonics = 3
        """How many multiples of each frequency are read, itself included."""
        penalty: float = Field(default=1, gt=0)
        """Higher is more cautious; it is scikit-learn's 1 / C."""

    params: Params

    @property
    def bands(self) -> list[Band]:
        return [Band(hertz - 1, hertz + 1) for hertz in self.params.frequencies]

    def fit(self, inputs: Floats, classes: Indices) -> Fitted:
        return numerics.fit_logistic(inputs, classes, self.params.penalty)

    def predict(self, fitted: Fitted, inputs: Floats) -> Floats:
        return numerics.linear_probabilities(fitted, inputs)


class FilterBankCca(OnFlicker):
    """Filter-bank CCA for flickering targets, with a person's own levels learned, and rest.

    The feature `cca` gives the same scores without any training.
    """

    def prepare(self, setup: ClassifierSetup) -> None:
        params = self.params
        self._scores = canonical.FilterBankCorrelation(
            len(setup.names), setup.n_samples, setup.sfreq, params.frequencies, params.harmonics
        )

    def extract(self, values: Floats) -> Floats:
        return np.log(self._scores(values) + _LEAST)

    def fit_norm(self, inputs: Floats) -> Fitted:
        return {"mean": inputs.mean(axis=0), "scale": inputs.std(axis=0) + _LEAST}

    def normalise(self, norm: Fitted, inputs: Floats) -> Floats:
        return (inputs - norm["mean"]) / norm["scale"]

    def recentre(self, norm: Fitted, latest: Floats, share: float) -> Fitted:
        return norm | {"mean": norm["mean"] + share * (latest - norm["mean"])}


class FlickerCovariances(OnFlicker):
    """Covariances around each target's frequency and its harmonics, in their tangent space."""

    class Params(OnFlicker.Params):
        width: float = Field(default=2, ge=0.1, le=6)
        """Of the band around each frequency, in Hz."""
        shrinkage: Shrinkage = 0.05
        """How far each covariance is drawn to the identity, up to 1. `auto` is the OAS rule."""

    params: Params

    def prepare(self, setup: ClassifierSetup) -> None:
        params = self.params
        half = max(params.width, setup.sfreq / setup.n_samples) / 2  # so that it holds a bin
        bands = [
            (multiple - half, multiple + half)
            for hertz in params.frequencies
            for multiple in canonical.harmonics_of(hertz, params.harmonics, setup.sfreq)
        ]
        self._covariances = covariances.BandCovariances(
            setup.n_samples, setup.sfreq, bands, params.shrinkage
        )

    def extract(self, values: Floats) -> Floats:
        matrices = self._covariances(values)
        # What all bands share, such as the day's gain or a tense neck, tells nothing of the target.
        sizes = np.trace(matrices, axis1=1, axis2=2)
        return matrices / (np.exp(np.log(sizes).mean()) if sizes.all() else 1)

    def fit_norm(self, inputs: Floats) -> Fitted:
        return {"whitening": whitening_of_mean(inputs)}

    def normalise(self, norm: Fitted, inputs: Floats) -> Floats:
        centred = norm["whitening"] @ inputs @ norm["whitening"]
        return covariances.tangent_vectors(centred).reshape(len(inputs), -1)

    def recentre(self, norm: Fitted, latest: Floats, share: float) -> Fitted:
        return {"whitening": covariances.towards(norm["whitening"], latest, share)}
