"""What the classifiers of band-limited covariances have in common."""

from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nfb import Band, ClassifierSetup, Fitted, NfbError, SignalClassifier
from nfb.arrays import Floats
from nfb_plugins.classifiers import covariances

Bands = Annotated[list[Band], Field(min_length=1, max_length=40)]
Shrinkage = Annotated[float, Field(ge=1e-6, le=1)] | Literal["auto"]


class OnCovariances(SignalClassifier):
    """Gives a subclass (windows, bands, signals, signals), with the mean moved to the identity."""

    class Params(SignalClassifier.Params):
        bands: Bands = Field(default=[Band(8, 30)])
        """Each gives a covariance matrix of its own, as in `[[8, 13], [13, 30]]`."""
        shrinkage: Shrinkage = "auto"
        """How far each covariance is drawn to the identity, up to 1. `auto` is the OAS rule."""

    params: Params

    @property
    def bands(self) -> list[Band]:
        return self.params.bands

    def prepare(self, setup: ClassifierSetup) -> None:
        check_bands(self.bands, setup.sfreq, "bands")
        self._covariances = covariances.BandCovariances(
            setup.n_samples, setup.sfreq, self.bands, self.params.shrinkage
        )

    def extract(self, values: Floats) -> Floats:
        return self._covariances(values)

    def fit_norm(self, inputs: Floats) -> Fitted:
        return {"whitening": whitening_of_mean(inputs)}

    def normalise(self, norm: Fitted, inputs: Floats) -> Floats:
        return norm["whitening"] @ inputs @ norm["whitening"]

    def recentre(self, norm: Fitted, latest: Floats, share: float) -> Fitted:
        return {"whitening": covariances.towards(norm["whitening"], latest, share)}


def whitening_of_mean(matrices: Floats) -> Floats:
    """Return `M^(−1/2)` of each band's Riemannian mean M over the windows."""
    means = [covariances.riemannian_mean(band) for band in matrices.swapaxes(0, 1)]
    return covariances.power(np.array(means), -0.5)


def check_bands(bands: Iterable[Band], sfreq: float, key: str) -> None:
    for band in bands:
        if band.follows_peak:
            raise NfbError("only a feature's band can follow the alpha peak. Give Hz.", key=key)
        if band.high > sfreq / 2:
            problem = f"{band} reaches past {sfreq / 2:g} Hz, half of the sampling rate."
            raise NfbError(problem, key=key)
