"""Classifiers of any mix of the protocol's features."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nfb import Classifier, Fitted, NfbError, numerics
from nfb.arrays import Floats, Indices

_FURTHEST = 6  # deviations; keeps one wild value from deciding alone


class Standardised(Classifier):
    """Scales each feature to unit variance, and takes the mean for a value that is missing."""

    class Params(Classifier.Params):
        features: list[str] | None = Field(default=None, min_length=1)
        """The features, or outputs such as `mu.left` or `*.left`, to use; all if not given."""
        log: bool = True
        """Take the logarithm of each positive feature that it makes less skewed, such as power."""

    params: Params

    @property
    def features(self) -> list[str] | None:
        return self.params.features

    def fit_norm(self, inputs: Floats) -> Fitted:
        values = np.ma.masked_invalid(inputs)
        used = (values.count(axis=0) > len(inputs) / 2) & (values.std(axis=0).filled(0) > 0)
        if not used.any():
            raise NfbError("none of the features has values that vary. Check the channels.")
        values = values[:, used]
        logged = self.params.log & (values.min(axis=0).filled(0) > 0)
        logged[logged] = _skew(np.ma.log(values[:, logged])) < _skew(values[:, logged])
        norm = {"used": used, "logged": logged}
        values = np.ma.masked_invalid(_transformed(norm, inputs))
        return norm | {"mean": values.mean(axis=0).data, "scale": values.std(axis=0).data}

    def normalise(self, norm: Fitted, inputs: Floats) -> Floats:
        scores = (_transformed(norm, inputs) - norm["mean"]) / norm["scale"]
        return np.clip(np.where(np.isnan(scores), 0, scores), -_FURTHEST, _FURTHEST)

    def recentre(self, norm: Fitted, latest: Floats, share: float) -> Fitted:
        away = self.normalise(norm, latest[None])[0] * norm["scale"]
        return norm | {"mean": norm["mean"] + share * away}

    def predict(self, fitted: Fitted, inputs: Floats) -> Floats:
        return numerics.linear_probabilities(fitted, inputs)


class Lda(Standardised):
    """Linear discriminant analysis of the features, with a shrunk covariance."""

    class Params(Standardised.Params):
        shrinkage: Annotated[float, Field(ge=0, le=1)] | Literal["auto"] = "auto"
        """From 0, none, to 1, which ignores correlations. `auto` is Ledoit and Wolf's rule."""

    params: Params

    def fit(self, inputs: Floats, classes: Indices) -> Fitted:
        return numerics.fit_lda(inputs, classes, self.params.shrinkage)


class Logistic(Standardised):
    """Logistic regression on the features, with a penalty on the squared weights."""

    class Params(Standardised.Params):
        penalty: float = Field(default=1, gt=0)
        """Higher is more cautious; it is scikit-learn's 1 / C."""

    params: Params

    def fit(self, inputs: Floats, classes: Indices) -> Fitted:
        return numerics.fit_logistic(inputs, classes, self.params.penalty)


class Svm(Standardised):
    """A support-vector machine on the features, with probabilities from held-out margins."""

    class Params(Standardised.Params):
        kernel: Literal["rbf", "linear"] = "rbf"
        """`rbf` can bend the border between the classes."""
        penalty: float = Field(default=1, gt=0)
        """Higher is more cautious; it is scikit-learn's 1 / C."""
        gamma: float = Field(default=1, gt=0)
        """How narrow the `rbf` kernel is, in units of one over the number of features."""

    params: Params

    def fit(self, inputs: Floats, classes: Indices) -> Fitted:
        gamma = self.params.gamma / inputs.shape[1] if self.params.kernel == "rbf" else None
        return numerics.fit_svm(inputs, classes, self.params.penalty, gamma)

    def predict(self, fitted: Fitted, inputs: Floats) -> Floats:
        margins = numerics.svm_margins(fitted, inputs)
        return numerics.softmax(fitted["sharpness"] * margins)


def _transformed(norm: Fitted, inputs: Floats) -> Floats:
    values = inputs[:, norm["used"]]
    values[:, norm["logged"]] = np.log(np.maximum(values[:, norm["logged"]], np.finfo(float).tiny))
    return values


def _skew(values: np.ma.MaskedArray) -> Floats:
    scores = (values - values.mean(axis=0)) / values.std(axis=0)
    return np.abs((scores**3).mean(axis=0).filled(np.inf))
