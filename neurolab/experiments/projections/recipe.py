"""The experiment, from start to end."""

import torch

from neurolab.attribution import ILM, Stochastic
from neurolab.circuits import Izhikevich
from neurolab.connectivity import Series
from neurolab.engine.choice import check_rollout
from neurolab.experiments.agents import Skip
from neurolab.experiments.inference import infer
from neurolab.experiments.outcome import Outcome, publish, save
from neurolab.experiments.projections import page
from neurolab.experiments.projections.config import ProjectionsConfig
from neurolab.experiments.projections.findings import gather
from neurolab.experiments.projections.study import study
from neurolab.experiments.spontaneous import check_network
from neurolab.runs import RunFolder, Tracker
from neurolab.settings import as_plain


def run_projections(config: ProjectionsConfig) -> Outcome:
    """Compare the links inferred between a spiking network's clusters with lesions and wiring."""
    circuit, engine = check_network(config, config.model)
    _check(config, circuit)
    folder = RunFolder(config.out, as_plain(config))
    with Tracker(config.wandb, folder.path, as_plain(config)) as tracker:
        tracker.log_circuit([folder.write_checkpoint(circuit.state_dict())])
        found = study(config, circuit)

        findings = gather(config, engine, found)
        results = save(findings, folder)
        sections = page.sections(config, results, found)
        summary = publish(findings, page.TITLE, page.LEAD, sections, folder, tracker)
    return Outcome(folder.path, results, summary)


def _check(config: ProjectionsConfig, circuit: Izhikevich) -> None:
    task = config.task.build(config.model)
    flat = Series(torch.zeros(config.task.samples - 1, config.model.clusters))
    infer(flat, config.connectivity, config.order, label=None)
    if not isinstance(config.lesion, Skip):
        config.lesion.check(circuit, task.recording_trials())
        check_rollout(circuit, task, task.standard_trials(), 1, "behaviour")
    if isinstance(config.lesion, ILM | Stochastic):  # their intact statistics
        check_rollout(circuit, task, task.recording_trials(), 1, True)
