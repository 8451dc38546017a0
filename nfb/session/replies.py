"""What a paradigm is told when a cue waits for a decision or a reading."""

import math
from collections.abc import Mapping

from nfb.base.errors import NfbError, match_name
from nfb.clean.flags import Flag
from nfb.pipeline.prepared import Prepared
from nfb.pipeline.step import Step
from nfb.stimulus.cue import Decision, Reading
from nfb.stimulus.cue_player import rehearse
from nfb.stimulus.plan import StagePlan


def check_questions(plan: StagePlan, prepared: Prepared) -> None:
    """Raise NfbError if a block asks for what the protocol does not compute."""
    for index in range(len(plan.blocks)):
        if plan.is_repeat(index):
            continue
        try:
            for cue, _ in rehearse(plan.cues(index, instructions=False)):
                if isinstance(cue.response, Reading):
                    match_name(cue.response.output, prepared.outputs, "output")
                elif isinstance(cue.response, Decision) and not prepared.protocol.classifier:
                    raise NfbError('it waits for a decision, which takes a "classifier" section.')
        except NfbError as error:
            raise NfbError(f"{plan.name_of(index)}: {error}") from None
        except Exception:
            continue  # the stage names a paradigm that fails, with its line


def reply_of(step: Step, asked: Decision | Reading, prepared: Prepared) -> str | None:
    """Return the answer, if this step has one."""
    options = prepared.protocol.classifier
    if isinstance(asked, Reading):
        name = match_name(asked.output, step.columns, "output")
        value = _fresh(step, name, prepared).get(name, math.nan)
        return None if math.isnan(value) else repr(value)
    if options is None:
        return None
    values = _fresh(step, options.outputs[0], prepared)
    kind, least = ("p", options.confidence) if options.dwell is None else ("decision", 1)
    sure = [name for name in options.classes if values.get(f"{kind}.{name}", 0) >= least]
    return max(sure, key=lambda name: values[f"p.{name}"], default=None)


def _fresh(step: Step, output: str, prepared: Prepared) -> Mapping[str, float]:
    """Return those of a new, clean epoch if `output` is locked, and else of a clean step."""
    features = prepared.bank.giving([output])
    options = (
        prepared.choices[features[0].name].params if features else prepared.protocol.classifier
    )
    if options and options.locked:
        new = (one.values for one in step.epochs if output in one.values and not one.flags)
        return next(new, {})
    return (
        {}
        if step.flags & ~Flag.INHIBIT
        else dict(zip(step.columns, step.values.tolist(), strict=True))
    )
