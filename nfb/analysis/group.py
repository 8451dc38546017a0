"""The people of an analysis, from their files to cleaned epochs and the signals of their ROIs."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nfb.analysis.across_people import FEWEST_FOR_CLUSTERS, FEWEST_PEOPLE
from nfb.analysis.components import (
    PersonComponents,
    component_count,
    judge_components,
    to_common_scale,
    unmix,
)
from nfb.analysis.parallel import Stored, Task, Workshop, naming, read_part
from nfb.analysis.people import Person
from nfb.analysis.reading import CONTINUOUS, Rejection, Trials, read_person
from nfb.analysis.resampling import exchange_strata
from nfb.analysis.signals import RoiSignals, calibrated, head_of, roi_signals, setup_for, signals_of
from nfb.arrays import Floats
from nfb.base.errors import NfbError, match_name
from nfb.head.model import Head
from nfb.head.rois import GivenRois, roi_members
from nfb.numerics.imaging.clustering import describe_activity
from nfb.plugin.choice import choose
from nfb.protocol.analysis import WHOLE_FILE
from nfb.protocol.model import Protocol
from nfb.protocol.shipped import shipped_defaults
from nfb.record.analysis_result import ICA
from nfb.sources.interface import SourceSetup
from nfb.sources.model import SourceModel

log = logging.getLogger(__name__)

_FEWEST_EPOCHS = 5
_MOST_LABELS = 20


@dataclass
class _Member:
    person: Person
    part: Path
    """Epochs wait on disk, so that only one person's are in memory at a time."""
    rejections: list[Rejection]
    facts: dict[str, Any]
    """The person's row of people.tsv."""
    on_cortex: SourceSetup | None = None
    components: PersonComponents | None = None


