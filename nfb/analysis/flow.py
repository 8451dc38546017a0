"""The time-resolved flow of a group, as labelled arrays."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from nfb.analysis.across_people import Apart
from nfb.analysis.flow_models import POINTS_PER_PARAMETER, Flow, fit_and_validate, score_orders
from nfb.analysis.parallel import Task, Workshop, read_part
from nfb.analysis.resampling import Resampler, group_results, warn_of_too_few
from nfb.analysis.signals import RoiSignals
from nfb.base.errors import NfbError
from nfb.numerics.flow.var import samples_needed
from nfb.numerics.flow.var_measures import UNDIRECTED
from nfb.protocol.analysis import AnalysisOptions
from nfb.record.analysis_result import position_variables

log = logging.getLogger(__name__)

_CELL = ("time", "sink", "source", "frequency")
_MODEL = ("person", "condition", "time")
_WHITE_P = 0.05
_CONSISTENT_PERCENT = 85
_MOST_VALUES = 500_000_000


def analyse_flow(
    people: Sequence[RoiSignals], analysis: AnalysisOptions, workshop: Workshop, seed: int
) -> tuple[xr.Dataset, xr.Dataset]:
    """Return the measure with its statistics, and the order and validation of the models."""
    assert analysis.flow
    names, conditions = people[0].names, list(analysis.conditions)
    flow = Flow(
        analysis.flow, analysis.clean.rate, len(names), analysis.n_samples, analysis.window_samples
    )
    coords = _coordinates(flow, analysis, people)
    n_cells = len(flow.starts) * int(flow.tested.sum()) * len(coords["frequency"])
    if n_cells * len(people) * len(conditions) > _MOST_VALUES:
        raise NfbError(
            f"{n_cells:,} edges, times and frequencies for each person and condition are too many. "
            "Use fewer ROIs, a longer `analysis.flow.step`, or `bands`."
        )
    warn_of_too_few("Flow", analysis.statistics, len(people), n_cells, len(conditions))
    people = [replace(each, epochs=flow.prepared(each.epochs)) for each in people]
    flow, scores = _with_order(flow, people, workshop, seed)

    tasks = [Task(each.person, fit_and_validate, (each, flow)) for each in people]
    fitted = [read_part(path) for path in workshop.run("models", "Flow: models", tasks)]
    values = np.array([each.pop("values") for each in fitted])
    backwards = np.array([each.pop("reversed") for each in fitted]).mean(axis=0, dtype=np.float64)
    checks = {name: (_MODEL, np.array([each[name] for each in fitted])) for name in fitted[0]}
    models = xr.Dataset(checks, {name: coords[name] for name in _MODEL}).merge(scores)
    _judge(models)
    models.attrs["order"] = flow.order

    means = values.mean(axis=0, dtype=np.float64)
    # Half precision keeps three digits, which is finer than the grid on which p is counted.
    n_bins = len(coords["frequency"])
    axes = (
        len(flow.starts),
        Apart(int(flow.tested.sum())),
        Apart(n_bins) if analysis.flow.bands else n_bins,
    )
    resampler = Resampler(
        workshop, analysis.statistics, seed, "Flow", flow, people, "float16", axes
    )
    variables: dict[str, Any] = {
        "value": (("condition", *_CELL), means),
        "person_value": (("person", "condition", *_CELL), values),
    }
    if len(conditions) > 1:
        variables["difference"] = (_CELL, means[0] - means[1])
        variables["reversed_difference"] = (_CELL, backwards[0] - backwards[1])
    for name, cells in group_results(resampler, flow.cells(means)).items():
        dimensions = _CELL if cells.ndim == 2 else ("condition", *_CELL)
        variables[name] = (dimensions, flow.grid(cells, np.nan if cells.dtype.kind == "f" else 0))
    attributes = {
        "measure": analysis.flow.measure,
        "directed": int(analysis.flow.measure not in UNDIRECTED),
        "window": flow.length / flow.sfreq,
        "order": flow.order,
    }
    return xr.Dataset(variables, coords, attributes), models


def _coordinates(
    flow: Flow, analysis: AnalysisOptions, people: Sequence[RoiSignals]
) -> dict[str, Any]:
    edges = np.array([flow.frequencies, flow.frequencies])
    if flow.options.bands:
        edges = np.array([list(band) for band in flow.options.bands.values()]).T
    return {
        "person": [each.person for each in people],
        "condition": list(analysis.conditions),
        "time": analysis.span()[0] + (flow.starts + flow.length / 2) / flow.sfreq,
        "sink": list(people[0].names),
        "source": list(people[0].names),
        "frequency": edges.mean(axis=0),
        "low_hz": ("frequency", edges[0]),
        "high_hz": ("frequency", edges[1]),
        **position_variables("source", people[0].positions),
    }


def _with_order(
    flow: Flow, people: Sequence[RoiSignals], workshop: Workshop, seed: int
) -> tuple[Flow, xr.Dataset]:
    """Settle one order for everybody, and return the scores behind it."""
    options = flow.options
    poorest = min(people, key=lambda each: np.bincount(each.conditions).min())
    n_trials = int(np.bincount(poorest.conditions).min())
    possible = [
        order
        for order in range(1, flow.highest_testable_order + 1)
        if samples_needed(flow.n_rois, order, n_trials=n_trials - 1) < flow.length
    ]
    asked = options.order if isinstance(options.order, int) else 1
    if asked not in possible:
        raise NfbError(
            f"`analysis.flow`: the {n_trials} epochs of {poorest.person} do not determine a model "
            f"of order {asked} on {flow.n_rois} ROIs in windows of {flow.length} samples. Lower "
            "the order, lengthen the window, or use fewer ROIs."
        )
    ample = sum(flow.points_per_parameter(n, n_trials) >= POINTS_PER_PARAMETER for n in possible)
    highest = max(asked, min(ample, options.max_order))
    tasks = [Task(each.person, score_orders, (each, flow, highest, seed)) for each in people]
    scored = [read_part(path) for path in workshop.run("orders", "Flow: order", tasks)]
    criteria = scored[0]["criteria"].tolist()
    scores = np.array([each["scores"] for each in scored])  # people, windows, criteria, orders
    preferred = scores.argmin(axis=-1) + 1
    if options.order in criteria:
        order = int(preferred[..., criteria.index(options.order)].mean())
    else:
        order = int(preferred.mean()) if options.order == "auto" else asked
    ratio = flow.points_per_parameter(order, n_trials)
    log.info("Flow: order %d, with at least %.1f data points for each parameter.", order, ratio)
    if ratio < POINTS_PER_PARAMETER:
        log.warning(
            "The %d epochs of %s give %.1f data points for each parameter, and %d are advised. "
            "Lengthen `analysis.flow.window`, lower the order, or use fewer ROIs.",
            *(n_trials, poorest.person, ratio, POINTS_PER_PARAMETER),
        )
    table = {
        "score": (("person", "criterion", "order"), scores.mean(axis=1)),
        "preferred_order": (("person", "criterion"), preferred.mean(axis=1)),
    }
    coords = {"criterion": criteria, "order": np.arange(1, scores.shape[-1] + 1)}
    return replace(flow, order=order), xr.Dataset(table, coords)


def _judge(models: xr.Dataset) -> None:
    models["stable"] = models["stability"] < 0
    models["consistent"] = models["consistency"] >= _CONSISTENT_PERCENT
    models["white"] = models["ljung_box"] >= _WHITE_P
    models["valid"] = models["stable"] & models["consistent"] & models["white"]
    models.attrs |= {"white_p": _WHITE_P, "consistent_percent": _CONSISTENT_PERCENT}
    # Each check with the share of models that may fail it by chance.
    failures = {
        "are unstable": ("stable", 0),
        f"are under {_CONSISTENT_PERCENT}% consistent": ("consistent", _WHITE_P),
        "leave residuals that are not white": ("white", 2 * _WHITE_P),
    }
    failed = [
        f"{share:.0%} {words}"
        for words, (name, allowed) in failures.items()
        if (share := 1 - float(models[name].mean())) > allowed
    ]
    if failed:
        log.warning(
            "Of the %d VAR models, %s. They describe the signals only in part; see validation.tsv.",
            models["valid"].size,
            " and ".join(failed),
        )
