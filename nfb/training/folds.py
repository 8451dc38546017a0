"""Splits windows for cross-validation, so that no test window is known from the training."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nfb.arrays import Indices
from nfb.training.windows import Windows

_LEAST_TO_LEARN = 2  # windows of each class
_PIECES_PER_FOLD = 2


@dataclass(frozen=True, eq=False)
class Fold:
    train: Indices
    test: Indices


@dataclass(frozen=True, eq=False)
class Folds:
    folds: list[Fold]
    by_run: bool
    units: Indices
    """For each of all the windows, the trial or the piece of a long one that counts as one case."""


def make_folds(windows: Windows, among: Indices, n_folds: int) -> Folds | None:
    """Split the windows `among` by run, or else into stretches. None if they are too few.

    Every fold tests every class. A training window that shares a sample with a test window is
    left out.
    """
    classes, trials = windows.classes, windows.trials
    tests = _by_run(windows.runs, classes, among)
    if len(tests) > 1 and (folds := _purged(windows, among, tests)):
        return Folds(folds, True, trials)
    # Pieces of one trial are alike whatever its class, so they are the last resort.
    for units in (trials, _in_pieces(trials, classes, among, n_folds)):
        for tests in _stretches(units, classes, among, n_folds):
            if folds := _purged(windows, among, tests):
                return Folds(folds, False, units)
    return None


def shuffled_classes(windows: Windows, folds: Folds, rng: np.random.Generator) -> Indices:
    """Shuffle the classes of whole units within each fold, whose counts thereby stay the same."""
    classes = windows.classes.copy()
    for fold in folds.folds:
        _, first, member = np.unique(folds.units[fold.test], return_index=True, return_inverse=True)
        classes[fold.test] = rng.permutation(classes[fold.test][first])[member]
    return classes


def can_learn(classes: Indices, train: Indices) -> bool:
    return np.bincount(classes[train], minlength=classes.max() + 1).min() >= _LEAST_TO_LEARN


def _by_run(runs: np.ndarray, classes: Indices, among: Indices) -> list[Indices]:
    each = [among[runs[among] == run] for run in dict.fromkeys(runs[among])]
    n_classes = classes.max() + 1
    if all(np.ptp(classes[run]) == 0 for run in each):
        of_class = [[run for run in each if classes[run[0]] == one] for one in range(n_classes)]
        count = min(map(len, of_class))
        return [
            np.sort(np.concatenate([run for runs in of_class for run in runs[fold::count]]))
            for fold in range(count)
        ]
    # A run that lacks a class is tested together with the next.
    tests, waiting = [], among[:0]
    for run in each:
        waiting = np.concatenate([waiting, run])
        if len(np.unique(classes[waiting])) == n_classes:
            tests.append(waiting)
            waiting = among[:0]
    return [*tests[:-1], np.concatenate([*tests[-1:], waiting])]


def _in_pieces(trials: Indices, classes: Indices, among: Indices, n_folds: int) -> Indices:
    """Cut up the trials of a class that has fewer of them than there are folds."""
    units = trials.copy()
    for one in np.unique(classes[among]):
        own = np.unique(trials[among][classes[among] == one])
        for trial in own if len(own) < n_folds else ():
            members = among[trials[among] == trial]
            for piece in np.array_split(members, -(-_PIECES_PER_FOLD * n_folds // len(own))):
                units[piece] = units.max() + 1
    return units


def _stretches(
    units: Indices, classes: Indices, among: Indices, n_folds: int
) -> Iterator[list[Indices]]:
    """Yield ways to cut: through time as a whole; then through each class's own course."""

    def cut(members: Indices, count: int) -> list[Indices]:
        parts = np.array_split(list(dict.fromkeys(units[members])), count)
        return [members[np.isin(units[members], part)] for part in parts]

    of_class = [among[classes[among] == one] for one in np.unique(classes)]
    count = min(n_folds, *(len(np.unique(units[members])) for members in of_class))
    if count > 1:
        yield cut(among, count)
        each = zip(*(cut(members, count) for members in of_class), strict=True)
        yield [np.sort(np.concatenate(parts)) for parts in each]


def _purged(windows: Windows, among: Indices, tests: list[Indices]) -> list[Fold] | None:
    classes, length = windows.classes, windows.signals.shape[-1]
    # On one axis, with the files too far apart for their windows to meet.
    ends = windows.ends + windows.files * (windows.ends.max() + length)
    folds = []
    for test in tests:
        tested = np.sort(ends[test])
        first_near = np.searchsorted(tested, ends[among] - length, "right")
        train = among[first_near == np.searchsorted(tested, ends[among] + length, "left")]
        if len(np.unique(classes[test])) <= classes.max() or not can_learn(classes, train):
            return None
        folds.append(Fold(train, test))
    return folds
