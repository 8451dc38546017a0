"""The report of an analysis."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from nfb.base.text import read_text
from nfb.head.load import load_head
from nfb.head.options import HeadOptions
from nfb.record.analysis_result import ROIS, AnalysisResult, positions_of
from nfb.record.format import PROTOCOL, REPORT
from nfb.report.analysis.brains import arrows_figure, clusters_figure
from nfb.report.analysis.components import write_components_page
from nfb.report.analysis.flow import add_flow
from nfb.report.analysis.regional import add_regional
from nfb.report.analysis.summary import summarise
from nfb.report.drawing.cortex import Cortex
from nfb.report.page import Page, Section, number, p_value

log = logging.getLogger(__name__)

_FIT_INDICES = ("chi2", "df", "p", "cfi", "tli", "rmsea", "srmr")


def write_analysis_report(result: AnalysisResult, path: Path | None = None) -> Path:
    """Write one self-contained HTML file, by default into the result's folder."""
    info, people = result.info, result.table("people")
    page = Page(f"Analysis: {info['protocol']}", f"Conditions: {', '.join(info['conditions'])}")
    included = int(people["included"].sum())
    page.top.highlights(
        {"person" if included == 1 else "people": included}
        | {
            f"epochs of {name}": int(people[f"epochs_{name}"][people["included"]].sum())
            for name in info["conditions"]
        }
    )
    page.top.bullets(summarise(result))
    for warning in info["warnings"]:
        page.top.warning(warning)
    cortex = _cortex(result)
    add_regional(page, result, cortex)
    add_flow(page, result, cortex)
    if result.sem is not None:
        _paths(page.section("Path model"), result, result.sem, cortex)
    if result.clusters is not None:
        _clusters(page.section("Clusters"), result, cortex)
    _cleaning(cleaning := page.section("People and cleaning"), result)
    if path is None and (components := write_components_page(result)):
        cleaning.text(f"{components.name}, beside this file, shows each component and its verdict.")
    record = page.section("Record")
    software = ", ".join(f"{name} {version}" for name, version in info["software"].items())
    record.facts({"Finished": info["finished"], "Seed": str(info["seed"]), "Software": software})
    record.code(read_text(result.path / PROTOCOL), summary="The protocol, with every default")
    return page.write(path or result.path / REPORT)


def _cortex(result: AnalysisResult) -> Cortex | None:
    head = result.settings["head"]
    try:
        # Every variant of the template has the template's cortex.
        own = HeadOptions.model_validate(head) if head["file"] or head["forward"] else None
        return Cortex(load_head(own))
    except ValueError:
        log.warning("The head model of this analysis is gone, so nothing is drawn on the cortex.")
        return None


def _paths(
    section: Section, result: AnalysisResult, sem: xr.Dataset, cortex: Cortex | None
) -> None:
    names, conditions = sem["roi"].to_numpy().tolist(), result.info["conditions"]
    if cortex and np.isfinite(positions_of(sem)).all():
        entries = tuple(
            [names.index(name) for name in sem[end].to_numpy()] for end in ("sink", "source")
        )
        matrices = {name: np.full((len(names), len(names)), np.nan) for name in conditions}
        for name, matrix in matrices.items():
            matrix[entries] = sem["value"].sel(condition=name)
        section.figure(
            arrows_figure(
                cortex,
                matrices,
                names,
                positions_of(sem),
                most=sem.sizes["path"],
            ),
            "The mean over people, with every signal scaled to a deviation of 1. Width is size; "
            "red is above zero and blue below. The sign of an ROI's signal is a convention, and so "
            "is that of a coefficient.",
            alt="The paths of the model as arrows on the cortex",
        )
    paths = [sem.isel(path=index) for index in range(sem.sizes["path"])]
    section.table(
        ["Path", *(heading for name in conditions for heading in (name, "p"))],
        map(_coefficients, paths),
        caption="Coefficients ± standard errors, and the p for “the coefficient is 0”.",
    )
    if "difference" in sem:
        section.table(
            [
                "Path",
                "Difference",
                *["p", "q"] * ("p" in sem),
                *["Interval"] * ("value_low" in sem),
            ],
            map(_difference, paths),
            caption=f"The coefficient in {conditions[0]} minus that in {conditions[1]}."
            + " p is from permutations, and q is that p corrected over the paths." * ("p" in sem)
            + " The interval is from the bootstrap." * ("value_low" in sem),
        )
    section.table(
        [
            "Person",
            "Condition",
            "Effective samples",
            "χ²",
            "df",
            "p",
            "CFI",
            "TLI",
            "RMSEA",
            "SRMR",
        ],
        [
            [row["person"], row["condition"], round(row["effective_samples"])]
            + [
                p_value(row["fit_p"]) if name == "p" else row[f"fit_{name}"]
                for name in _FIT_INDICES
            ]
            for row in result.table("sem_fit").to_dict("records")
        ],
        caption="A good fit has a CFI near 1 and an RMSEA near 0.",
        folded="How well the model fits each person",
    )


