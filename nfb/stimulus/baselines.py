"""Which blocks of a course make up each baseline, for live sessions, files and checks alike."""

from collections.abc import Sequence
from itertools import groupby

from nfb.plugin.choice import Choice
from nfb.stimulus.paradigm import Paradigm


def baselines_in(course: Sequence[Choice[Paradigm]]) -> list[range]:
    """Return each run of adjacent baseline blocks. A calibration follows the last of each."""
    runs = groupby(range(len(course)), lambda index: bool(course[index].params.baseline))
    blocks = [list(indices) for is_baseline, indices in runs if is_baseline]
    return [range(indices[0], indices[-1] + 1) for indices in blocks]


def planned_onset(course: Sequence[Choice[Paradigm]], index: int) -> float:
    """Return the seconds before a block, if nobody pauses or reads instructions."""
    return sum((block.create().duration() for block in course[:index]), 0.0)
