"""Gives a model's source signals the same meaning under another cap."""

from dataclasses import replace

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Floats, Mask
from nfb.base.errors import NfbError
from nfb.sources.interface import SourceSetup
from nfb.sources.model import SourceModel
from nfb.training.front_end import FrontEnd, learn_sources, readable
from nfb.training.readers import Signals

_NEGLIGIBLE = 1e-5  # of a kernel's largest singular value
_LEADING_SIGNALS = 3
_LEAST_LIKENESS = 0.7  # for the motor strip, C3, Cz and C4 give 0.75, and a headband 0.1


def check_common(front: FrontEnd) -> None:
    """Raise NfbError unless these classifiers can move from one person to another."""
    protocol = front.protocol
    plugin = protocol.sources.create()
    if plugin.needs_baseline or plugin.noise_file or not front.operator.sources.on_cortex:
        with protocol.blame("sources"):
            raise NfbError(
                "a model across people needs sources that come from the head model alone, such as "
                "minimum_norm or eloreta."
            )
    for index, (choice, signals) in enumerate(zip(front.choices, front.signals, strict=True)):
        if not (signals and choice.plugin.can_recentre() and choice.params.space == "sources"):
            with protocol.blame("classifier", "model", index):
                raise NfbError(
                    "a model across people must read the time series of sources and be able to "
                    "recentre, as tangent_space, mdm and csp do."
                )


def moved(front: FrontEnd, layout: Layout, good: Mask) -> FrontEnd:
    """Return the front end for other channels and another rate.

    Each signal is a fixed weighting of an ROI's sources. The new cap's inverse estimates those.
    """
    protocol, known = front.protocol, front.operator.sources
    setup, operator = learn_sources(protocol, layout, readable(protocol, layout, good), None)
    through = {
        roi: np.linalg.pinv(_rows(known, roi), rtol=_NEGLIGIBLE) @ _rows(operator.sources, roi)
        for roi in known.rois
    }
    read = np.abs(known.kernel).sum(axis=(0, 1)) > 0
    own_setup, _ = learn_sources(protocol, front.layout, read, None)
    every = []
    for signals in front.signals:
        assert signals
        rois = [name if name in through else name.rpartition(".")[0] for name in signals.names]
        kernel = np.array(
            [row @ through[roi] for row, roi in zip(signals.kernel, rois, strict=True)]
        )
        for roi in dict.fromkeys(rois):
            leading = np.flatnonzero(np.array(rois) == roi)[:_LEADING_SIGNALS]
            then, now = _seen(own_setup, signals.kernel[leading]), _seen(setup, kernel[leading])
            if np.vecdot(then, now).max() < _LEAST_LIKENESS:
                raise NfbError(
                    f'these {setup.good.sum()} channels cannot see its region "{roi}". It takes a '
                    "cap with electrodes over and around that, such as the 19 of the 10-20 system."
                )
        every.append(Signals(signals.names, kernel))
    return replace(front, layout=layout, operator=operator, signals=tuple(every))


def _rows(sources: SourceModel, roi: str) -> Floats:
    return sources.kernel[sources.rois[roi]].reshape(-1, sources.kernel.shape[-1]).astype(float)


def _seen(setup: SourceSetup, rows: Floats) -> Floats:
    """Return how much of each source each signal holds, scaled to a length of one."""
    assert setup.head
    weights = rows @ setup.head.lead_field.reshape(rows.shape[1], -1)
    return weights / np.linalg.norm(weights, axis=1, keepdims=True).clip(1e-300)
