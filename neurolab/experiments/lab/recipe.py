"""The lab experiment, from start to end."""

from neurolab.experiments.agents import check_agent, save_agent, train_agent
from neurolab.experiments.lab import page
from neurolab.experiments.lab.checks import check_study
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.findings import about, gather
from neurolab.experiments.lab.study import study
from neurolab.experiments.lab.subject import subject_of
from neurolab.experiments.outcome import Outcome, publish, save
from neurolab.runs import RunFolder, Tracker
from neurolab.settings import as_plain


def run_lab(config: LabConfig) -> Outcome:
    """Train a circuit, then compare its inferred connectivity with its lesions on each task."""
    subject = subject_of(config)
    genotype, tasks = subject.genotype, subject.tasks
    start, blank, engine = check_agent(config, genotype, tasks)
    for task in tasks:
        check_study(config, blank, task)

    folder = RunFolder(config.out, as_plain(config))
    with Tracker(config.wandb, folder.path, as_plain(config)) as tracker:
        circuit, trained = train_agent(config, genotype, tasks, start, tracker)
        save_agent(circuit, trained, folder, tracker)

        studies = [study(circuit, task, config) for task in tasks]

        findings = gather(config, engine, studies, subject.wiring, circuit)
        results = save(findings, folder)
        sections = page.sections(
            config, results, trained.history, studies, about(subject.wiring, circuit)
        )
        summary = publish(
            findings, page.title(config), page.lead(config), sections, folder, tracker
        )
    return Outcome(folder.path, results, summary)
