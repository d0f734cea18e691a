"""The experiment, from start to end."""

from neurolab._core.errors import require_size
from neurolab.experiments.agents import engine_for
from neurolab.experiments.networks import Obtained, obtain
from neurolab.experiments.papers.joyce2012 import page
from neurolab.experiments.papers.joyce2012.conditions import CONDITIONS, ORIGINAL, draw_networks
from neurolab.experiments.papers.joyce2012.config import Joyce2012Config
from neurolab.experiments.papers.joyce2012.findings import Study, gather
from neurolab.experiments.papers.joyce2012.landscapes import CENSUS_RULES, explore
from neurolab.experiments.papers.joyce2012.solving import examiners, solve
from neurolab.experiments.papers.joyce2012.verdicts import claims
from neurolab.experiments.run import Run, recipe
from neurolab.experiments.transition import save_findings
from neurolab.report import Page
from neurolab.tasks import Density, Task
from neurolab.training import AutomatonGenotype
from neurolab.training.objective import Objective

_BYTES_PER_LINK = 32  # in a kept network or circuit


@recipe
def run_joyce2012(config: Joyce2012Config, run: Run) -> Page:
    """Search a network and its nulls for rules that compute, map their attractors, and judge."""
    wiring = obtain(config)
    judges = examiners(config, wiring.network.nodes)
    engine = _check(config, wiring, judges[0].task)

    run.begin(engine)
    networks = draw_networks(config, wiring)
    solutions = solve(config, networks, judges, run.tracker)
    study = Study(config, wiring, networks, solutions, explore(config, networks, wiring.form))
    first = study.main_runs(Density.name)[0]
    run.keep_circuit(first.circuit, first.trained)
    verdicts = claims(study)

    findings = gather(study, verdicts, engine)
    results = save_findings(run, findings)
    sections = page.sections(study, verdicts, results)
    return Page(page.title(study), page.LEAD, sections)


def _check(config: Joyce2012Config, wiring: Obtained, task: Task) -> str:
    """Refuse what would not fit, and return the engine."""
    own, full = config.attractors, wiring.forms["full"]
    runs = len(CENSUS_RULES) * own.census_points**2 * own.census_states
    runs += 3 * own.points**2 * (own.states + config.nulls + 3)
    require_size(
        f"The attractors of {runs:,} runs",
        runs * (3 * full.nodes + 200),
        "Lower attractors.points, attractors.census_points or attractors.census_states.",
    )
    # Each is kept as itself, and in the circuits of the grid search and of both tasks' runs.
    originals, nulls = 2 + 2 * config.seeds, config.nulls * (2 + 2 * config.null_seeds)
    links = sum(
        wiring.forms[form].weights.nnz * (originals if kind == ORIGINAL else nulls)
        for form, kind in CONDITIONS
    )
    require_size("The networks", _BYTES_PER_LINK * links, "Lower nulls, null_seeds or seeds.")
    genotype = AutomatonGenotype(full)
    objective = Objective(genotype, [task], config.engine, config.device)
    config.optimizer.check(objective)
    return engine_for(objective)


def objective_of(config: Joyce2012Config, agent: str | None = None) -> Objective:
    """What rebuilds a stored run's circuits."""
    network = obtain(config).network
    genotype = AutomatonGenotype(network, config.model.lone_bit)
    return Objective(genotype, [Density(network.nodes, config.task)], config.engine, config.device)
