"""The newest outputs of the further streams, as the main stream's steps take them."""

import logging
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from nfb.arrays import Values
from nfb.pipeline.actions import Gap

if TYPE_CHECKING:
    from nfb.pipeline.pipeline import Pipeline

log = logging.getLogger(__name__)

_STALE_SECONDS = 0.5


class FurtherOutputs:
    """A stream that falls silent has no values, so an inhibit on it holds the reward back."""

    def __init__(self, pipelines: Mapping[str, "Pipeline"], sfreq: float, hop: int) -> None:
        self.pipelines = pipelines
        self._patience = round(_STALE_SECONDS * sfreq) + hop
        self._newest = {name: np.full(len(one.outputs), np.nan) for name, one in pipelines.items()}
        self._fresh_until = dict.fromkeys(pipelines, 0)
        self._has_failed: set[str] = set()

    def push(self, name: str, samples: np.ndarray, gap: float, now: int) -> None:
        """Take raw values of one stream, when the main one has reached the sample `now`."""
        pipeline = self.pipelines[name]
        if gap:
            pipeline.apply(Gap(gap))
        for step in pipeline.push(samples):
            self._newest[name], self._fresh_until[name] = step.values, now + self._patience
            for failure in step.failures:
                if failure.plugin not in self._has_failed:
                    self._has_failed.add(failure.plugin)
                    log.warning("streams.%s.%s failed: %s.", name, failure.plugin, failure.message)

    def at(self, now: int) -> Values:
        return np.concatenate(
            [
                values if now <= self._fresh_until[name] else np.full(len(values), np.nan)
                for name, values in self._newest.items()
            ]
        )
