"""Sums up the significant cells of a flow analysis: which edge, when, and in which band."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

from nfb.arrays import Floats

COLUMNS = (
    *("source", "sink", "higher_in", "start", "stop", "low_hz", "high_hz", "peak_time", "peak_hz"),
    *("difference", "z", "p", "q", "agreeing", "cells", "mass", "valid_models"),
    "weaker_than_reverse",
)


def list_findings(flow: xr.Dataset, models: xr.Dataset) -> pd.DataFrame:
    """Return a row for each patch of an edge's map that differs between the conditions in one way.

    The patch with the greatest `mass`, its sum of |z|, comes first. Its times and band are those
    of its core, where the difference is at least half of that at its peak. A true edge
    also moves its reverse, by leakage and by raising what chance gives; `weaker_than_reverse` marks
    the patches that may be no more than that.
    """
    rows: list[dict[str, Any]] = []
    for sink, source in np.argwhere(flow["significant"].any(("time", "frequency")).to_numpy()):
        if flow.attrs["directed"] or sink > source:
            reverse = flow.isel(sink=source, source=sink)
            rows += _patches(flow.isel(sink=sink, source=source), _effect(reverse), models)
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    return table.sort_values("mass", ascending=False, kind="stable", ignore_index=True)


def _effect(edge: xr.Dataset) -> Floats:
    return (edge["difference"] - edge["chance"]).to_numpy()


def _patches(edge: xr.Dataset, reverse: Floats, models: xr.Dataset) -> Iterator[dict[str, Any]]:
    effect = _effect(edge)
    times, z_scores = edge["time"].to_numpy(), edge["z"].to_numpy()
    valid = models["valid"][:, :2].to_numpy()
    # Named bands need not be neighbours, so each is a finding of its own.
    along_frequency = bool((edge["low_hz"] == edge["high_hz"]).all())
    touching = [[0, 1, 0], [along_frequency, 1, along_frequency], [0, 1, 0]]
    for sign, condition in zip((1, -1), edge["condition"].to_numpy(), strict=False):
        labels, count = ndimage.label(edge["significant"] & (sign * z_scores > 0), touching)
        for label in range(1, count + 1):
            patch = labels == label
            sizes = np.where(patch, np.abs(effect), -1)
            time, frequency = np.unravel_index(sizes.argmax(), sizes.shape)
            core = sizes >= sizes.max() / 2
            when, band = core.any(axis=1), core.any(axis=0)
            peak = edge.isel(time=time, frequency=frequency)
            yield {
                **{name: peak[name].item() for name in ("source", "sink", "difference")},
                **{name: peak[name].item() for name in ("z", "p", "q", "agreeing")},
                "higher_in": str(condition),
                "start": times[when].min(),
                "stop": times[when].max(),
                "low_hz": edge["low_hz"].to_numpy()[band].min(),
                "high_hz": edge["high_hz"].to_numpy()[band].max(),
                "peak_time": times[time],
                "peak_hz": peak["frequency"].item(),
                "cells": patch.sum(),
                "mass": np.abs(z_scores[patch]).sum(),
                "valid_models": valid[..., when].mean(),
                "weaker_than_reverse": sign * (reverse - effect)[time, frequency] > 1e-9,
            }
