"""Runs the feedback's features over the baseline, to start its rule and its judge from."""

import numpy as np

from nfb.arrays import Floats, Signal
from nfb.base.errors import NfbError
from nfb.feedback.loop import Feedback
from nfb.pipeline.eye_level import EyeLevel
from nfb.pipeline.judge import Judge
from nfb.pipeline.prepared import Prepared
from nfb.plugin.guard import Guard

_STEPS_PER_WINDOW = 8


def rehearse(
    prepared: Prepared, feedback: Feedback, guard: Guard, *, every_step: bool
) -> tuple[Floats, Judge | None]:
    """Return the outputs at each step of the baseline, NaN where withheld, and any judge."""
    bank, cleaning, width = prepared.bank, prepared.cleaning, len(prepared.outputs)
    by_signal = judges_by_signal(prepared, feedback)
    calibration = cleaning.calibration
    if calibration is None or calibration.present is None:
        return np.empty((0, width)), None
    features = bank.giving(feedback.inputs)
    length = memory = max((feature.setup.n_samples for feature in features), default=1)
    if prepared.protocol.revision > 1 and features:
        quickest = min(feature.plugin.delay(feature.setup) for feature in features)
        memory = min(length, round(2 * quickest * calibration.sfreq))
    stride = (
        1 if every_step or feedback.trials else max(1, memory // (_STEPS_PER_WINDOW * prepared.hop))
    )

    ends = np.arange(length, calibration.samples.shape[1] + 1, prepared.hop)
    if prepared.resting is not None:
        ends = ends[_wholly_in(prepared.resting, ends, length)]
    whole = _wholly_in(calibration.present if by_signal else calibration.usable, ends, length)

    def measure(samples: Signal, wanted: set[str] = feedback.trained) -> Floats:
        steps = np.full((len(ends), width), np.nan)
        steps[whole, : len(bank.outputs)] = bank.over(samples, ends[whole], stride, wanted, guard)
        if prepared.baseline and (beside := prepared.baseline.beside) is not None:
            from_end = ends[whole] - 1 - samples.shape[1]
            known = np.vstack([np.full((1, beside.shape[1]), np.nan), beside])
            columns = slice(len(bank.outputs), len(prepared.feature_outputs))
            steps[whole, columns] = known[np.maximum(from_end, -len(known))]
        return steps

    steps = measure(calibration.samples, feedback.inputs)
    if feedback.trials:
        steps[:, feedback.trials.eyes_at] = EyeLevel(prepared, feedback).in_baseline(ends)
    if not (by_signal and prepared.operator.sources.ready):
        return steps, None
    judge = Judge(prepared, feedback, steps, measure, guard)
    steps[judge.withheld] = np.nan
    return steps, judge


def judges_by_signal(prepared: Prepared, feedback: Feedback) -> bool:
    protocol, options = prepared.protocol, prepared.protocol.artifacts
    # An epoch needs the tests on the channels.
    locked = prepared.bank.sliding != prepared.bank.features or (
        protocol.classifier and protocol.classifier.locked
    )
    of_features = feedback.trained <= set(prepared.bank.outputs)
    possible = protocol.clean.highpass and of_features and not locked
    if options.judge == "auto":
        untouched = options.model_copy(update={"plugins": []}) == type(options)()
        return bool(possible and untouched and protocol.revision > 1)
    if options.judge == "signal" and not possible:
        with protocol.blame("artifacts", "judge"):
            raise NfbError(
                "this takes a high-pass filter, a signal made of features alone, and nothing that "
                "is locked to events."
            )
    return options.judge == "signal"


def _wholly_in(mask: np.ndarray, ends: np.ndarray, length: int) -> np.ndarray:
    n_outside = np.concatenate([[0], np.cumsum(~mask)])
    return n_outside[ends] == n_outside[ends - length]
