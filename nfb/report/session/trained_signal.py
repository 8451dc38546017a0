"""The trained signal of a session, block by block, against its baseline."""

from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats
from nfb.base.errors import NfbError
from nfb.clean.flags import ARTIFACTS
from nfb.feedback.expression import Expression
from nfb.feedback.smoothing import Smoother
from nfb.numerics.inference.contrast import mean_and_deviation
from nfb.record import format as files
from nfb.report.session.conditions import Block
from nfb.report.session.session_data import SessionData

_SPILL_SECONDS = 0.25
_RETRAININGS = ("set_parameter", "set_signal", "set_region")
_OPERATORS_CHANGES = (*_RETRAININGS, "mark_channel")


@dataclass(frozen=True)
class Performance:
    """Over the scored steps of a block, or of all blocks."""

    seconds: float
    mean: float
    deviation: float
    success: float
    """The change from the baseline's mean in its standard deviations, counted towards the aim."""
    fed_back: float
    """The mean of the signal that was fed back, which in a sham arm is not the participant's."""
    reward_rate: float
    """Of all the scored time, withheld or not."""
    artifact_rate: float
    points: int


@dataclass(frozen=True, eq=False)
class Trained:
    expression: str
    unit: str
    signal: Floats
    """At every step: the participant's own, or while a study is blinded what was fed back."""
    baseline_mean: float
    baseline_deviation: float
    baseline_means: Floats
    """At every step. It differs from the first after a change of what is trained."""
    remark: str
    """How the baseline was had, if not in the usual way."""
    doubt: str
    """Why the values may not be comparable, if they may not."""
    blocks: dict[Block, Performance]
    overall: Performance


def trained_signal(data: SessionData) -> Trained | None:
    """Return None for a session in which nothing was scored."""
    options, steps = data.settings.written["feedback"], data.steps.columns
    scored = steps["scored"] > 0
    if not options or not scored.any():
        return None
    signal = _own_signal(data) if data.arm else steps["signal"]
    inside = data.course.baseline.stretch_of(steps["time"], data.window) >= 0
    baselines, remark, doubts = {0: signal[inside]}, "", []
    if data.blinded:
        # Sham is matched to the baseline, so a signal that leaves the baseline behind is real.
        signal, baselines = np.where(scored, signal, np.nan), {0: np.empty(0)}
    else:
        # What was recorded before a change says nothing of the signal after it.
        baselines |= {one["sample"]: np.empty(0) for one in data.changes(*_RETRAININGS)}
        try:
            baselines, remark = _comparable_baselines(data, baselines)
        except NfbError as error:
            doubts.append(
                "The baseline is given as it was recorded before calibration, and may not be "
                f"comparable. It could not be computed again: {str(error).splitlines()[0]}"
            )
    if data.changes(*_OPERATORS_CHANGES):
        doubts.append(
            "The operator changed a feature, a region, the signal or a channel during the session, "
            "so values from before and after may not be comparable. Success is counted from the "
            "baseline as it measures after each change. The session's log gives the times."
        )
    in_force = np.searchsorted(list(baselines), steps["sample"]) - 1
    centres, spreads = np.array(list(map(mean_and_deviation, baselines.values())))[in_force].T
    success = steps["aim"] * (signal - centres) / np.where(spreads > 0, spreads, np.nan)
    first = int(scored.argmax())
    points = np.diff(steps["score"], prepend=0)
    flags = steps["flags"].astype(int)

    def performance(span: slice) -> Performance:
        rows = span.start + np.flatnonzero(scored[span])
        return Performance(
            len(rows) * data.step,
            *mean_and_deviation(signal[rows]),
            success=_mean(success[rows]),
            fed_back=_mean(steps["signal"][rows]),
            reward_rate=_mean(steps["rewarded"][rows]),
            artifact_rate=_mean(flags[rows] & ARTIFACTS > 0),
            points=int(points[rows].sum()),
        )

    # Scoring stops a moment after its block has ended, and that does not make the next one scored.
    spans = {
        block: steps_in(data, block)
        for block in data.course.blocks
        if scored[steps_in(data, block, after=data.step + _SPILL_SECONDS)].any()
    }
    name = options["signal"].strip()
    outputs = (output for feature in data.info["units"] for output in data.outputs_of(feature))
    named = next((output for output in outputs if output.casefold() == name.casefold()), None)
    return Trained(
        name,
        data.info["units"][named.feature] if named else "",
        signal,
        float(centres[first]),
        float(spreads[first]),
        centres,
        remark,
        " ".join(doubts),
        {block: performance(span) for block, span in spans.items()},
        performance(slice(0, len(scored))),
    )


def steps_in(data: SessionData, block: Block, after: float = 0.0) -> slice:
    """Return the steps whose windows end in a block, later than `after` seconds into it."""
    half_sample = 0.5 / data.sfreq
    edges = [block.start + after + half_sample, block.stop + half_sample]
    return slice(*np.searchsorted(data.steps.columns["time"], edges).tolist())


def calibration_changed_values(data: SessionData) -> bool:
    """Whether what was recorded during the baseline was worked out otherwise than the rest."""
    clean, info = data.settings.written["clean"], data.info
    features = data.settings.features.values()
    # The report counts pairs anew at a fitted threshold, unless the count is what was trained.
    signal = (data.settings.written["feedback"] or {}).get("signal", "")
    fitted = any(
        set(details) != {"threshold"} or f"{name}.count" in signal
        for name, details in info.get("feature_details", {}).items()
    )
    if clean["eog"] or clean["asr"] or info.get("alpha_peak") or fitted:
        return True
    if info.get("eyes_corrected") or any(one.get("method") == "fitted" for one in features):
        return True
    first, last = (operator.sources for operator in data.operators)
    return not first.ready or not all(
        before.shape == after.shape and np.allclose(before, after, atol=0, equal_nan=True)
        for before, after in (
            (first.kernel, last.kernel),
            (first.signal_kernel, last.signal_kernel),
        )
    )


def _mean(values: np.ndarray) -> float:
    return mean_and_deviation(values)[0]


def _own_signal(data: SessionData) -> Floats:
    options, steps = data.settings.written["feedback"], data.steps
    expression = Expression(options["signal"], list(steps.signal_inputs))
    inputs = np.column_stack(list(steps.signal_inputs.values()))
    signal = np.full(len(inputs), np.nan)
    rows = np.flatnonzero(np.isfinite(steps.columns["signal"]))
    # The pipeline smooths afresh whenever it is prepared anew.
    changes = [entry["sample"] for entry in data.changes("calibrate", *_OPERATORS_CHANGES)]
    for run in np.split(rows, np.searchsorted(steps.columns["sample"][rows], changes, "right")):
        smoother = Smoother(options["smoothing"], data.step)
        signal[run] = [smoother(expression(values)) for values in inputs[run]]
    return signal


def _comparable_baselines(
    data: SessionData, recorded: dict[int, Floats]
) -> tuple[dict[int, Floats], str]:
    """Return the baseline as the pipeline measured it from each change on, and a remark on that.

    The recorded one dates from before calibration, when most artifacts were not yet recognised.
    """
    session = data.session
    if data.changes("calibrate"):
        remark = (
            "Calibration changed how the signal is worked out. The baseline's mean and deviation "
            "follow the new way, as the later blocks do; its curve is as it was recorded."
        ) * calibration_changed_values(data)
    elif (session.path / files.CALIBRATION).is_file():
        remark = "The baseline comes from an earlier recording."
    else:
        return recorded, ""
    return data.rebuilt.baselines, remark
