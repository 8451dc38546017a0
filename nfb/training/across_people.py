"""One model from many people, with any caps and rates, scored by leaving each person out."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from nfb.arrays import Floats, Indices
from nfb.base.errors import NfbError
from nfb.base.progress import Progress
from nfb.classify.interface import Fitted
from nfb.plugin.guard import preparing
from nfb.protocol.model import Protocol
from nfb.record.open import RecordingLike, open_recording
from nfb.training.common_cortex import check_common, moved
from nfb.training.folds import Fold
from nfb.training.front_end import FrontEnd, learn_front_end, read_all
from nfb.training.readers import Reader
from nfb.training.validation import Candidate, Validation
from nfb.training.windows import Windows, cut_windows


@dataclass(frozen=True, eq=False)
class Sitting:
    """The windows of one person under one cap."""

    person: str
    windows: Windows


def cut_people(
    protocol: Protocol,
    people: Mapping[str, Sequence[RecordingLike]],
    blocks: Collection[str],
    progress: Progress,
) -> list[Sitting]:
    if len(people) < 2:
        raise NfbError(
            f"a model across people takes two or more, and all these are of {''.join(people)}. "
            'Say where a path names its person, as in --people "{person}/*.edf".'
        )
    sittings, names = [], list(people)
    for index in progress("Reading", range(len(names))):
        by_cap: dict[object, list[RecordingLike]] = {}
        for file in people[names[index]]:
            layout = open_recording(file, protocol.input).layout
            by_cap.setdefault((round(layout.sfreq), frozenset(layout.names)), []).append(file)
        try:
            sittings += [
                Sitting(names[index], cut_windows(protocol, files, blocks))
                for files in by_cap.values()
            ]
        except NfbError as error:
            raise NfbError(f"{names[index]}: {error}") from None
    for one, other in combinations(sittings, 2):
        if np.isin(one.windows.fingerprints, other.windows.fingerprints).any():
            raise NfbError(
                f"{one.person} and {other.person} have the same recording. Give it once."
            )
    return sittings


def pooled(sittings: Sequence[Sitting]) -> Windows:
    """Return everybody's windows as runs named after them, with the fullest cap and no signal."""
    parts = [one.windows for one in sittings]
    fullest, count = (
        max(parts, key=lambda one: one.good.sum()),
        sum(len(one.classes) for one in parts),
    )

    def numbered(key: str) -> Indices:
        own = [getattr(one, key) for one in parts]
        firsts = np.cumsum([0, *(one.max() + 1 for one in own)])
        return np.concatenate([one + first for one, first in zip(own, firsts, strict=False)])

    sfreq = fullest.layout.sfreq
    return replace(
        fullest,
        signals=np.empty((count, 0, fullest.signals.shape[-1])),
        classes=np.concatenate([one.classes for one in parts]),
        trials=numbered("trials"),
        runs=np.repeat([one.person for one in sittings], [len(one.classes) for one in parts]),
        files=numbered("files"),
        ends=np.concatenate([one.ends * sfreq // one.layout.sfreq for one in parts]).astype(int),
        fingerprints=np.concatenate([one.fingerprints for one in parts]),
        flagged=np.concatenate([one.flagged for one in parts]),
        eye_channels=(),
        eyes=np.empty((count, 0)),
        simulated=any(one.simulated for one in parts),
    )


class AcrossPeople(Validation):
    """Those who teach are centred on all their windows; one who is tested, on theirs so far."""

    split = "person"

    def __init__(self, protocol: Protocol, sittings: Sequence[Sitting]) -> None:
        super().__init__(protocol, pooled(sittings))
        self._common = learn_front_end(protocol, self.windows.layout, self.good, None)
        check_common(self._common)
        self.parts = [(one.windows, self._front_of(one)) for one in sittings]

    def _front_of(self, sitting: Sitting) -> FrontEnd:
        try:
            return moved(self._common, sitting.windows.layout, sitting.windows.good)
        except NfbError as error:
            raise NfbError(f"the model does not suit {sitting.person}: {error}") from None

    @cached_property
    def _centred(self) -> list[tuple[Fitted, Floats, Floats]]:
        """For each classifier: a norm, and every window centred on the whole, and on the past."""
        read = [read_all(front, windows.signals) for windows, front in self.parts]
        found = []
        for index, reader in enumerate(self._common.readers):
            with preparing(reader.name):
                norms, whole, past = zip(
                    *(_centre(reader, one[index]) for one in read), strict=True
                )
            found.append((norms[0], np.concatenate(whole), np.concatenate(past)))
        return found

    def _front(self, fold: Fold, classes: Indices) -> FrontEnd:
        return self._common

    def _candidates(self, front: FrontEnd, fold: Fold) -> list[Candidate]:
        return [
            Candidate(reader, fold, *centred)
            for reader, centred in zip(front.readers, self._centred, strict=True)
        ]


def _centre(reader: Reader, inputs: Floats) -> tuple[Fitted, Floats, Floats]:
    plugin, past = reader.plugin, []
    norm = running = plugin.fit_norm(inputs)
    for count, one in enumerate(inputs, start=1):
        running = plugin.recentre(running, one, 1 / count)
        past.append(plugin.normalise(running, one[None])[0])
    return norm, plugin.normalise(norm, inputs), np.array(past)
