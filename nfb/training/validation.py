"""Cross-validation in which all that is learned is learned from a fold's training windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from nfb.arrays import Floats, Indices
from nfb.base.errors import NfbError
from nfb.base.progress import Progress, silent
from nfb.classify.interface import Classifier, Fitted
from nfb.numerics.decoding.scores import roc_auc
from nfb.plugin.choice import Choice
from nfb.plugin.guard import preparing
from nfb.protocol.model import Protocol
from nfb.training.folds import Fold, Folds, can_learn, make_folds, shuffled_classes
from nfb.training.front_end import FrontEnd, as_calibration, learn_front_end, read_all, readable
from nfb.training.labels import classifier_of
from nfb.training.readers import Reader
from nfb.training.shared_model import SharedModel
from nfb.training.windows import Windows

_MOST_DRAWS = 100


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The probabilities of each window from the fold that tested it."""

    probabilities: Floats
    """(windows, classes), of the model as it is trained."""
    of_candidates: Floats
    """(candidates, windows, classes)."""
    chosen: list[list[int]]
    """The candidates that made the model in each fold."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """One classifier on one split, with what takes no classes done once for all permutations."""

    reader: Reader
    fold: Fold
    norm: Fitted
    inputs: Floats
    """Of every window, normalised for learning."""
    as_tested: Floats
    inherited: Fitted | None = None
    """What it learned from other people, if it is not to learn from these windows."""

    @classmethod
    def of(cls, reader: Reader, inputs: Floats, fold: Fold, inherited: Fitted | None) -> Self:
        with preparing(reader.name):
            norm = reader.plugin.fit_norm(inputs[fold.train])
            normalised = reader.plugin.normalise(norm, inputs)
        return cls(reader, fold, norm, normalised, normalised, inherited)

    def fit(self, classes: Indices) -> Fitted:
        if self.inherited is not None:
            return self.inherited
        with preparing(self.reader.name):
            return self.reader.plugin.fit(self.inputs[self.fold.train], classes[self.fold.train])

    def test(self, classes: Indices) -> Floats:
        fitted, test = self.fit(classes), self.fold.test
        with preparing(self.reader.name):
            probabilities = np.asarray(self.reader.plugin.predict(fitted, self.as_tested[test]))
        shape = (len(test), int(classes.max()) + 1)
        if probabilities.shape != shape or not np.allclose(probabilities.sum(axis=1), 1):
            raise NfbError(
                f'the plugin "{self.reader.name}" failed: predict must give {shape} probabilities, '
                "with a sum of one in each row."
            )
        return probabilities


@dataclass(frozen=True, eq=False)
class Lesson:
    """The candidates on one fold, and the inner folds of its training windows that rank them."""

    front: FrontEnd
    candidates: list[Candidate]
    inner: list[tuple[Fold, list[Candidate]]] | None
    """None if all the candidates are averaged."""

    def choose(self, classes: Indices) -> list[int]:
        if self.inner is None:
            return list(range(len(self.candidates)))
        scores = np.zeros(len(self.candidates))
        for fold, candidates in self.inner:
            if can_learn(classes, fold.train) and np.ptp(classes[fold.test]):
                scores += [roc_auc(classes[fold.test], one.test(classes)) for one in candidates]
        return [int(scores.argmax())]  # the first, where they tie or cannot be ranked


class Validation:
    """The classifiers of `start` join the protocol's own, with what they have learned."""

    split = "run"

    def __init__(
        self, protocol: Protocol, windows: Windows, start: SharedModel | None = None
    ) -> None:
        self._protocol, self.windows = protocol, windows
        self._options = classifier_of(protocol)
        self.good = readable(protocol, windows.layout, windows.good)
        self._start = start.front_for(windows.layout, self.good) if start else None
        self._inherited = [*[None] * len(self._options.model), *(start.fits if start else ())]
        self.names = candidate_names(self._options.model)
        if start:
            self.names += [
                f"{one}, from other people" for one in candidate_names(start.front.choices)
            ]
        self._inputs: dict[bytes, list[Floats]] = {}
        self._lessons: list[Lesson] = []
        everything = np.arange(len(windows.classes))
        folds = make_folds(windows, everything, self._options.folds)
        if folds is None:
            counts = zip(self._options.classes, np.bincount(windows.classes), strict=True)
            raise NfbError(
                "there are too few trials to learn from and to test on: "
                f"{', '.join(f'{count} of {name}' for name, count in counts)}. Each class needs "
                "three that do not overlap at the very least, and twenty or more to do well."
            )
        self.folds: Folds = folds

    def held_out(self, progress: Progress = silent) -> HeldOut:
        classes, folds = self.windows.classes, self.folds.folds
        rounds = progress("Cross-validating", range(len(folds)))
        self._lessons = [self.lesson(folds[index], classes) for index in rounds]
        return self._test(self._lessons, classes)

    def mean_auc(self, classes: Indices, probabilities: Floats) -> float:
        """Return the mean over folds: pooled, their differing offsets would count as errors."""
        tests = [fold.test for fold in self.folds.folds]
        return float(np.mean([roc_auc(classes[test], probabilities[test]) for test in tests]))

    def null_aucs(self, count: int, progress: Progress = silent) -> Floats:
        """Repeat `held_out`, which must have run, with shuffled classes, and return each AUC."""
        rng, folds = np.random.default_rng(self._protocol.seed or 0), self.folds.folds
        aucs: list[float] = []
        supervised = False
        for index in progress("Testing against chance", range(count)):
            classes = self._shuffled(rng)
            # Most front ends ignore the classes, and need not be learned again.
            if index == 0:
                supervised = self._front(folds[0], classes).digest != self._lessons[0].front.digest
            lessons = self._lessons
            if supervised:
                self._inputs.clear()
                lessons = [self.lesson(fold, classes) for fold in folds]
            aucs.append(self.mean_auc(classes, self._test(lessons, classes).probabilities))
        return np.array(aucs)

    def lesson(self, fold: Fold, classes: Indices) -> Lesson:
        front = self._front(fold, classes)
        if self._options.combine == "average" or len(self.names) == 1:
            return Lesson(front, self._candidates(front, fold), None)
        inner = make_folds(self.windows, fold.train, self._options.folds)
        ranking = (
            [(split, self._candidates(front, split)) for split in inner.folds] if inner else []
        )
        return Lesson(front, self._candidates(front, fold), ranking)

    def _candidates(self, front: FrontEnd, fold: Fold) -> list[Candidate]:
        if front.digest not in self._inputs:
            self._inputs[front.digest] = read_all(front, self.windows.signals)
        each = zip(front.readers, self._inputs[front.digest], self._inherited, strict=True)
        return [Candidate.of(reader, inputs, fold, fit) for reader, inputs, fit in each]

    def _front(self, fold: Fold, classes: Indices) -> FrontEnd:
        windows = self.windows
        labels = [self._options.classes[one] for one in classes[fold.train]]
        calibration = as_calibration(windows.signals[fold.train], labels, windows.layout.sfreq)
        front = learn_front_end(self._protocol, windows.layout, self.good, calibration)
        return front.joined(self._start) if self._start else front

    def _test(self, lessons: Sequence[Lesson], classes: Indices) -> HeldOut:
        each = np.empty((len(self.names), len(classes), len(self._options.classes)))
        probabilities, chosen = np.empty(each.shape[1:]), []
        for fold, lesson in zip(self.folds.folds, lessons, strict=True):
            each[:, fold.test] = [candidate.test(classes) for candidate in lesson.candidates]
            chosen.append(lesson.choose(classes))
            probabilities[fold.test] = each[chosen[-1]][:, fold.test].mean(axis=0)
        return HeldOut(probabilities, each, chosen)

    def _shuffled(self, rng: np.random.Generator) -> Indices:
        for _ in range(_MOST_DRAWS):
            classes = shuffled_classes(self.windows, self.folds, rng)
            if all(can_learn(classes, fold.train) for fold in self.folds.folds):
                return classes
        return self.windows.classes


def candidate_names(choices: Sequence[Choice[Classifier]]) -> list[str]:
    """Name each by its type, and by the given settings in which it differs from its namesakes."""
    names = []
    for choice in choices:
        namesakes = [other.as_written() for other in choices if other.name == choice.name]
        own = choice.params.model_dump(mode="json", by_alias=True, exclude_unset=True)
        differing = [key for key in own if any(other[key] != own[key] for other in namesakes)]
        settings = ", ".join(f"{key} {own[key]}" for key in differing).replace("'", "")
        names.append(f"{choice.name} ({settings})" if settings else choice.name)
    return names
