"""Tells a difference in flow from what a change of power and mixing would give as well."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from nfb.analysis.resampling import exchange_strata
from nfb.analysis.signals import RoiSignals
from nfb.arrays import Floats
from nfb.numerics.flow.lagged_coupling import lagged_differences, pair_spectra
from nfb.numerics.inference.statistics import benjamini_hochberg, group_p_values, permute_within
from nfb.protocol.analysis import AnalysisOptions

_PERMUTATIONS = 1_999


def with_power_check(
    findings: pd.DataFrame,
    flow: xr.Dataset,
    people: Sequence[RoiSignals],
    analysis: AnalysisOptions,
    seed: int,
) -> pd.DataFrame:
    """Add `power_may_explain`. It is 0 only where the pair's lagged coupling differs too, at that
    time and in that band, and where the edge turns round when time is reversed."""
    rows = findings.to_dict("records")
    lagged_q: Floats = np.empty(0)
    if rows:
        draws = np.array([_draws(each, rows, flow, analysis, seed) for each in people])
        p_values = group_p_values(draws.reshape(*draws.shape[:2], -1), "greater")
        lagged_q = benjamini_hochberg(p_values.reshape(-1, 2).max(axis=1))
    turns = np.array([_turns_round(row, flow) for row in rows], dtype=bool)
    holds = turns & (lagged_q <= analysis.statistics.alpha)
    return findings.assign(lagged_q=lagged_q, turns_round=turns, power_may_explain=1 - holds)


def _draws(
    signals: RoiSignals,
    rows: Sequence[dict[Any, Any]],
    flow: xr.Dataset,
    analysis: AnalysisOptions,
    seed: int,
) -> Floats:
    """Return (1 + permutations, findings, 2), scaled so that people weigh alike."""
    compared = signals.conditions < 2
    epochs, labels = signals.epochs[compared].astype(float), signals.conditions[compared]
    for label in (0, 1):
        epochs[labels == label] -= epochs[labels == label].mean(axis=0)  # the evoked response
    rng = np.random.default_rng([seed, zlib.crc32(signals.person.encode())])
    strata = exchange_strata(signals)[1]
    splits = np.array(
        [labels, *(permute_within(labels, strata, rng) for _ in range(_PERMUTATIONS))]
    )
    rate, half, draws = analysis.clean.rate, flow.attrs["window"] / 2, []
    for row in rows:
        seconds = np.array([row["start"] - half, row["stop"] + half]) - analysis.span()[0]
        span = slice(*np.rint(seconds * rate).astype(int))
        pair = epochs[:, [signals.names.index(row[end]) for end in ("source", "sink")], span]
        spectra = pair_spectra(pair, rate, (row["low_hz"], row["high_hz"]))
        draws.append(lagged_differences(spectra, splits == 0))
    values = np.array(draws).transpose(2, 0, 1)
    return values / values.std(axis=0).clip(1e-300)


def _turns_round(row: dict[Any, Any], flow: xr.Dataset) -> bool:
    """Whether the net flow from source to sink gains, and more than it does in reversed time."""
    if not flow.attrs["directed"]:
        return True
    gain = (flow["difference"] - flow["reversed_difference"]).sel(
        time=slice(row["start"], row["stop"]),
        frequency=(flow["low_hz"] >= row["low_hz"]) & (flow["high_hz"] <= row["high_hz"]),
    )
    one, other = row["source"], row["sink"]
    net = float(gain.sel(source=one, sink=other).mean() - gain.sel(source=other, sink=one).mean())
    return net > 0 if row["higher_in"] == flow["condition"][0].item() else net < 0
