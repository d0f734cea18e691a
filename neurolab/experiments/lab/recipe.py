"""The lab experiment, from start to end."""

from neurolab.experiments.agents import check_agent, save_agent, train_agent
from neurolab.experiments.lab import page
from neurolab.experiments.lab.checks import check_study
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.findings import about, gather
from neurolab.experiments.lab.study import study
from neurolab.experiments.lab.subject import subject_of
from neurolab.experiments.outcome import Page
from neurolab.experiments.run import Run, recipe


@recipe
def run_lab(config: LabConfig, run: Run) -> Page:
    """Train a circuit, then compare its inferred connectivity with its lesions on each task."""
    subject = subject_of(config)
    genotype, tasks = subject.genotype, subject.tasks
    start, blank, engine = check_agent(config, genotype, tasks)
    for task in tasks:
        check_study(config, blank, task)

    run.begin()
    circuit, trained = train_agent(config, genotype, tasks, start, run)
    save_agent(circuit, trained, run)

    studies = [study(circuit, task, config) for task in tasks]

    findings = gather(config, engine, studies, subject.wiring, circuit)
    results = run.save(findings)
    sections = page.sections(
        config, results, trained.history, studies, about(subject.wiring, circuit)
    )
    return Page(page.title(config), page.lead(config), sections)
