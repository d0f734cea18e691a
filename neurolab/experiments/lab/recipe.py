"""The lab experiment, from start to end."""

from neurolab.experiments.agents import check_agent, save_agent, train_agent
from neurolab.experiments.lab import page
from neurolab.experiments.lab.checks import check_study
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.findings import gather
from neurolab.experiments.lab.study import study
from neurolab.experiments.outcome import Outcome, publish, save
from neurolab.runs import RunFolder, Tracker
from neurolab.settings import as_plain


def run_lab(config: LabConfig) -> Outcome:
    """Train a circuit, then compare its inferred connectivity with its lesions on each task."""
    tasks = config.task.build()
    start, blank, engine = check_agent(config, tasks)
    for task in tasks:
        check_study(config, blank, task)

    folder = RunFolder(config.out, as_plain(config))
    with Tracker(config.wandb, folder.path, as_plain(config)) as tracker:
        circuit, trained = train_agent(config, tasks, start, tracker)
        save_agent(circuit, trained, folder, tracker)

        studies = [study(circuit, task, config) for task in tasks]

        findings = gather(config, engine, studies)
        results = save(findings, folder)
        sections = page.sections(config, results, trained.history, studies)
        summary = publish(findings, page.title(config), page.LEAD, sections, folder, tracker)
    return Outcome(folder.path, results, summary)
