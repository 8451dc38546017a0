"""What a blinded operator gets: the EEG or the feedback, and never both of the same moment.

A rhythm can be seen in the traces, so they too could be compared with the feedback.
"""

import numpy as np

from nfb.acquire.channels.layout import Layout
from nfb.arrays import Floats, Signal
from nfb.clean.channels import Verdict, judge_channels
from nfb.record.format import STEP_COLUMNS

JUDGED_SECONDS = 2.0

_SCORED = STEP_COLUMNS.index("scored")
_OF_THE_SIGNAL = [STEP_COLUMNS.index(name) for name in ("signal", "level")]


def only_as_fed_back(steps: Floats) -> Floats:
    """Blank the signal at the steps (steps, `STEP_COLUMNS`) at which it was not fed back."""
    steps = steps.copy()
    steps[np.ix_(steps[:, _SCORED] == 0, _OF_THE_SIGNAL)] = np.nan
    return steps


def verdicts_on(samples: Signal, layout: Layout) -> list[Verdict]:
    """Judge unfiltered channels, and keep back their amplitudes, which follow a rhythm."""
    return [one.verdict for one in judge_channels(samples, layout.sfreq, layout.kinds)]
