"""The experiment, from start to end."""

import torch

from neurolab.analysis.inference import infer
from neurolab.analysis.keys import Skip
from neurolab.attribution import ILM, Stochastic
from neurolab.circuits import Izhikevich
from neurolab.connectivity import Series
from neurolab.engine.choice import check_rollout
from neurolab.experiments.own import Ready
from neurolab.experiments.projections import page
from neurolab.experiments.projections.config import ProjectionsConfig
from neurolab.experiments.projections.findings import gather
from neurolab.experiments.projections.study import study
from neurolab.experiments.run import Run, recipe
from neurolab.experiments.spontaneous import check_network
from neurolab.experiments.transition import save_findings
from neurolab.report import Page
from neurolab.training.objective import Objective


@recipe
def run_projections(config: ProjectionsConfig, run: Run) -> Page:
    """Compare the links inferred between a spiking network's clusters with lesions and wiring."""
    circuit, engine = check_network(config, config.model)
    _check(config, circuit)
    run.begin(engine)
    run.keep_circuit(circuit)
    found = study(config, circuit)

    findings = gather(config, engine, found)
    results = save_findings(run, findings)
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


def objective_of(config: ProjectionsConfig, agent: str | None = None) -> Objective:
    """What rebuilds a stored run's circuits."""
    network = Ready(config.model.build(config.seed))
    return Objective(network, [config.task.build(config.model)], config.engine, config.device)
