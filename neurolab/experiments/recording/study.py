"""The recording experiment with `by=subject`, from the files to the folder."""

import re
from dataclasses import fields
from typing import Any

import torch
from torch import Tensor

from neurolab._core.tables import Table
from neurolab.analysis.inference import EDGE_COLUMNS, Inference
from neurolab.analysis.study.design import Member, design_of
from neurolab.analysis.study.keys import StudyKeys
from neurolab.analysis.study.main import run_study
from neurolab.analysis.study.summary import StudySummary
from neurolab.connectivity import Estimate
from neurolab.experiments.recording.config import RecordingConfig
from neurolab.experiments.recording.measurements import match_truth
from neurolab.experiments.recording.study_page import study_page
from neurolab.experiments.recording.subjects import subject_data
from neurolab.experiments.recording.tables import agreement_table, as_graphml
from neurolab.experiments.run import Run
from neurolab.readers import read_links
from neurolab.report import Page


def study_recipe(config: RecordingConfig, run: Run) -> Page:
    keys = StudyKeys(**{field.name: getattr(config, field.name) for field in fields(StudyKeys)})
    data, notes = subject_data(config)
    design = design_of(data, keys)
    truth = None
    if config.truth is not None:
        links, truth_notes = read_links(config.truth, design.channels, config.read_truth)
        truth = torch.from_numpy(links).abs()
        notes += truth_notes

    def write_edges(member: Member, inference: Inference, columns: dict[str, Any]) -> None:
        # The number keeps two names apart that differ only in what a file's name cannot hold.
        number = design.members.index(member) + 1
        name = re.sub(r"[^\w-]+", "_", member.label).strip("_")[:50]
        table = inference.edge_table(member.label, columns)
        run.folder.write(f"subjects/{number:03}_{name}.csv", table.as_csv())

    run.begin("torch")
    study = run_study(design, keys, progress=True, keep=write_edges)
    means = study.mean_estimates()
    matches = [] if truth is None else match_truth(means, truth, config.seed)

    comparison = [{"task": "recording", **match.record()} for match in matches]
    tables = study.tables()
    tables["edges"] = _edge_table(study, truth)
    tables["comparison"] = Table.from_records(comparison)
    results = _results(study, notes)
    results["comparison"] = {
        "recording": {match.measure.name: match.as_json() for match in matches}
    }
    headline = study.headline(notes)
    if matches:
        headline += ["The subjects' mean, against the known links:", agreement_table(matches)]
    run.folder.write("graph.graphml", _graphml(study))
    run.save(results, tables, headline)
    assert config.data is not None
    return study_page(study, config.data.name, notes, truth, matches)


def _results(study: StudySummary, reading_notes: list[str]) -> dict[str, Any]:
    """results.json, in the shape of one recording's."""
    design = study.design
    notes = [*study.cautions(), *study.notes, *reading_notes, *study.subject_notes()]
    results: dict[str, Any] = {
        "scores": {},
        "generalisation": {},
        "channels": design.channels,
        "subjects": design.subjects,
        "samples": sum(result.samples for result in study.results.values()),
        "samples_analysed": sum(result.samples_analysed for result in study.usable.values()),
        "notes": {"recording": notes},
        "warnings": study.warnings(),
        "group": {"measure": study.measure.name, "links": len(study.group.strongest_links())},
    }
    if study.contrast:
        results["contrast"] = {
            "levels": design.levels,
            "within_subjects": design.is_paired,
            "links": len(study.contrast.strongest_links()),
        }
    return results


def _edge_table(study: StudySummary, truth: Tensor | None) -> Table:
    """edges.csv, with each measure's mean over the subjects."""
    columns: dict[str, Any] = dict(EDGE_COLUMNS)
    for measure, estimate in study.mean_estimates().items():
        columns[measure.name] = estimate.strength
    if truth is not None:
        columns["truth"] = truth
    columns["significant"] = study.group.significant.astype(int)
    names = study.design.channels
    return Table.from_arrays({"task": ["recording"], "source": names, "target": names}, columns)


def _graphml(study: StudySummary) -> bytes:
    """The group's significant links."""
    group = study.group
    mean = torch.from_numpy(group.mean)
    estimate = Estimate(strength=mean, names=group.names, notes=(), directed=True, signed=True)
    columns = {name: getattr(group, name) for name in ("mean", "low", "high", "p_adjusted")}
    return as_graphml(estimate.to_networkx(group.significant), group.names, columns)
