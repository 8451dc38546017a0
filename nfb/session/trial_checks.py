"""Refuses feedback in trials that could not measure a slow shift."""

import logging

import numpy as np

from nfb.base.errors import NfbError
from nfb.feedback.loop import Feedback
from nfb.feedback.options import TrialOptions
from nfb.feedback.trials import OUTPUTS
from nfb.pipeline.prepared import Prepared
from nfb.stimulus.cue_player import rehearse
from nfb.stimulus.paradigm import Paradigm, Run

log = logging.getLogger(__name__)

_HIGHEST_CUTOFF_HZ = 0.016  # a time constant of 10 s


def check_trials(prepared: Prepared, feedback: Feedback | None) -> None:
    protocol = prepared.protocol
    if not (feedback and feedback.trials):
        return
    if (protocol.clean.highpass or 0) > _HIGHEST_CUTOFF_HZ:
        with protocol.blame("clean", "highpass"):
            raise NfbError(
                f"{protocol.clean.highpass:g} Hz would remove the slow shifts that feedback.trials "
                "measures. Set it to off."
            )
    with protocol.blame("feedback", "trials"):
        if taken := set(OUTPUTS) & set(prepared.feature_outputs):
            raise NfbError(f'its output "{min(taken)}" is also a feature\'s. Rename the feature.')
        in_volts = [one for one in prepared.bank.sliding if one.plugin.unit == "V"]
        if not set(feedback.signal.inputs) <= {name for one in in_volts for name in one.outputs}:
            raise NfbError(
                "this takes a signal in volts, as slow_potential gives with `sources: sensors`."
            )
    for index, block in enumerate(protocol.blocks):
        with protocol.blame("blocks", index):
            _check_timing(block.create(), feedback.trials.options)
    if protocol.clean.eog != "vertical":
        log.warning("Without `clean.eog: vertical`, eye movements can earn reward in these trials.")


def _check_timing(paradigm: Paradigm, options: TrialOptions) -> None:
    if not paradigm.params.feedback:
        return
    quiet = np.inf
    for cue, seconds in rehearse(paradigm.cues(Run(np.random.default_rng(0)))):
        if cue.feedback is False:
            quiet += seconds
            continue
        if seconds < options.judged:
            raise NfbError(
                f"a trial of {seconds:g} s is shorter than feedback.trials.judged, "
                f"{options.judged:g} s."
            )
        if quiet < options.baseline:
            raise NfbError(
                f"{quiet:.3g} s between two trials is less than feedback.trials.baseline, "
                f"{options.baseline:g} s."
            )
        quiet = 0
