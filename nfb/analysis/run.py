"""Carries out the `analysis` section of a protocol."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from nfb.analysis.clusters import cluster_rois, find_clusters, gather_components
from nfb.analysis.evoked import analyse_evoked, trial_responses
from nfb.analysis.feedback import protocols_of_findings, roi_file
from nfb.analysis.findings import list_findings
from nfb.analysis.flow import analyse_flow
from nfb.analysis.group import Group
from nfb.analysis.parallel import Workshop, connect, hearing_warnings
from nfb.analysis.paths import analyse_paths
from nfb.analysis.people import Person, find_people
from nfb.analysis.power import Spectrogram, analyse_power, trial_powers
from nfb.analysis.power_check import with_power_check
from nfb.analysis.signals import RoiSignals, regions_of
from nfb.analysis.tables import tidy_tables
from nfb.base.errors import NfbError, match_name
from nfb.base.listing import listed
from nfb.head.load import load_head
from nfb.head.rois import GivenRois
from nfb.protocol.model import Protocol
from nfb.record import analysis_result as stored
from nfb.record.analysis_result import AnalysisResult
from nfb.record.durable import replace_file
from nfb.record.format import PROTOCOL, REPORT

log = logging.getLogger(__name__)

_FEEDBACK_PROTOCOLS = 5
_FILES_NAMED = 6
_LIBRARIES = ("cortical-nfb", "numpy", "scipy", "mne", "python-picard", "scikit-learn")


def analyze(
    protocol: Protocol,
    paths: Sequence[str | Path],
    out: str | Path,
    *,
    labels: Sequence[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> AnalysisResult:
    """Analyse recordings, session folders or a BIDS dataset, and write the result to `out`.

    `labels` are `EVENT=CONDITION`. The work runs in `jobs` processes, by default one for each core,
    or on the Dask cluster at `scheduler`; the numbers are the same. If `out` holds an unfinished
    analysis, it is resumed.
    """
    folder, protocol = Path(out), _labelled(protocol, labels)
    assert protocol.analysis
    _refuse_taken(folder, overwrite)
    with threadpool_limits(1), hearing_warnings() as warnings:
        _check_regions(protocol)
        people = find_people([Path(path) for path in paths], protocol.analysis.people)
        _announce(protocol, people)
        with connect(scheduler) as client:
            folder.mkdir(parents=True, exist_ok=True)
            if not (folder / stored.INFO).exists():
                stored.write_info(folder, "unfinished")
            workshop = Workshop(folder, jobs, client)
            group = Group(protocol, people, workshop)
            arrays, findings, flow_rois = _compute(protocol, group, workshop)
    # A task's warning is heard here too, and without its person's name if it ran in this process.
    warnings = [text for text in warnings if not any(n.endswith(text) for n in workshop.notes)]
    facts = {
        "protocol": protocol.name,
        "finished": datetime.now().astimezone().isoformat(timespec="seconds"),
        "software": {name: version(name) for name in _LIBRARIES},
        "seed": protocol.seed or 0,
        "simulated": group.simulated,
        "people": {each.name: [str(file) for file in each.files] for each in people},
        "conditions": list(protocol.analysis.conditions),
        "flow_rois": flow_rois,
        "warnings": list(dict.fromkeys([*workshop.notes, *warnings])),
    }
    result = _write(
        folder, protocol, arrays, group.tables() | tidy_tables(arrays) | findings, facts
    )
    workshop.clear()
    return result


def _labelled(protocol: Protocol, labels: Sequence[str]) -> Protocol:
    if protocol.analysis is None:
        raise NfbError(
            f'the protocol "{protocol.name}" has no `analysis` section. `nfb protocols` lists some '
            "that have one."
        )
    analysis = protocol.analysis.with_labels(labels) if labels else protocol.analysis
    if not analysis.conditions:
        raise NfbError(
            "no conditions are given. Name their events under `analysis.conditions`, or as in "
            "--label T1=imagery --label T0=rest."
        )
    return protocol.model_copy(update={"analysis": analysis})


def _refuse_taken(folder: Path, overwrite: bool) -> None:
    if not folder.exists() or (folder.is_dir() and not listed(folder)):
        return
    if not (folder / stored.INFO).is_file():
        raise NfbError(f"{folder} exists, and is not the folder of an analysis. Name a new folder.")
    if stored.read_info(folder)["status"] == "finished" and not overwrite:
        raise NfbError(
            f"{folder} holds a finished analysis. Name a new folder, or say --overwrite."
        )


def _check_regions(protocol: Protocol) -> None:
    """Meet a misspelt region now, and not after minutes of ICA."""
    assert protocol.analysis
    sem, head = protocol.analysis.sem, None
    if protocol.sources.create().needs_head:
        with protocol.blame("head"):
            head = load_head(protocol.head)
    with protocol.blame("rois"):
        sources, groups = regions_of(protocol.rois, head)
    if sem and sem.rois:
        with protocol.blame("analysis", "sem", "rois"):
            sources, groups = regions_of(sem.rois, head)
    if sem and (sources or groups):
        with protocol.blame("analysis", "sem", "paths"):
            for name in sem.path_model().names:
                match_name(name, sources or groups, "ROI")


def _announce(protocol: Protocol, people: Sequence[Person]) -> None:
    assert protocol.analysis
    n_files = sum(len(each.files) for each in people)
    log.info("People: %d, in %d recording%s.", len(people), n_files, "s" * (n_files > 1))
    for each in people:
        names = ", ".join(file.name for file in each.files[:_FILES_NAMED])
        more = len(each.files) - _FILES_NAMED
        placed = f"; electrodes from {each.electrodes.name}" if each.electrodes else ""
        log.info("  %s: %s%s%s", each.name, names, f" and {more} more" * (more > 0), placed)
    for name, condition in protocol.analysis.conditions.items():
        start, stop = protocol.analysis.span(name)
        log.info(
            "Condition %s: %g to %g s from %s.", name, start, stop, ", ".join(condition.events)
        )


def _compute(
    protocol: Protocol, group: Group, workshop: Workshop
) -> tuple[dict[str, xr.Dataset], dict[str, pd.DataFrame], Any]:
    """Return the labelled arrays, any findings, and the flow's ROIs as a protocol spells them."""
    analysis, seed = protocol.analysis, protocol.seed or 0
    assert analysis
    arrays: dict[str, xr.Dataset] = {}
    rois, memberships = protocol.model_dump(mode="json", include={"rois"})["rois"], None
    if analysis.clean.ica:
        group.fit_components()
    if analysis.clusters:
        activity, head = group.describe_components(), load_head(protocol.head)
        memberships, clusters = find_clusters(
            group.components, activity, analysis.clusters, head, seed
        )
        if clusters is not None:
            arrays["clusters"] = clusters
        if analysis.clusters.use and len(rois := cluster_rois(clusters)) < 2:
            raise NfbError(
                f"{len(rois)} clusters hold enough of the people to be ROIs, and a flow takes two. "
                "Lower `analysis.clusters.share`, or do without `use`."
            )
    modelled = analysis.sem.path_model().names if analysis.sem else ()
    if analysis.clean.ica:
        group.keep_components_for(rois, len(modelled))
        arrays["components"] = gather_components(group.components)
        if memberships is not None:
            arrays["components"]["cluster"] = ("component", memberships)
    try:
        arrays |= _regional(protocol, group, rois, workshop)
    except NfbError as error:
        if analysis.asks_for_regional:
            raise
        log.warning("Regional power and evoked responses are left out: %s", error)
    findings = {}
    if analysis.sem:
        own_rois = analysis.sem.rois or protocol.rois
        signals = group.signals(own_rois, modelled, in_band=analysis.sem.band is not None)
        arrays["sem"] = analyse_paths(signals, analysis, workshop, seed)
    if analysis.flow:
        signals = group.signals(rois)
        flow, models = analyse_flow(signals, analysis, workshop, seed)
        arrays |= {"flow": flow, "models": models}
        if "significant" in flow:
            patches = list_findings(flow, models)
            findings["findings"] = with_power_check(patches, flow, signals, analysis, seed)
    return arrays, findings, rois


