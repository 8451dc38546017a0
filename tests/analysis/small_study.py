"""A quick analysis of simulated people. Run as a module, it writes `POWER_FIXTURE`."""

import os
import tempfile
from pathlib import Path

from nfb.acquire.channels.caps import CAPS
from nfb.analysis.run import analyze
from nfb.protocol.load import load_protocol
from tests.analysis.simulated_group import simulate_person
from tests.head.different import jittered_head

FIXTURE = Path(__file__).parents[1] / "fixtures" / "analysis-1"  # as released, so never rewritten
POWER_FIXTURE = FIXTURE.with_name("analysis-with-power-1")
LABELS = ("task=task", "rest=rest")
PUBLISHED_SOURCES = ("sources={type: cloreta, roi_signal: strongest}", "analysis.per_epoch=true")
QUICK = (
    "rois={back: lateraloccipital-lh, hand: precentral-rh, other: precentral-lh}",
    *PUBLISHED_SOURCES,
    "analysis.clean.ica=off",
    "analysis.clusters=off",
    "analysis.epoch=[0, 1]",
    "analysis.flow={window: 0.5, step: 0.25, resolution: 6, order: 5}",
    "analysis.statistics.permutations=29",
)
EVERYTHING = (
    "analysis.clean.ica={components: 5, dipole_fit: 0.98}",  # only the planted four fit so well
    "analysis.clusters={count: 4}",
    "analysis.sem.paths=[back > hand, hand > other]",
    "analysis.statistics={permutations: 29, surrogates: 19, bootstrap: 20}",
)


def write_people(folder, count, cap, **effects):
    files = [folder / f"p{number}_raw.fif" for number in range(1, count + 1)]
    for seed, file in enumerate(files):
        simulate_person(jittered_head(CAPS[cap], seed), seed, **effects).save(file, verbose="error")
    return files


def quick_analysis(files, out, *settings, **options):
    protocol = load_protocol("group-sddtf", overrides=[*QUICK, *settings])
    return analyze(protocol, files, out, **{"labels": LABELS, "jobs": 1} | options)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # so that the result names its files without a path
        people = write_people(Path(), 3, "biosemi16", n_trials=20)
        small = ("analysis.epoch=[0.75, 1]", "analysis.power={bands: {beta: [14, 30]}}")
        flow = "analysis.flow={window: epoch, order: 4, resolution: 16}"
        quick_analysis(people, POWER_FIXTURE, *small, flow, overwrite=True)
