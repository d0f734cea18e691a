"""The experiment, from start to end."""

import torch

from neurolab.attribution import ILM, Stochastic
from neurolab.circuits import Izhikevich
from neurolab.connectivity import Series
from neurolab.engine.choice import check_rollout
from neurolab.experiments.agents import Skip
from neurolab.experiments.inference import infer
from neurolab.experiments.outcome import Page
from neurolab.experiments.projections import page
from neurolab.experiments.projections.config import ProjectionsConfig
from neurolab.experiments.projections.findings import gather
from neurolab.experiments.projections.study import study
from neurolab.experiments.run import Run, recipe
from neurolab.experiments.spontaneous import check_network


@recipe
def run_projections(config: ProjectionsConfig, run: Run) -> Page:
    """Compare the links inferred between a spiking network's clusters with lesions and wiring."""
    circuit, engine = check_network(config, config.model)
    _check(config, circuit)
    run.begin()
    run.save_circuit(circuit)
    found = study(config, circuit)

    findings = gather(config, engine, found)
    results = run.save(findings)
    sections = page.sections(config, results, found)
    return Page(page.TITLE, page.LEAD, sections)


def _check(config: ProjectionsConfig, circuit: Izhikevich) -> None:
    task = config.task.build(config.model)
    flat = Series(torch.zeros(config.task.samples - 1, config.model.clusters))
    infer(flat, config.connectivity, config.order, label=None)
    if not isinstance(config.lesion, Skip):
        config.lesion.check(circuit, task.recording_trials())
        check_rollout(circuit, task, task.standard_trials(), 1, "behaviour")
    if isinstance(config.lesion, ILM | Stochastic):  # their intact statistics
        check_rollout(circuit, task, task.recording_trials(), 1, True)
