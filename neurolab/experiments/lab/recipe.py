"""The lab experiment, from start to end."""

import torch
from torch import Tensor

from neurolab.experiments.lab import page
from neurolab.experiments.lab.checks import check
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.findings import gather
from neurolab.experiments.lab.study import study
from neurolab.experiments.outcome import Outcome, publish, save
from neurolab.readers import read_genome
from neurolab.runs import RunFolder, Tracker
from neurolab.settings import as_plain
from neurolab.tables import Table
from neurolab.tasks import Task
from neurolab.training import Evolution, Evolved, Generation, evolve


def run_lab(config: LabConfig) -> Outcome:
    """Train a circuit, then compare its inferred connectivity with its lesions on each task."""
    tasks = config.task.build()
    start = read_genome(config.genome, config.model.length(tasks[0])) if config.genome else None
    engine = check(config, tasks, start)

    folder = RunFolder(config.out, as_plain(config))
    with Tracker(config.wandb, folder.path, as_plain(config)) as tracker:
        evolved = _train(config, tasks, start, tracker)
        circuit = config.model.decode(evolved.genes.to(config.device, torch.float32), tasks[0])
        tracker.log_circuit(folder.write_circuit(evolved.genes, circuit.state_dict()))
        if evolved.history:
            folder.write("training.csv", Table(Generation._fields, evolved.history).as_csv())

        studies = [study(circuit, task, config) for task in tasks]

        findings = gather(config, engine, studies)
        results = save(findings, folder)
        sections = page.sections(config, results, evolved.history, studies)
        summary = publish(findings, page.title(config), page.LEAD, sections, folder, tracker)
    return Outcome(folder.path, results, summary)


def _train(config: LabConfig, tasks: list[Task], start: Tensor | None, tracker: Tracker) -> Evolved:
    if not isinstance(config.optimizer, Evolution):
        assert start is not None
        return Evolved(start, history=[])
    return evolve(
        config.model,
        tasks,
        config.optimizer,
        seed=config.seed,
        start=start,
        engine=config.engine,
        device=config.device,
        on_generation=lambda point: tracker.log_point("train", "generation", point._asdict()),
        progress="evolution",
    )
