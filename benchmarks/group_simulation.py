"""Whether `nfb analyze` finds what was planted in a simulated group, and nothing where nothing was.

Part one writes ten people as a BIDS dataset, each with electrodes of their own and a skull that the
analysis does not know, and runs `group-sddtf` on it with the published settings. Part two repeats a
smaller analysis, from the files to the corrected p-values, on groups whose two conditions have the
same connectivity.
"""

import argparse
import logging
import tempfile
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import binomtest

from nfb.acquire.channels.caps import CAPS
from nfb.analysis.run import analyze
from nfb.head.anatomy import load_anatomy
from nfb.head.load import load_head
from nfb.head.options import HeadOptions
from nfb.head.template import build_template_head, standard_electrodes
from nfb.protocol.load import load_protocol
from nfb.record.analysis_result import positions_of
from nfb.record.export import export_bids
from nfb.record.open import open_recording
from nfb.report.analysis.summary import spell_finding
from tests.analysis import simulated_group as simulated
from tests.head.different import jittered_head

LABELS = ("task=task", "rest=rest")
N_PEOPLE = 10
REGIONS = (*simulated.PLANTED, "parietal_left", "parietal_right", "acc", "sma", "precuneus")
TRUE_HEAD = HeadOptions(conductivities=(0.33, 0.0132, 0.33), bem="coarse")


def write_dataset(folder):
    rng = np.random.default_rng(0)
    for number in range(1, N_PEOPLE + 1):
        # The cap sits a little off as a whole, and each electrode a little off on it.
        standard = standard_electrodes(CAPS["biosemi64"])
        shifts = rng.normal(0, 0.005, 3) + rng.normal(0, 0.004, (len(standard), 3))
        head = build_template_head(
            TRUE_HEAD, dict(zip(standard, shifts + list(standard.values()), strict=True))
        )
        scratch = folder / f"{number}_raw.fif"
        simulated.simulate_person(head, number, regions=REGIONS).save(scratch, verbose="error")
        file = export_bids(
            open_recording(scratch), folder / "bids", subject=f"{number:02}", task="x"
        )
        landmarks = zip(("NAS", "LPA", "RPA"), load_anatomy().fiducials, strict=True)
        rows = [*zip(head.channels, head.sensor_positions, strict=True), *landmarks]
        lines = ["\t".join([name, *map(str, position)]) for name, position in rows]
        table = "\n".join(["name\tx\ty\tz", *lines])
        file.with_name(f"sub-{number:02}_electrodes.tsv").write_text(table)
    return folder / "bids"


def recovery(folder, jobs):
    dataset = write_dataset(folder)
    print(
        f"Simulated. Planted: {simulated.DRIVER} → {simulated.DRIVEN} in task, at "
        "{} to {} Hz, from {} s.".format(*simulated.EDGE_BAND, simulated.EDGE_SECONDS[0])
    )
    for rule in ("pca", "strongest"):
        settings = [
            *(f"sources={{type: cloreta, roi_signal: {rule}}}", "analysis.per_epoch=true"),
            *("head.bem=coarse", "analysis.epoch=[-0.25, 1.25]"),
            "analysis.flow={window: 550 ms, step: 50 ms}",
            *("analysis.clean.ica.dipole_fit=0.85", "analysis.statistics.permutations=99"),
        ]
        protocol = load_protocol("group-sddtf", overrides=settings)
        out = folder / "found"
        result = analyze(protocol, [dataset], out, labels=LABELS, jobs=jobs, overwrite=True)
        print(f"With roi_signal: {rule}, the strongest findings are:")
        print_edges(result)
    print_clusters(result)


def print_edges(result):
    findings, flow = result.table("findings"), result.flow
    for row in result.leading_findings().head(3).to_dict("records"):
        print(f"  {spell_finding(row, True)}: difference {row['difference']:.4f}, z {row['z']:.1f}")
    sizes = abs(flow["difference"]).max(("time", "frequency"))
    forward = float(sizes.sel(source=simulated.DRIVER, sink=simulated.DRIVEN))
    backward = float(sizes.sel(source=simulated.DRIVEN, sink=simulated.DRIVER))
    before = flow["time"] + flow.attrs["window"] / 2 <= simulated.EDGE_SECONDS[0]
    print(f"  The reverse edge differs {backward / forward:.0%} as much.")
    print(f"  Edges with any significant cell: {len(findings.groupby(['source', 'sink']))} of 72.")
    share = float(flow["significant"].sel(time=before).sum() / flow["p"].sel(time=before).count())
    print(f"  Significant cells in the windows that end before the edge begins: {share:.2%}.")


def print_clusters(result):
    clusters = result.clusters.sel(cluster=result.clusters["roi"])
    print(f"Clusters that hold half the people: {clusters.sizes['cluster']}.")
    for region, source in simulated.planted_sources(REGIONS).items():
        apart = np.linalg.norm(positions_of(clusters) - load_head().positions[source], axis=1)
        nearest = clusters.isel(cluster=apart.argmin())
        print(
            f"  {region}: {nearest['cluster'].item()}, {1000 * apart.min():.0f} mm away, "
            f"{nearest['people'].item()} people"
        )


def false_positives(folder, repeats, evoked, jobs):
    settings = [
        "rois={a: lateraloccipital-lh, b: lateraloccipital-rh, c: precentral-lh, d: precentral-rh}",
        *("sources={type: cloreta, roi_signal: strongest}", "analysis.per_epoch=true"),
        "analysis.clean.ica=off",
        "analysis.clusters=off",
        *("analysis.epoch=[0, 1]", "analysis.power=off", "analysis.evoked=false"),
        "analysis.flow={window: 550 ms, step: 200 ms, resolution: 2, order: 4}",
        "analysis.statistics.permutations=39",
    ]
    protocol = load_protocol("group-sddtf", overrides=settings)
    heads = [jittered_head(CAPS["biosemi16"], person) for person in range(N_PEOPLE)]

    def analyse_one(repeat):
        logging.disable(logging.WARNING)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            files = [Path(scratch, f"p{person}_raw.fif") for person in range(N_PEOPLE)]
            for person, (head, file) in enumerate(zip(heads, files, strict=True)):
                seed = [repeat, person, round(evoked * 10)]
                raw = simulated.simulate_person(head, seed, n_trials=25, coupling=0, evoked=evoked)
                raw.save(file, verbose="error")
            seeded = protocol.model_copy(update={"seed": repeat})
            flow = analyze(seeded, files, Path(scratch, "out"), labels=LABELS, jobs=1).flow
            return bool(flow["significant"].any()), float(
                (flow["p"] <= 0.05).sum() / flow["p"].count()
            )

    outcomes = Parallel(jobs or -1)(map(delayed(analyse_one), range(repeats)))
    found, shares = zip(*outcomes, strict=True)
    low, high = binomtest(sum(found), repeats).proportion_ci()
    print(
        f"{'An evoked response in one condition only' if evoked else 'No difference at all'}: "
        f"{sum(found)} of {repeats} analyses found anything ({np.mean(found):.1%}; 95% interval "
        f"{low:.1%} to {high:.1%}). {np.mean(shares):.1%} of uncorrected p are 0.05 or less.",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=100, help="groups with no difference")
    parser.add_argument("--only", choices=["recovery", "null"])
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the result")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        if arguments.only != "null":
            recovery(folder, arguments.jobs)
        if arguments.only != "recovery":
            false_positives(folder, arguments.repeats, 0, arguments.jobs)
            false_positives(folder, arguments.repeats // 2, 1, arguments.jobs)


if __name__ == "__main__":
    main()
