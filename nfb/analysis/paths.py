"""The path model of a group, as labelled arrays."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtr

from nfb.analysis.parallel import Workshop, naming
from nfb.analysis.resampling import Resampler, by_condition, group_results, warn_of_too_few
from nfb.analysis.signals import RoiSignals
from nfb.arrays import Epochs, Floats
from nfb.numerics.flow.sem import PathFit, PathModel, effective_samples, fit_paths
from nfb.protocol.analysis import AnalysisOptions
from nfb.record.analysis_result import position_variables

log = logging.getLogger(__name__)

_GOOD_CFI = 0.9
_EACH = ("person", "condition")


@dataclass(frozen=True)
class Coefficients:
    """The statistic of the path model: (1, paths) of a condition's epochs."""

    model: PathModel

    def __call__(self, epochs: Epochs) -> Floats:
        return self.fit(epochs, epochs[:, 0].size).coefficients[None]

    def fit(self, epochs: Epochs, n_samples: float) -> PathFit:
        covariance = np.tensordot(epochs, epochs, axes=([0, 2], [0, 2])) / epochs[:, 0].size
        return fit_paths(self.model, covariance, n_samples)


def analyse_paths(
    people: Sequence[RoiSignals], analysis: AnalysisOptions, workshop: Workshop, seed: int
) -> xr.Dataset:
    """Fit each person and condition. `people` have the model's ROIs, in its order."""
    assert analysis.sem
    statistic, conditions = Coefficients(analysis.sem.path_model()), list(analysis.conditions)
    # Each coefficient has a standard error, so surrogates would add nothing.
    options = analysis.statistics.model_copy(update={"surrogates": 0})
    warn_of_too_few("SEM", options, len(people), len(analysis.sem.paths), len(conditions))
    people = [replace(each, epochs=_standardised(each.epochs)) for each in people]
    fits, counts = [], []
    for each in people:
        sets = by_condition(each.epochs, each.conditions)
        counts.append([effective_samples(epochs) for epochs in sets])
        with naming(each.person):
            fits.append([statistic.fit(*pair) for pair in zip(sets, counts[-1], strict=True)])

    def stacked(field: str) -> np.ndarray:
        return np.array([[getattr(fit, field) for fit in own] for own in fits])

    means = stacked("coefficients").mean(axis=0)
    errors = np.linalg.norm(stacked("standard_errors"), axis=0) / len(people)
    variables: dict[str, Any] = {
        "value": (("condition", "path"), means),
        "standard_error": (("condition", "path"), errors),
        "value_p": (("condition", "path"), 2 * ndtr(-np.abs(means / errors))),
        "person_value": ((*_EACH, "path"), stacked("coefficients")),
        "person_standard_error": ((*_EACH, "path"), stacked("standard_errors")),
        "person_p": ((*_EACH, "path"), stacked("p_values")),
        "effective_samples": (_EACH, counts),
        "converged": (_EACH, stacked("converged")),
    }
    for name in fits[0][0].indices:
        variables[f"fit_{name}"] = (_EACH, [[fit.indices[name] for fit in own] for own in fits])
    if len(conditions) > 1:
        variables["difference"] = ("path", means[0] - means[1])
    resampler = Resampler(workshop, options, seed, "SEM", statistic, people)
    for name, cells in group_results(resampler, means[:, None]).items():
        variables[name] = (("condition", "path")[3 - cells.ndim :], cells[..., 0, :])

    names = people[0].names
    coords = {
        "person": [each.person for each in people],
        "condition": conditions,
        "source": ("path", [names[source] for source, _ in statistic.model.paths]),
        "sink": ("path", [names[sink] for _, sink in statistic.model.paths]),
        "roi": list(names),
        **position_variables("roi", people[0].positions),
    }
    result = xr.Dataset(variables, coords)
    _warn_of_misfit(result)
    return result


def _standardised(epochs: Epochs) -> Epochs:
    """One scale for all conditions, so that their coefficients can be compared."""
    centred = epochs - epochs.mean(axis=-1, keepdims=True)
    return centred / centred.std(axis=(0, 2), keepdims=True)


def _warn_of_misfit(result: xr.Dataset) -> None:
    total = result["converged"].size
    if unsettled := int((~result["converged"]).sum()):
        log.warning("%d of %d fits of the path model did not converge.", unsettled, total)
    if poor := int((result["fit_cfi"] < _GOOD_CFI).sum()):
        log.warning(
            "The path model fits poorly (CFI under %g) in %d of %d cases: it lacks paths or "
            "covariances that the signals have. See sem_fit.tsv.",
            *(_GOOD_CFI, poor, total),
        )
