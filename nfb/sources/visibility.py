"""How much of an ROI's signal is its own, and where the rest comes from (Kapralov et al. 2025)."""

from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats
from nfb.head.model import Head
from nfb.sources.model import SourceModel

_MOST_LEAKS = 3


@dataclass(frozen=True)
class Visibility:
    """If all the cortex were equally and independently active."""

    of_power: float
    """The share of the ROI's power that comes from inside it."""
    of_signal: float
    """The same for its one time series."""
    leaks: dict[str, float]
    """The regions that give most of its power from outside, each with its share."""

    @property
    def leak_text(self) -> str:
        return ", ".join(f"{name} {share:.0%}" for name, share in self.leaks.items())


def visibility_details(model: SourceModel, head: Head) -> dict[str, np.ndarray]:
    """Return what an operator keeps of this. The head's rows are the model's channels."""
    field = head.normal_lead_field.astype(np.float64)
    regions = head.parcels or head.areas
    grams = model.roi_grams()
    flat = grams.reshape(len(grams), -1)

    def power_from(columns: Floats) -> Floats:
        return flat @ (columns @ columns.T).ravel()

    total = power_from(field)
    leaks = np.reshape(
        [power_from(field[:, rows]) for rows in regions.values()], (-1, len(grams))
    ).T
    by_signal, own = np.square(model.signal_kernel @ field), np.zeros((len(grams), 2))
    for at, rows in enumerate(model.rois.values()):
        inside = np.zeros(field.shape[1])
        inside[rows] = (grams[at] @ field[:, rows] * field[:, rows]).sum(axis=0)
        leaks[at] -= [inside[members].sum() for members in regions.values()]
        own[at] = inside.sum(), by_signal[at, rows].sum()
    wholes = np.column_stack([total, by_signal.sum(axis=1)])
    wholes[wholes <= 0] = np.inf
    worst = np.argsort(-leaks, axis=1)[:, :_MOST_LEAKS]
    return {
        "own_shares": own / wholes,
        "leak_names": np.array(list(regions), dtype=str)[worst],
        "leak_shares": np.take_along_axis(leaks, worst, axis=1) / wholes[:, :1],
    }


def visibility_of(model: SourceModel) -> dict[str, Visibility]:
    """Return it for each ROI of a whole operator; nothing unless its sources are on the cortex."""
    if "own_shares" not in model.details:
        return {}
    keys = ("own_shares", "leak_names", "leak_shares")
    rows = zip(model.names, *(model.details[key].tolist() for key in keys), strict=True)
    return {
        name: Visibility(own[0], own[1], dict(zip(regions, shares, strict=True)))
        for name, own, regions, shares in rows
    }
