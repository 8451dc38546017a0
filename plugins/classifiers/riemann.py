"""Classifiers that treat covariance matrices as points of a curved space."""

import numpy as np
from pydantic import Field

from nfb import Fitted, numerics
from nfb.arrays import Floats, Indices
from nfb_plugins.classifiers import covariances
from nfb_plugins.classifiers.rhythms import OnCovariances, whitening_of_mean


class Mdm(OnCovariances):
    """The class whose mean covariance is nearest, by Riemannian distance."""

    def fit(self, inputs: Floats, classes: Indices) -> Fitted:
        means = [whitening_of_mean(inputs[classes == one]) for one in np.unique(classes)]
        return {"whitening": np.array(means)}

    def predict(self, fitted: Fitted, inputs: Floats) -> Floats:
        distances = covariances.squared_distances(fitted["whitening"], inputs[:, None])
        return numerics.softmax(-distances.sum(axis=-1))


class TangentSpace(OnCovariances):
    """Logistic regression on the covariances, flattened around their Riemannian mean."""

    class Params(OnCovariances.Params):
        penalty: float = Field(default=1, gt=0)
        """Higher is more cautious; it is scikit-learn's 1 / C."""

    params: Params

    def normalise(self, norm: Fitted, inputs: Floats) -> Floats:
        return covariances.tangent_vectors(super().normalise(norm, inputs)).reshape(len(inputs), -1)

    def fit(self, inputs: Floats, classes: Indices) -> Fitted:
        return numerics.fit_logistic(inputs, classes, self.params.penalty)

    def predict(self, fitted: Fitted, inputs: Floats) -> Floats:
        return numerics.linear_probabilities(fitted, inputs)
