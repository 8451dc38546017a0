"""The labelled arrays of an analysis as tidy tables: a row for each observation."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from nfb.record.analysis_result import AXES

_CELL = ("source", "sink", "time", "frequency")


def tidy_tables(arrays: Mapping[str, xr.Dataset]) -> dict[str, pd.DataFrame]:
    """Each person's own flow stays in the arrays: as text it would run to millions of rows."""
    tables = {}
    if "components" in arrays:
        tables["components"] = _table(arrays["components"], "component")
    if "clusters" in arrays:
        tables["clusters"] = _table(arrays["clusters"], "cluster")
    if "power" in arrays:
        tables["power"] = _table(arrays["power"], "roi", "band")
        tables["power_people"] = _table(arrays["power"], "person", "condition", "roi", "band")
        tables["time_frequency"] = _table(arrays["time_frequency"], "roi", "time", "frequency")
    if "evoked" in arrays:
        tables["evoked"] = _table(arrays["evoked"], "roi", "time")
    if "flow" in arrays:
        flow, models = arrays["flow"].drop_vars(AXES), arrays["models"]
        tables["flow"] = _edges(flow, "condition")
        tables["flow_difference"] = _edges(flow)
        tables["order"] = _table(models, "person", "criterion", "order")
        tables["validation"] = _table(models, "person", "condition", "time")
    if "sem" in arrays:
        sem = arrays["sem"]
        tables["sem_paths"] = _table(sem, "condition", "path")
        tables["sem_difference"] = _table(sem, "path")
        tables["sem_people"] = _table(sem, "person", "condition", "path")
        tables["sem_fit"] = _table(sem, "person", "condition")
    return {name: table for name, table in tables.items() if len(table.columns)}


def _table(arrays: xr.Dataset, *dimensions: str) -> pd.DataFrame:
    """Return the variables that have just these dimensions."""
    names = [name for name, each in arrays.data_vars.items() if set(each.dims) == set(dimensions)]
    if not names:
        return pd.DataFrame()
    table = arrays[names].to_dataframe(dimensions).reset_index()
    labels = [name for name in table if name in arrays.coords]
    return table[labels + names]


def _edges(flow: xr.Dataset, *dimensions: str) -> pd.DataFrame:
    if (flow["low_hz"] == flow["high_hz"]).all():
        flow = flow.drop_vars(["low_hz", "high_hz"])
    table = _table(flow, *dimensions, *_CELL)
    if table.empty:
        return table
    places = {name: place for place, name in enumerate(flow["source"].to_numpy())}
    sources, sinks = table["source"].map(places), table["sink"].map(places)
    return table[sources != sinks if flow.attrs["directed"] else sources < sinks]