def _regional(
    protocol: Protocol, group: Group, rois: GivenRois, workshop: Workshop
) -> dict[str, xr.Dataset]:
    """Return each ROI's own power and evoked response, as far as they are asked for."""
    analysis, seed = protocol.analysis, protocol.seed or 0
    assert analysis
    spectrogram = Spectrogram(analysis, analysis.power) if analysis.power else None
    powers: dict[str, list[RoiSignals]] = {}
    responses, maps, head = [], [], None
    for own, model in group.imaged(rois) if spectrogram or analysis.has_evoked else ():
        head = head or (load_head(protocol.head) if model.on_cortex else None)
        if spectrogram:
            for name, values in trial_powers(own.epochs, model, spectrogram).items():
                powers.setdefault(name, []).append(replace(own, epochs=values))
        if analysis.has_evoked:
            values, its_maps = trial_responses(own.epochs, own.conditions, model, analysis)
            responses.append(replace(own, epochs=values))
            maps += [] if its_maps is None else [its_maps]
    arrays = analyse_power(powers, spectrogram, head, workshop, seed) if spectrogram else {}
    if responses:
        arrays["evoked"] = analyse_evoked(responses, maps, analysis, workshop, seed)
    return arrays


def _write(
    folder: Path,
    protocol: Protocol,
    arrays: dict[str, xr.Dataset],
    tables: dict[str, pd.DataFrame],
    facts: dict[str, Any],
) -> AnalysisResult:
    # An earlier result has stayed whole until now. None of it may pass for part of this one.
    stored.write_info(folder, "unfinished")
    earlier = [f"{name}.nc" for name in stored.ARRAYS] + [f"{name}.tsv" for name in stored.TABLES]
    for name in (*earlier, stored.ROIS, REPORT, stored.COMPONENTS_PAGE):
        (folder / name).unlink(missing_ok=True)
    for path in (folder / stored.FEEDBACK).glob(f"[1-{_FEEDBACK_PROTOCOLS}]-*-*.yaml"):
        path.unlink()

    replace_file(folder / PROTOCOL, protocol.to_yaml().encode())
    for name, dataset in arrays.items():
        stored.write_arrays(folder, name, dataset)
    for name, table in tables.items():
        stored.write_table(folder, name, table)
    if rois := cluster_rois(arrays.get("clusters")):
        replace_file(folder / stored.ROIS, roi_file(rois).encode())
    stored.write_info(folder, "finished", **facts, arrays=list(arrays), tables=list(tables))
    result = AnalysisResult(folder)
    for name, text in protocols_of_findings(result, _FEEDBACK_PROTOCOLS).items():
        (folder / stored.FEEDBACK).mkdir(exist_ok=True)
        replace_file(folder / stored.FEEDBACK / name, text.encode())
    return result
