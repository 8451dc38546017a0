"""The report of `nfb train`: how well the model does, and what it relies on."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from nfb.report.drawing.figures import BLUE, FAINT, ORANGE, SOFT, label, new_figure, title
from nfb.report.page import Page, Section, p_value, percent
from nfb.report.training.patterns import add_patterns
from nfb.training.front_end import readable
from nfb.training.labels import classifier_of
from nfb.training.scoring import Scores
from nfb.training.train import Training


def write_training_report(training: Training, path: Path | str) -> Path:
    scores, protocol = training.scores, training.model.protocol
    page = Page(f"Training of {protocol.name}", " · ".join(scores.classes))
    if scores.simulated:
        page.top.note("The participant was simulated: these are not a person's signals.")
    for doubt in scores.warnings:
        page.top.warning(doubt)
    gaze = scores.gaze if scores.gaze and scores.gaze.reads_them else None
    page.top.highlights(
        {
            "Balanced accuracy": percent(scores.balanced_accuracy),
            "ROC-AUC": f"{scores.roc_auc:.2f}",
            **({"Without the channels by the eyes": f"{gaze.roc_auc_without:.2f}"} if gaze else {}),
            "p, against chance": p_value(scores.p_value),
            "Bits a minute": f"{scores.bits_per_minute:.1f}",
        }
    )
    _add_scores(page.section("Scores"), training)
    if len(scores.candidates) > 1:
        _add_candidates(page.section("Candidates"), training)
    add_patterns(page.section("What the model relies on"), training)
    _add_settings(page.section("Settings"), training)
    return page.write(path)


def _add_scores(section: Section, training: Training) -> None:
    scores, eyes = training.scores, "not tested"
    if scores.eye_roc_auc is not None:
        eyes = f"ROC-AUC {scores.eye_roc_auc:.2f}, from {', '.join(scores.eye_channels)}"
    section.text("Every figure comes from windows that the model which scored them had not seen.")
    section.facts(dict(scores.summary()) | {"The eyes alone": eyes})
    figure, panels = new_figure(1, 3 if scores.permutations else 2, height=3.1)
    _draw_confusion(panels[0], scores)
    _draw_folds(panels[1], scores)
    if scores.permutations:
        bins = np.linspace(0, 1, 41).tolist()
        panels[2].hist(training.null_aucs, bins, color=FAINT, edgecolor=SOFT, linewidth=0.4)
        panels[2].axvline(scores.roc_auc, color=ORANGE, linewidth=2)
        panels[2].set(xlabel="ROC-AUC", ylabel="shuffles", xlim=(0, 1.02))
        panels[2].locator_params(axis="y", integer=True)
        title(panels[2], "Against shuffled classes")
    section.figure(
        figure,
        "The orange line is the model's ROC-AUC, and the band around it the 95% interval.",
        alt="The confusion matrix, the score of each fold, and the scores of shuffled classes",
    )
    section.table(
        ["Fold", "Left out", "Windows", "Balanced accuracy", "ROC-AUC"],
        [
            (number, one.name, one.windows, percent(one.balanced_accuracy), f"{one.roc_auc:.2f}")
            for number, one in enumerate(scores.folds, start=1)
        ],
    )


def _draw_confusion(axes: Axes, scores: Scores) -> None:
    counts = np.array(scores.confusion)
    shares = counts / counts.sum(axis=1, keepdims=True)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    size = 11 if len(counts) <= 5 else 6
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.55 else "black"
        axes.text(column, row, str(count), ha="center", va="center", color=colour, size=size)
    names = [label(name, 12) for name in scores.classes]
    axes.set_xticks(range(len(names)), names, rotation=0 if len(names) <= 3 else 90)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="taken for", ylabel="true class")
    title(axes, "Confusion, in windows")


def _draw_folds(axes: Axes, scores: Scores) -> None:
    numbers = np.arange(1, len(scores.folds) + 1)
    axes.axhspan(*scores.roc_auc_interval, color=ORANGE, alpha=0.12, linewidth=0)
    axes.axhline(scores.roc_auc, color=ORANGE, linewidth=2)
    axes.axhline(0.5, color=SOFT, linestyle=":")
    axes.plot(numbers, [fold.roc_auc for fold in scores.folds], "o", color=BLUE)
    axes.set(xlabel="fold", ylabel="ROC-AUC", ylim=(0, 1.03), xlim=(0.5, len(numbers) + 0.5))
    axes.set_xticks(numbers[:: -(-len(numbers) // 10)])
    title(axes, "Each fold")


def _add_candidates(section: Section, training: Training) -> None:
    scores = training.scores
    averaged = classifier_of(training.model.protocol).combine == "average"
    if averaged:
        section.text("The model averages the probabilities of all the candidates.")
    else:
        section.text(
            "Each fold chose a candidate from its own training windows. The model's score includes "
            "the cost of that choice, so quote it, and not the best row here, which is flattered."
        )
    width = 3 if averaged else None
    section.table(
        ["Candidate", "Balanced accuracy", "ROC-AUC", "Folds that used it", "In the model"][:width],
        [
            (
                one.name,
                percent(one.balanced_accuracy),
                f"{one.roc_auc:.2f}",
                sum(index in chosen for chosen in scores.chosen),
                index in training.chosen,
            )[:width]
            for index, one in enumerate(scores.candidates)
        ],
    )


def _add_settings(section: Section, training: Training) -> None:
    windows, front = training.windows, training.model.front
    names = np.array(windows.layout.names)
    read = readable(front.protocol, windows.layout, windows.good)
    section.facts(
        {
            "Window": f"{front.n_samples / front.layout.sfreq:.3g} s at {front.layout.sfreq:g} Hz",
            "Channels": ", ".join(names[read]),
            "Left out as bad": ", ".join(names[~windows.good]) or "none",
            "Left out by the eyes": ", ".join(names[windows.good & ~read]) or "none",
            "Windows with an artifact": percent(float(windows.flagged.mean())),
        }
    )
    section.code(training.model.protocol.to_yaml(), summary="The protocol, with every default")