def _arrow(path: xr.Dataset) -> str:
    return f"{path['source'].item()} → {path['sink'].item()}"


def _coefficients(path: xr.Dataset) -> list[str]:
    row = [_arrow(path)]
    estimates = (path[name].to_numpy() for name in ("value", "standard_error", "value_p"))
    for value, error, chance in zip(*estimates, strict=True):
        row += [f"{value:.3f} ± {error:.3f}", p_value(chance)]
    return row


def _difference(path: xr.Dataset) -> list[str]:
    row = [_arrow(path), f"{path['difference'].item():.3f}"]
    if "p" in path:
        row += [p_value(path[name].item()) for name in ("p", "q")]
    if "difference_low" in path:
        row.append(f"{path['difference_low'].item():.3f} … {path['difference_high'].item():.3f}")
    return row


def _clusters(section: Section, result: AnalysisResult, cortex: Cortex | None) -> None:
    if cortex and result.clusters is not None and result.components is not None:
        section.figure(
            clusters_figure(cortex, result.clusters, result.components),
            "Each cluster's mean scalp map and its dipoles, from above with the nose up. The "
            "number is how many people it holds; those in bold hold enough to be ROIs.",
            alt="The scalp map and the dipoles of each cluster of components",
        )
    section.table(
        ["Cluster", "People", "Components", "Centre, mm", "Spread, mm", "ROI"],
        [
            [
                *(row["cluster"], row["people"], row["components"]),
                ", ".join(f"{row[f'{axis}_mm']:.0f}" for axis in "xyz"),
                *(number(row["spread_mm"], 2), row["roi"]),
            ]
            for row in result.table("clusters").to_dict("records")
        ],
        caption=f"Each is named after the region nearest to its centre. The ROIs are in {ROIS}.",
    )


def _cleaning(section: Section, result: AnalysisResult) -> None:
    people = result.table("people")
    records = people.to_dict("records")
    rejections, conditions = result.table("rejections"), result.info["conditions"]
    counted = [kind for kind in ("channels", "components") if kind in people]
    section.table(
        [
            "Person",
            *(f"Epochs of {name}" for name in conditions),
            "Epochs dropped",
            *(f"{kind.capitalize()} kept" for kind in counted),
        ],
        [
            [row["person"] + " (left out)" * (not row["included"])]
            + [row[f"epochs_{name}"] for name in (*conditions, "dropped")]
            + [
                None if pd.isna(row[kind]) else f"{row[f'{kind}_kept']:.0f}/{row[kind]:.0f}"
                for kind in counted
            ]
            for row in records
        ],
    )
    section.table(
        ["Person", "Files"],
        [(row["person"], row["files"]) for row in records],
        folded="Whose recordings are whose",
    )
    if rejections.empty:
        section.text("Nothing was rejected.")
    else:
        section.table(
            ["Person", "Kind", "What", "Why"],
            rejections.itertuples(index=False),
            folded=f"All {len(rejections)} rejections",
        )
