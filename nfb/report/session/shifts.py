"""The session report's part on feedback in trials: negativity against positivity."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nfb.arrays import Floats
from nfb.feedback.trials import EYES, HIT, SHIFT, VOID
from nfb.numerics.inference.contrast import Estimate, compare, mean_and_deviation, mean_estimate
from nfb.report.drawing.figures import BLUE, FAINT, ORANGE, SOFT, legend, new_figure, title
from nfb.report.page import Section, percent, signed
from nfb.report.session.conditions import Block
from nfb.report.session.learning import interval_text
from nfb.report.session.session_data import SessionData

_PER_VOLT = 1e6
_DIRECTIONS = {-1: ("negativity", BLUE), 1: ("positivity", ORANGE)}
_KINDS = {False: "Feedback", True: "Transfer"}
_LEAST_FOR_A_BAND = 3
_WORRYING_VOID_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Trial:
    block: Block
    aim: int
    transfer: bool
    result: int
    """1 for a hit, 0 for a miss, or `VOID`."""
    course: Floats
    """The shift at each step from the cue on, in µV; NaN at artifacts."""
    shift: float
    """Its mean over the time that is judged, as `eyes` is of the vertical eye signal."""
    eyes: float


def trials_of(data: SessionData) -> list[Trial]:
    """Return the trials that ran to their end; none if the protocol has no `feedback.trials`."""
    options = (data.settings.written["feedback"] or {}).get("trials")
    if not options or data.blinded:
        return []
    steps, own = data.steps.columns, data.steps.signal_inputs
    aims, n_judged = steps["aim"] * steps["scored"], max(1, round(options["judged"] / data.step))
    edges, trials = np.flatnonzero(np.diff(aims, prepend=0)).tolist(), []
    unseen = [
        cue
        for cue in data.course.events("cue")
        if cue.columns.get("transfer") == 1 or cue.label == "transfer"
    ]
    for start, stop in pairwise(edges):
        if not aims[start]:
            continue
        middle, judged = (
            steps["time"][(start + stop) // 2],
            slice(max(start, stop - n_judged), stop),
        )
        shifts = _PER_VOLT * own[SHIFT][judged]
        trials.append(
            Trial(
                next(one for one in reversed(data.course.blocks) if one.start <= middle),
                int(aims[start]),
                any(cue.onset <= middle <= cue.onset + cue.duration for cue in unseen),
                int(np.nan_to_num(own[HIT][stop], nan=VOID)),
                _PER_VOLT * own[SHIFT][start:stop],
                mean_and_deviation(shifts)[0],
                mean_and_deviation(_PER_VOLT * own[EYES][judged][np.isfinite(shifts)])[0],
            )
        )
    return trials


def difference(trials: list[Trial], of: str = "shift") -> Estimate:
    """Return positivity less negativity over the trials that were judged, by Welch's method."""
    positive, negative = (
        np.array([getattr(one, of) for one in _judged(trials, aim)]) for aim in (1, -1)
    )
    return compare(positive, negative, paired=False).estimate


def headline(trials: list[Trial]) -> dict[str, str]:
    figures = {}
    for transfer, kind in _KINDS.items():
        found = difference([one for one in trials if one.transfer == transfer])
        interval = f" (95% interval {_interval(found)})" * math.isfinite(found.error)
        figures[f"{kind}: positivity less negativity, µV{interval}"] = signed(found.value, 1)
    return figures | {"Hits": _hits(trials)}


def doubts(data: SessionData, trials: list[Trial]) -> Iterator[str]:
    if not trials:
        return
    if (void := sum(one.result == VOID for one in trials) / len(trials)) > _WORRYING_VOID_SHARE:
        yield f"{percent(void)} of the trials were void, through artifacts or pauses."
    eyes, options = difference(trials, "eyes"), data.settings.written["feedback"]["trials"]
    could_explain = options["eye_share"] * abs(eyes.value) > abs(difference(trials).value) / 2
    if eyes.p_two_sided < 0.05 and could_explain:
        yield (
            f"The eyes moved with the cue: their signal differs by {signed(eyes.value, 1)} µV. "
            "What the correction leaves of that may be the difference between the directions."
        )


