"""What an analysis found, in plain sentences: for the terminal and the head of the report."""

from typing import Any

import xarray as xr

from nfb.record.analysis_result import AnalysisResult

_MEASURES = {"sddtf": "SdDTF", "ddtf": "dDTF", "ffdtf": "ffDTF", "granger": "Granger causality"}
_FINDINGS_TOLD = 3


def measure_name(flow: xr.Dataset) -> str:
    measure = flow.attrs["measure"]
    plain = measure.replace("_", " ") if "coherence" in measure else measure.upper()
    return _MEASURES.get(measure, plain)


def level(result: AnalysisResult) -> str:
    options = result.settings["analysis"]["statistics"]
    if options["correction"] == "fdr":
        return f"at a false discovery rate of {options['alpha']:g}"
    return f"at p ≤ {options['alpha']:g}, uncorrected ({options['alpha']:.1%} pass by chance)"


def spell_finding(row: dict[Any, Any], directed: bool) -> str:
    edge = f"{row['source']} {'→' if directed else '~'} {row['sink']}"
    band = spell_range(row["low_hz"], row["high_hz"], "g")
    when = spell_range(row["start"], row["stop"], ".2f")
    return f"{edge} is higher in {row['higher_in']} at {band} Hz, {when} s"


def summarise(result: AnalysisResult) -> list[str]:
    sentences = ["The data are simulated."] if result.info["simulated"] else []
    if result.clusters is not None:
        sentences.append(
            f"Clusters: {int(result.clusters['roi'].sum())} of {result.clusters.sizes['cluster']} "
            "hold enough of the people to be ROIs."
        )
    if result.sem is not None:
        sentences.append(_of_paths(result, result.sem))
    if result.flow is not None:
        sentences += _of_flow(result, result.flow)
    if result.models is not None:
        models = result.models
        sentences.append(
            f"Of the VAR models (order {models.attrs['order']}), {models['stable'].mean():.0%} are "
            f"stable and {models['white'].mean():.0%} leave white residuals; their median "
            f"consistency is {models['consistency'].median():.0f}%."
        )
    return sentences


def _of_paths(result: AnalysisResult, sem: xr.Dataset) -> str:
    fit = f"SEM: the median CFI is {float(sem['fit_cfi'].median()):.2f}"
    if "significant" not in sem:
        return f"{fit}."
    count = int(sem["significant"].sum())
    return f"{fit}; {count} of {sem.sizes['path']} paths differ {_between(result)} {level(result)}."


def _of_flow(result: AnalysisResult, flow: xr.Dataset) -> list[str]:
    name, directed, sentences = measure_name(flow), bool(flow.attrs["directed"]), []
    mirrored = 1 if directed else 2
    if "surrogate_significant" in flow:
        counts = flow["surrogate_significant"].any(("time", "frequency")).sum(("sink", "source"))
        each = ", ".join(f"{n // mirrored} in {key}" for key, n in counts.to_series().items())
        sentences.append(f"{name}: edges above their surrogates {level(result)}: {each}.")
    if "significant" not in flow:
        return sentences
    findings, tested = result.table("findings"), f"{int(flow['p'].count()) // mirrored:,} cells"
    if findings.empty:
        sentences.append(f"{name}: none of {tested} differs {_between(result)} {level(result)}.")
        return sentences
    n_edges = len(findings.drop_duplicates(["source", "sink"]))
    sentences.append(
        f"{name}: {findings['cells'].sum():,} of {tested}, in {n_edges} edge{'s' * (n_edges > 1)}, "
        f"differ {_between(result)} {level(result)}."
    )
    for row in result.leading_findings().head(_FINDINGS_TOLD).to_dict("records"):
        sentences.append(
            f"{spell_finding(row, directed)} (z = {row['z']:.1f}; that way in {row['agreeing']} of "
            f"{flow.sizes['person']})."
        )
    return sentences


def _between(result: AnalysisResult) -> str:
    return "between {} and {}".format(*result.info["conditions"])


def spell_range(low: float, high: float, form: str) -> str:
    return f"{low:{form}}" if low == high else f"{low:{form}} to {high:{form}}"
