"""Turns what an analysis found into a protocol that trains it."""

from pathlib import Path
from typing import Any

import yaml

from nfb.base.errors import NfbError, match_name
from nfb.base.options import Band
from nfb.features.outputs import pair_name
from nfb.record.analysis_result import AnalysisResult

_TEMPLATE = Path(__file__).parent / "templates" / "feedback.yaml"
_NARROWEST_HZ = 2
_HIGHEST_LIVE_ORDER = 10  # one short window has far fewer samples than all the epochs together
_LIVE_SHARE_OF_RATE = 0.35  # below what the decimation of a live signal lets through


def feedback_protocol(
    result: AnalysisResult,
    source: str,
    sink: str,
    band: tuple[float, float],
    *,
    lower: bool = False,
) -> str:
    """Return the YAML of a protocol that rewards more flow from `source` to `sink` in `band`, or
    with `lower` less. It has the regions, sources and measure of the analysis."""
    if result.flow is None:
        raise NfbError(f"{result.path} holds no flow analysis.")
    names, attributes = result.flow["source"].to_numpy().tolist(), result.flow.attrs
    ends = [match_name(name, names, "ROI") for name in (source, sink)]
    if ends[0] == ends[1]:
        raise NfbError("an edge joins two different ROIs.")
    if not attributes["directed"]:
        ends.sort(key=names.index)
    edge = pair_name(ends[0], ends[1], attributes["directed"])
    margin = max(0, _NARROWEST_HZ - (band[1] - band[0])) / 2
    widened = Band(float(max(0, band[0] - margin)), float(band[1] + margin))
    analysed, verb = result.settings, "Lower" if lower else "Raise"
    protocol: dict[str, Any] = {
        "version": analysed["version"],
        "description": f"{verb} {attributes['measure']} {edge} at {widened}.",
        **{key: analysed[key] for key in ("head", "sources")},
        "clean": {key: analysed["clean"][key] for key in ("notch", "reference")},
        "rois": result.info["flow_rois"],
        **yaml.safe_load(_TEMPLATE.read_text(encoding="utf-8")),
    }
    protocol["head"] = {key: value for key, value in protocol["head"].items() if value is not None}
    protocol["features"]["flow"] |= {
        "measure": attributes["measure"],
        "band": list(widened),
        "order": min(int(attributes["order"]), _HIGHEST_LIVE_ORDER),
        "rate": max(
            analysed["analysis"]["clean"]["rate"], round(widened.high / _LIVE_SHARE_OF_RATE)
        ),
    }
    protocol["feedback"] = {"signal": f"{'-' * lower}flow.{edge}", **protocol["feedback"]}
    return yaml.safe_dump(protocol, sort_keys=False, allow_unicode=True, default_flow_style=None)


def protocols_of_findings(result: AnalysisResult, count: int) -> dict[str, str]:
    """Return a file name and a protocol for each of the strongest edges that differ. Each trains
    towards the first condition."""
    if result.flow is None or "significant" not in result.flow:
        return {}
    aim = result.info["conditions"][0]
    findings = result.leading_findings().drop_duplicates(["source", "sink"]).head(count)
    return {
        f"{rank}-{row['source']}-{row['sink']}.yaml": (
            f"# From an analysis in which this edge was higher in {row['higher_in']}. It trains "
            f"towards {aim}.\n"
            + feedback_protocol(
                *(result, row["source"], row["sink"], (row["low_hz"], row["high_hz"])),
                lower=row["higher_in"] != aim,
            )
        )
        for rank, row in enumerate(findings.to_dict("records"), start=1)
    }


def roi_file(rois: dict[str, Any]) -> str:
    heading = "# Regions from a group's components. Name this file under a protocol's `rois`.\n"
    return heading + yaml.safe_dump(rois, sort_keys=False, default_flow_style=None)
