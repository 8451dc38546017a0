"""The figures by which a model is judged, and the doubts that go with them."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nfb.arrays import Floats, Indices
from nfb.classify.options import ClassifierOptions
from nfb.numerics.decoding import scores
from nfb.numerics.inference.contrast import mean_estimate
from nfb.training.eyes import predict_from_eyes
from nfb.training.folds import Folds
from nfb.training.gaze import Gaze
from nfb.training.validation import HeldOut, Validation
from nfb.training.windows import Windows

_SIGNIFICANT = 0.05
_FEW_TRIALS = 15
_EYES_TELL_FROM = 0.6
_MANY_ARTIFACTS = 0.5


@dataclass(frozen=True)
class PartScore:
    name: str
    windows: int
    balanced_accuracy: float
    roc_auc: float


@dataclass(frozen=True)
class Scores:
    classes: list[str]
    trials: list[int]
    """Of each class. A piece of a long trial counts as one."""
    windows: int
    split: str
    """`run`, `stretch` or `person`."""
    balanced_accuracy: float
    balanced_accuracy_interval: tuple[float, float]
    roc_auc: float
    roc_auc_interval: tuple[float, float]
    confusion: list[list[int]]
    """[true, predicted], in windows."""
    permutations: int
    p_value: float | None
    bits_per_decision: float
    bits_per_minute: float
    folds: list[PartScore]
    candidates: list[PartScore]
    chosen: list[list[int]]
    """The candidates that made the model in each fold."""
    eye_channels: list[str]
    eye_roc_auc: float | None
    """Of a plain model of the `eye_channels` alone."""
    gaze: Gaze | None
    simulated: bool
    warnings: list[str]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def summary(self) -> list[tuple[str, str]]:
        """Return the main figures in words, each with its name."""
        counts = zip(self.trials, self.classes, strict=True)
        chance = "not tested"
        if self.p_value is not None:
            chance = f"p = {self.p_value:.2g}, from {self.permutations} shuffles of the classes"
        low, high = self.balanced_accuracy_interval
        least, most = self.roc_auc_interval
        split = {"run": "runs", "stretch": "stretches of time", "person": "people"}[self.split]
        return [
            (
                "Trials",
                ", ".join(f"{count} {name}" for count, name in counts)
                + (f", in {self.windows} windows" if self.windows > sum(self.trials) else "")
                + (" (simulated)" if self.simulated else ""),
            ),
            ("Folds", f"{len(self.folds)} {split}, each left out in turn"),
            (
                "Balanced accuracy",
                f"{self.balanced_accuracy:.0%} (95% interval {low:.0%} to {high:.0%}; "
                f"chance is {1 / len(self.classes):.0%})",
            ),
            ("ROC-AUC", f"{self.roc_auc:.2f} ({least:.2f} to {most:.2f}; chance is 0.50)"),
            *([("Gaze", str(self.gaze))] if self.gaze else []),
            ("Against chance", chance),
            (
                "Information",
                f"{self.bits_per_decision:.2f} bits a decision, "
                f"{self.bits_per_minute:.1f} a minute",
            ),
        ]


def score(
    options: ClassifierOptions,
    windows: Windows,
    validation: Validation,
    held_out: HeldOut,
    null_aucs: Floats,
    gaze: Gaze | None,
) -> Scores:
    classes, folds, probabilities = windows.classes, validation.folds, held_out.probabilities
    counts = np.bincount(classes[np.unique(folds.units, return_index=True)[1]])
    accuracy = scores.balanced_accuracy(classes, probabilities)
    auc = validation.mean_auc(classes, probabilities)
    p_value = None
    if len(null_aucs):
        p_value = (1 + int((null_aucs >= auc - 1e-12).sum())) / (1 + len(null_aucs))
    bits = scores.bits_per_decision(accuracy, len(options.classes))
    eye_auc = _eye_auc(windows, validation)
    parts = [
        PartScore(
            _fold_name(windows, folds, index),
            len(fold.test),
            scores.balanced_accuracy(classes[fold.test], probabilities[fold.test]),
            scores.roc_auc(classes[fold.test], probabilities[fold.test]),
        )
        for index, fold in enumerate(folds.folds)
    ]
    of_accuracy, of_auc = (
        scores.accuracy_interval(accuracy, counts),
        scores.auc_interval(auc, counts),
    )
    if validation.split == "person":
        of_accuracy = _widened(of_accuracy, [one.balanced_accuracy for one in parts])
        of_auc = _widened(of_auc, [one.roc_auc for one in parts])
    return Scores(
        classes=options.classes,
        trials=counts.tolist(),
        windows=len(classes),
        split=validation.split if folds.by_run else "stretch",
        balanced_accuracy=accuracy,
        balanced_accuracy_interval=of_accuracy,
        roc_auc=auc,
        roc_auc_interval=of_auc,
        confusion=scores.confusion_matrix(classes, probabilities).tolist(),
        permutations=len(null_aucs),
        p_value=p_value,
        bits_per_decision=bits,
        bits_per_minute=60 * bits / _seconds_per_decision(windows),
        folds=parts,
        candidates=[
            PartScore(
                name,
                len(classes),
                scores.balanced_accuracy(classes, own),
                validation.mean_auc(classes, own),
            )
            for name, own in zip(validation.names, held_out.of_candidates, strict=True)
        ],
        chosen=held_out.chosen,
        eye_channels=list(windows.eye_channels),
        eye_roc_auc=eye_auc,
        gaze=gaze,
        simulated=windows.simulated,
        warnings=_doubts(options, windows, counts, p_value, eye_auc, gaze),
    )


def _widened(interval: tuple[float, float], of_people: list[float]) -> tuple[float, float]:
    """People differ by more than their trials do."""
    low, high = mean_estimate(np.array(of_people)).interval()
    return max(0.0, min(interval[0], low)), min(1.0, max(interval[1], high))


def _fold_name(windows: Windows, folds: Folds, index: int) -> str:
    runs = dict.fromkeys(windows.runs[folds.folds[index].test].tolist())
    return " + ".join(Path(run).name for run in runs) if folds.by_run else f"stretch {index + 1}"


def _seconds_per_decision(windows: Windows) -> float:
    """Return the usual time from one window to the next, but no less than a window."""
    intervals = np.diff(windows.ends)[np.diff(windows.files) == 0]
    usual = np.median(intervals) if len(intervals) else 0
    return float(max(usual, windows.signals.shape[-1]) / windows.layout.sfreq)


def _eye_auc(windows: Windows, validation: Validation) -> float | None:
    if not windows.eye_channels or not np.ptp(windows.eyes, axis=0).any():
        return None
    probabilities = np.empty((len(windows.classes), windows.classes.max() + 1))
    for fold in validation.folds.folds:
        probabilities[fold.test] = predict_from_eyes(
            windows.eyes, windows.classes, fold.train, fold.test
        )
    return validation.mean_auc(windows.classes, probabilities)


def _doubts(
    options: ClassifierOptions,
    windows: Windows,
    counts: Indices,
    p_value: float | None,
    eye_auc: float | None,
    gaze: Gaze | None,
) -> list[str]:
    doubts = [confound] if (confound := _confound(options, windows)) else []
    if gaze and gaze.needs_eyes:
        doubts.append(
            f"The model depends on the channels by the eyes: without {', '.join(gaze.channels)} "
            f"its AUC falls from {gaze.roc_auc_with:.2f} to {gaze.roc_auc_without:.2f}. It may be "
            "reading gaze or blinks. Quote the lower score, or train with "
            "--set classifier.near_eyes=false."
        )
    eyes_tell = (
        eye_auc and eye_auc >= _EYES_TELL_FROM and scores.auc_interval(eye_auc, counts)[0] > 0.5
    )
    if eyes_tell and options.near_eyes and not gaze:
        doubts.append(
            f"The EOG and frontal-polar channels alone ({', '.join(windows.eye_channels)}) predict "
            f"the class, with an AUC of {eye_auc:.2f}. The model may be reading the eyes: see what "
            "it relies on."
        )
    if (share := windows.flagged.mean()) > _MANY_ARTIFACTS:
        doubts.append(f"{share:.0%} of the windows hold an artifact.")
    if counts.min() < _FEW_TRIALS:
        doubts.append(f"With only {counts.min()} trials of a class, the score is a rough guess.")
    if p_value and p_value > _SIGNIFICANT:
        doubts.append(f"The score is not shown to be above chance (p = {p_value:.2g}).")
    return doubts


def _confound(options: ClassifierOptions, windows: Windows) -> str | None:
    """Say if a class has files, blocks or one stretch of time to itself."""
    members = {name: windows.classes == one for one, name in enumerate(options.classes)}

    def apart(groups: np.ndarray) -> list[str]:
        return [name for name, own in members.items() if set(groups[own]).isdisjoint(groups[~own])]

    unbroken = [name for name, own in members.items() if np.ptp(np.flatnonzero(own)) < own.sum()]
    for kind, alone in (
        ("file", apart(windows.files)),
        ("block", apart(windows.runs)),
        ("stretch of time", unbroken),
    ):
        if alone:
            return (
                f"A class coincides with a {kind} ({', '.join(alone)}). Whatever else changed "
                "meanwhile, such as the electrodes' contact or tiredness, can pass for the class, "
                "so the score may be far too high and p too low. Alternate the classes in each run."
            )
    return None