def add_shifts(section: Section, data: SessionData, trials: list[Trial]) -> None:
    if not trials:
        return
    judged = data.settings.written["feedback"]["trials"]["judged"]
    kinds = {
        kind: own
        for transfer, kind in _KINDS.items()
        if (own := [one for one in trials if one.transfer == transfer])
    }
    section.figure(
        _courses_figure(kinds, data.step, judged),
        "The mean shift from each trial's own baseline, with its 95% interval over trials. "
        f"Negative is drawn upwards. The last {judged:g} s, shaded, decide a hit.",
        alt="The mean course of negativity and positivity trials, with feedback and in transfer",
    )
    blocks = dict.fromkeys(one.block for one in trials)
    by_block = {block.label: [one for one in trials if one.block is block] for block in blocks}
    columns = ["Count", "Void", "Hits", "Negativity, µV", "Positivity, µV", "Difference, µV"]
    section.table(
        ["Trials", *columns, "95% interval", "Eyes' difference, µV"],
        [_row(name, own) for name, own in (kinds | by_block).items()],
        caption=f"Means of the last {judged:g} s. The difference is positivity less negativity, so "
        "control makes it positive. Void trials are left out. The last column is the same "
        "difference in the vertical eye signal.",
    )
    section.note(
        "A difference shows control on that day, and not learning, which the verdict at the top "
        "judges by the trend over blocks."
        + " In the sham arm, hits were those of the sham."
        * (data.arm == "sham")
    )


def _judged(trials: list[Trial], aim: int) -> list[Trial]:
    return [one for one in trials if one.aim == aim and one.result != VOID]


def _hits(trials: list[Trial]) -> str:
    return percent(
        mean_and_deviation(np.array([one.result for one in trials if one.result != VOID]))[0]
    )


def _interval(estimate: Estimate) -> str:
    return interval_text(estimate, partial(signed, decimals=1))


def _row(name: str, trials: list[Trial]) -> list[object]:
    means = (
        mean_estimate(np.array([one.shift for one in _judged(trials, aim)])) for aim in (-1, 1)
    )
    found = difference(trials)
    return [
        *(name, len(trials), sum(one.result == VOID for one in trials), _hits(trials)),
        *(signed(one.value, 1) for one in (*means, found)),
        _interval(found),
        signed(difference(trials, "eyes").value, 1),
    ]


def _courses_figure(kinds: dict[str, list[Trial]], step: float, judged: float) -> Figure:
    figure, panels = new_figure(1, len(kinds), height=3.2, sharey=True)
    for axes, (kind, trials) in zip(panels, kinds.items(), strict=True):
        length = int(np.median([len(one.course) for one in trials]))
        axes.axvspan(max(0, length * step - judged), length * step, color=FAINT, alpha=0.4, lw=0)
        axes.axhline(0, color=SOFT, lw=0.8)
        for aim in _DIRECTIONS:
            _draw_mean(axes, _judged(trials, aim), aim, length, step)
        title(axes, kind)
        axes.set(xlim=(0, length * step), xlabel="Seconds from the cue")
        legend(axes)
    panels[0].set_ylabel("Shift, µV")
    panels[0].invert_yaxis()
    return figure


def _draw_mean(axes: Axes, trials: list[Trial], aim: int, length: int, step: float) -> None:
    if not trials:
        return
    courses = np.full((len(trials), length), np.nan)
    for row, trial in zip(courses, trials, strict=True):
        row[: len(trial.course)] = trial.course[:length]
    means, times = list(map(mean_estimate, courses.T)), step * np.arange(1, length + 1)
    name, colour = _DIRECTIONS[aim]
    axes.plot(times, [one.value for one in means], color=colour, label=f"{name} ({len(trials)})")
    if len(trials) >= _LEAST_FOR_A_BAND:
        low, high = np.transpose(
            [
                one.interval() if one.freedom + 1 >= _LEAST_FOR_A_BAND else (np.nan,) * 2
                for one in means
            ]
        )
        axes.fill_between(times, low, high, color=colour, alpha=0.15, lw=0)
