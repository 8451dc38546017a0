"""Cross-validation in which all that is learned is learned from a fold's training windows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nfb.arrays import Floats, Indices
from nfb.base.errors import NfbError
from nfb.base.progress import Progress, silent
from nfb.classify.interface import Fitted
from nfb.numerics.decoding.scores import roc_auc
from nfb.plugin.guard import preparing
from nfb.protocol.model import Protocol
from nfb.training.folds import Fold, Folds, can_learn, make_folds, shuffled_classes
from nfb.training.front_end import FrontEnd, as_calibration, learn_front_end, read_all
from nfb.training.labels import classifier_of
from nfb.training.readers import Reader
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


class _Candidate:
    """One classifier on one split, with what takes no classes done once for all permutations."""

    def __init__(self, reader: Reader, inputs: Floats, fold: Fold) -> None:
        self._name, self._plugin, self._fold = reader.name, reader.plugin, fold
        with preparing(self._name):
            self.norm = self._plugin.fit_norm(inputs[fold.train])
            self._inputs = self._plugin.normalise(self.norm, inputs)

    def fit(self, classes: Indices) -> Fitted:
        with preparing(self._name):
            return self._plugin.fit(self._inputs[self._fold.train], classes[self._fold.train])

    def test(self, classes: Indices) -> Floats:
        fitted, test = self.fit(classes), self._fold.test
        with preparing(self._name):
            probabilities = np.asarray(self._plugin.predict(fitted, self._inputs[test]))
        shape = (len(test), int(classes.max()) + 1)
        if probabilities.shape != shape or not np.allclose(probabilities.sum(axis=1), 1):
            raise NfbError(
                f'the plugin "{self._name}" failed: predict must give {shape} probabilities, '
                "with a sum of one in each row."
            )
        return probabilities


@dataclass(frozen=True, eq=False)
class Lesson:
    """The candidates on one fold, and the inner folds of its training windows that rank them."""

    front: FrontEnd
    candidates: list[_Candidate]
    inner: list[tuple[Fold, list[_Candidate]]] | None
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
    def __init__(self, protocol: Protocol, windows: Windows) -> None:
        self._protocol, self._windows = protocol, windows
        self._options = classifier_of(protocol)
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
        classes, folds = self._windows.classes, self.folds.folds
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
        if front.digest not in self._inputs:
            self._inputs[front.digest] = read_all(front, self._windows.signals)
        inputs = self._inputs[front.digest]

        def candidates(split: Fold) -> list[_Candidate]:
            return [_Candidate(*pair, split) for pair in zip(front.readers, inputs, strict=True)]

        if self._options.combine == "average" or len(inputs) == 1:
            return Lesson(front, candidates(fold), None)
        inner = make_folds(self._windows, fold.train, self._options.folds)
        splits = inner.folds if inner else []
        return Lesson(front, candidates(fold), [(split, candidates(split)) for split in splits])

    def _front(self, fold: Fold, classes: Indices) -> FrontEnd:
        windows = self._windows
        labels = [self._options.classes[one] for one in classes[fold.train]]
        calibration = as_calibration(windows.signals[fold.train], labels, windows.layout.sfreq)
        return learn_front_end(self._protocol, windows.layout, windows.good, calibration)

    def _test(self, lessons: Sequence[Lesson], classes: Indices) -> HeldOut:
        each = np.empty((len(self._options.model), len(classes), len(self._options.classes)))
        probabilities, chosen = np.empty(each.shape[1:]), []
        for fold, lesson in zip(self.folds.folds, lessons, strict=True):
            each[:, fold.test] = [candidate.test(classes) for candidate in lesson.candidates]
            chosen.append(lesson.choose(classes))
            probabilities[fold.test] = each[chosen[-1]][:, fold.test].mean(axis=0)
        return HeldOut(probabilities, each, chosen)

    def _shuffled(self, rng: np.random.Generator) -> Indices:
        for _ in range(_MOST_DRAWS):
            classes = shuffled_classes(self._windows, self.folds, rng)
            if all(can_learn(classes, fold.train) for fold in self.folds.folds):
                return classes
        return self._windows.classes
