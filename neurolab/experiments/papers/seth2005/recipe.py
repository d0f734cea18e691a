"""The experiment, from start to end."""

import torch

from neurolab._core.errors import InputError
from neurolab.connectivity import granger
from neurolab.engine.choice import check_rollout
from neurolab.experiments.papers.seth2005 import page
from neurolab.experiments.papers.seth2005.config import COMPLEX, KINDS, C, Seth2005Config
from neurolab.experiments.papers.seth2005.findings import gather
from neurolab.experiments.papers.seth2005.networks import decode, grow, starting_genes
from neurolab.experiments.papers.seth2005.study import OTHER_ORDERS, study
from neurolab.experiments.papers.seth2005.verdicts import claims
from neurolab.experiments.run import Run, recipe
from neurolab.experiments.transition import save_findings
from neurolab.report import Page
from neurolab.training.objective import Objective


@recipe
def run_seth2005(config: Seth2005Config, run: Run) -> Page:
    """Evolve networks in two contexts, record them in three, lesion them, and judge the claims."""
    _check_analysis(config)
    starts, engine = starting_genes(config)
    run.begin(engine, objective_of(config).decode)
    found = study(config, grow(config, starts, run))
    typical = found.networks.trained[f"C{found.behaviour.typical(C)}"]
    run.keep_circuit(decode(config, typical.genes), typical)
    verdicts = claims(found)

    findings = gather(found, verdicts, engine)
    results = save_findings(run, findings)
    sections = page.sections(found, verdicts, findings, results)
    return Page(page.TITLE, page.LEAD, sections)


def _check_analysis(config: Seth2005Config) -> None:
    task = config.fixation(COMPLEX)
    blank = config.model.decode(torch.zeros(config.model.length(task)), task)
    # The recordings are copied a few times over, some in float64.
    batch = 4 * len(KINDS) * config.networks
    try:
        check_rollout(blank, task, task.standard_trials(), batch, "behaviour")
        check_rollout(blank, task, task.recording_trials(), batch, True)
    except InputError:
        raise InputError(
            "The recordings would pass the limit of 1 GiB. "
            "Lower networks, task.steps, task.standard or task.recording."
        ) from None
    samples = config.task.steps - config.discard
    order = max(config.order, *(OTHER_ORDERS if config.sensitivity else (1,)))
    try:
        granger(torch.zeros(samples, config.model.units), order)
    except InputError as error:
        fix = "Or raise task.steps" + ", or set sensitivity=false" * (order > config.order)
        raise InputError(f"{error} {fix}.") from None


def objective_of(config: Seth2005Config, agent: str | None = None) -> Objective:
    """What rebuilds a stored run's circuits."""
    return Objective(config.model, config.task.build(), config.engine, config.device)