class Group:
    """Reads everybody, and leaves out those with too few epochs."""

    def __init__(self, protocol: Protocol, people: Sequence[Person], workshop: Workshop) -> None:
        assert protocol.analysis
        self._protocol, self._analysis, self._workshop = protocol, protocol.analysis, workshop
        self._needs_head = protocol.sources.create().needs_head
        self._everybody: list[_Member] = []
        self._members: list[_Member] = []
        self._labels_seen: set[str] = set()
        self.simulated = False
        settings = (protocol.input, protocol.clean, protocol.analysis)
        tasks = [Task(each.name, read_person, (each.files, *settings)) for each in people]
        parts = workshop.run("epochs", "Reading", tasks, reads_files=True)
        for person, part in zip(people, parts, strict=True):
            with naming(person.name):
                self._admit(person, part)
        self._check_events()
        self._check_tests()

    @property
    def components(self) -> list[PersonComponents]:
        return [each.components for each in self._members if each.components]

    def fit_components(self) -> None:
        options, seed = self._analysis.clean.ica, self._protocol.seed or 0
        assert options
        for key, by_person in (("keep", options.keep), ("drop", options.drop)):
            with self._protocol.blame("analysis", "clean", "ica", key):
                for name in by_person:
                    match_name(name, [each.person.name for each in self._everybody], "person")
        setups = [each.on_cortex for each in self._members if each.on_cortex]
        tasks = []
        for each, setup in zip(self._members, setups, strict=True):
            samples = Stored(each.part, CONTINUOUS)
            count = component_count(options, samples.load().shape[1])
            tasks.append(
                Task(each.person.name, unmix, (samples, to_common_scale(setup), count, seed))
            )
        parts = self._workshop.run(ICA, "Independent components", tasks)
        for each, setup, part in zip(self._members, setups, parts, strict=True):
            epochs, name = Trials.load(each.part).epochs, each.person.name
            with naming(name):
                each.components = judge_components(name, read_part(part), epochs, setup, options)

    def describe_components(self) -> list[dict[str, Floats]]:
        """Return what `describe_activity` says of each person's components."""
        clean = self._analysis.clean
        return [
            describe_activity(
                own.filters @ Trials.load(each.part).epochs, clean.rate, clean.band.high
            )
            for each, own in zip(self._members, self.components, strict=True)
        ]

    def keep_components_for(self, rois: GivenRois, n_paths_rois: int) -> None:
        """Keep enough components for the flow among `rois`, and for a path model of that size."""
        count = len(roi_members(rois)) if self._analysis.flow and (rois or self._needs_head) else 0
        count, short = max(count, n_paths_rois), []
        for each, own in zip(self._members, self.components, strict=True):
            with naming(own.person):
                each.components = enough = own if own.keeps_the_rest else own.with_at_least(count)
            each.rejections += enough.rejections()
            each.facts |= {"components": len(own.kept), "components_kept": int(enough.kept.sum())}
            if own.kept.sum() < enough.kept.sum():
                poorest = enough.explained[enough.kept].min()
                short.append(f"{own.person} (has {own.kept.sum()}; down to {poorest:.0%})")
        if short:
            log.warning(
                "The ROIs need %d cortical components, so those with the next best dipole fits are "
                "kept too for %s.",
                *(count, ", ".join(short)),
            )

    def signals(
        self, rois: GivenRois, chosen: tuple[str, ...] = (), *, in_band: bool = False
    ) -> list[RoiSignals]:
        everybody: list[RoiSignals] = []
        for each, trials, head in self._cleaned(in_band):
            with naming(each.person.name):
                own = roi_signals(self._protocol, each.person.name, trials, head, rois, chosen)
            everybody.append(own)
            _refuse_unlike(own, everybody[0])
            if np.isfinite(own.lambda2):
                each.facts["median_lambda2"] = own.lambda2
        return everybody

    def imaged(self, rois: GivenRois) -> Iterator[tuple[RoiSignals, SourceModel]]:
        """Yield each person's cleaned channels, with one source model for all their epochs."""
        first = None
        for each, trials, head in self._cleaned(in_band=False):
            with naming(each.person.name):
                model, _ = calibrated(self._protocol, trials, head, rois)
            own = signals_of(each.person.name, trials, model, trials.epochs)
            _refuse_unlike(own, first := first or own)
            yield own, model

    def _cleaned(self, in_band: bool) -> Iterator[tuple[_Member, Trials, Head | None]]:
        for each in self._members:
            trials, head = Trials.load(each.part), None
            epochs = trials.in_band if in_band else trials.epochs
            if each.on_cortex:
                trials = replace(trials, good=each.on_cortex.good)
                head = head_of(self._protocol, each.person) if self._needs_head else None
            epochs = each.components.cleaned(epochs) if each.components else epochs
            yield each, replace(trials, epochs=epochs), head

    def _check_tests(self) -> None:
        options, count = self._analysis.statistics, len(self._members)
        least = FEWEST_FOR_CLUSTERS if options.correction == "cluster" else FEWEST_PEOPLE
        if options.across_people and count < least:
            raise NfbError(
                f"this test across people takes {least} or more, and there are {count}. Under "
                "`analysis.statistics`, say `test: within` and `correction: fdr`."
            )
        if any(each.facts.get("permuted_within") == "person" for each in self._members):
            log.warning(
                "The two conditions are in different recordings, so the test cannot tell their "
                "difference from whatever else changed between the recordings."
            )

    def tables(self) -> dict[str, pd.DataFrame]:
        rows = [(each.person.name, *row) for each in self._everybody for row in each.rejections]
        return {
            "people": pd.DataFrame([each.facts for each in self._everybody]),
            "rejections": pd.DataFrame(rows, columns=["person", *Rejection._fields]),
        }

    def _admit(self, person: Person, part: Path) -> None:
        trials, conditions = Trials.load(part), self._analysis.conditions
        self._labels_seen |= set(trials.labels_seen.tolist())
        self.simulated |= bool(trials.simulated)
        member = _Member(person, part, [Rejection(*row) for row in trials.rejections.tolist()], {})
        self._everybody.append(member)
        counted = np.bincount(trials.conditions, minlength=len(conditions)).tolist()
        counts, good = dict(zip(conditions, counted, strict=True)), trials.good
        spelled = ", ".join(f"{count} {name}" for name, count in counts.items())
        if included := min(counted) >= _FEWEST_EPOCHS:
            self._members.append(member)
        else:
            reason = f"has {spelled} epochs, and each condition needs {_FEWEST_EPOCHS}"
            member.rejections.append(Rejection("person", person.name, reason))
        if included and (self._needs_head or self._analysis.clean.ica):
            member.on_cortex = self._on_cortex(person, trials)
            good = member.on_cortex.good
            member.rejections += [
                Rejection("channel", name, "has no position in the head model")
                for name in trials.channels[trials.good & ~good].tolist()
            ]
        dropped = sum(each.kind == "epoch" for each in member.rejections)
        log.info(
            "  %s: %s epochs (%d dropped), %d of %d channels.",
            *(person.name, spelled, dropped, good.sum(), len(good)),
        )
        member.facts = {
            "person": person.name,
            "included": included,
            "files": ", ".join(file.name for file in person.files),
            "head": member.on_cortex.head.name
            if member.on_cortex and member.on_cortex.head
            else "",
            "channels": len(good),
            "channels_kept": int(good.sum()),
            **{f"epochs_{name}": count for name, count in counts.items()},
            "epochs_dropped": dropped,
        }
        if included and len(conditions) > 1 and self._analysis.statistics.permutations:
            member.facts["permuted_within"] = exchange_strata(trials)[0]

    def _on_cortex(self, person: Person, trials: Trials) -> SourceSetup:
        head = head_of(self._protocol, person)
        if self._needs_head:
            return setup_for(self._protocol, self._protocol.sources.create(), trials, head)
        if len(head.missing(trials.channels.tolist())) > len(trials.channels) / 2:
            raise NfbError(
                "components are kept by their dipoles, and most of these channels have no position "
                "in the head model. Give positions, or say `analysis.clean.ica: off`."
            )
        usual = choose("sources", shipped_defaults()["sources"]).create()
        return setup_for(self._protocol, usual, trials, head)

    def _check_events(self) -> None:
        seen = {label.casefold() for label in self._labels_seen}
        listed = ", ".join(sorted(self._labels_seen)[:_MOST_LABELS]) or "none"
        listed += ", ..." if len(self._labels_seen) > _MOST_LABELS else ""
        for name, condition in self._analysis.conditions.items():
            absent = [event for event in condition.events if event.casefold() not in seen]
            problem = f'no recording has the event {" or ".join(absent)}, of the condition "{name}"'
            if files := [one for one in absent if one.startswith(WHOLE_FILE)]:
                raise NfbError(
                    f'no recording\'s name fits "{files[0]}", of the condition "{name}".'
                )
            if len(absent) == len(condition.events):
                raise NfbError(
                    f"{problem}. Their events are: {listed}. Say which to use, as in "
                    f"--label EVENT={name}."
                )
            if absent:
                log.warning("The events are: %s; %s.", listed, problem)
        left_out = [each.person.name for each in self._everybody if not each.facts["included"]]
        few = f"fewer than {_FEWEST_EPOCHS} epochs in a condition"
        if not self._members:
            raise NfbError(
                f"everybody has {few}. Check `analysis.epoch`, and that the files are grouped into "
                "people as they should be; `--people` groups them otherwise."
            )
        if left_out:
            log.warning("Left out, with %s: %s.", few, ", ".join(left_out))


def _refuse_unlike(own: RoiSignals, first: RoiSignals) -> None:
    if own.names != first.names:
        raise NfbError(
            f"{own.person} and {first.person} have different channels, so `rois` must say which "
            "to use, as in {left: [C3], right: [C4]}."
        )
