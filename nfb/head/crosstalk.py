"""Which ROIs a cap cannot tell apart, from the resolution matrix of its inverse."""

from collections.abc import Mapping

import numpy as np

from nfb.arrays import Floats, Indices
from nfb.base.errors import NfbError
from nfb.head.model import Head
from nfb.head.rois import resolve_rois

CONFUSABLE_FROM = 0.5**0.5
"""From here on, moving activity from one ROI to the other does not double their power ratio."""


def crosstalk(kernel: Floats, head: Head, rois: Mapping[str, Indices]) -> Floats:
    """Return (ROIs, ROIs): `√(M_ab M_ba / (M_aa M_bb))`, 0 for ROIs kept apart and 1 for alike.

    `M_ab = ‖W_a A_b‖²` sums a block of the squared resolution matrix: the power that shows in a
    when b's dipoles, normal to the cortex, are active independently. The ratio does not depend
    on an ROI's size, depth or scaling. `kernel` is W, as (sources, orientations, channels), and
    `head` has the same channels.
    """
    lead_field = head.normal_lead_field
    readings, fields = [], []
    for sources in rois.values():
        rows = kernel[sources].reshape(-1, kernel.shape[-1]).astype(np.float64)
        columns = lead_field[:, sources].astype(np.float64)
        readings.append((rows.T @ rows).ravel())
        fields.append((columns @ columns.T).ravel())
    power = np.maximum(np.array(readings) @ np.array(fields).T, 0)
    own = np.diag(power)[:, None]
    leaked = np.divide(power, own, out=np.ones_like(power), where=own > 0)
    return np.sqrt(leaked * leaked.T)


def confusable_rois(
    kernel: Floats, head: Head, rois: Mapping[str, Indices]
) -> list[tuple[str, str, float]]:
    """Return the pairs whose cross-talk is at least 0.71, the worst first.

    Pairs that share sources are left out, because no cap could separate those.
    """
    names = list(rois)
    if len(names) < 2:
        return []
    figures = crosstalk(kernel, head, rois)
    pairs = [
        (names[first], names[second], float(figures[first, second]))
        for first, second in np.argwhere(np.triu(figures >= CONFUSABLE_FROM, 1))
        if not np.isin(rois[names[first]], rois[names[second]]).any()
    ]
    return sorted(pairs, key=lambda pair: -pair[2])


def confusable_with_lobes(
    kernel: Floats, head: Head, rois: Mapping[str, Indices]
) -> list[tuple[str, str, float]]:
    """Return the same for the pairs of an ROI and a lobe, on a head that has the atlas."""
    try:
        lobes = {f"the {name} lobe": lobe for name, lobe in resolve_rois(None, head).items()}
    except NfbError:
        return []
    pairs = confusable_rois(kernel, head, {**rois, **lobes})
    return [pair for pair in pairs if pair[0] in rois]
