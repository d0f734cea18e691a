"""The experiment, from start to end."""

from neurolab._core.errors import InputError
from neurolab._core.randomness import stream
from neurolab.analysis.checks import check_recording, stand_in_activity
from neurolab.attribution.gradients import check_gradient_map
from neurolab.attribution.shapley_values import is_exact
from neurolab.circuits import Circuit
from neurolab.experiments.agents import blank_circuit, check_time_constants, engine_for
from neurolab.experiments.ensemble import page
from neurolab.experiments.ensemble.breeding import breed
from neurolab.experiments.ensemble.config import MIN_AGENTS, EnsembleConfig
from neurolab.experiments.ensemble.findings import gather
from neurolab.experiments.ensemble.methods import ranked_methods
from neurolab.experiments.ensemble.ranking import rank
from neurolab.experiments.ensemble.recordings import recordings, view_of
from neurolab.experiments.ensemble.study import study
from neurolab.experiments.population import given_genomes, keep_all
from neurolab.experiments.run import Run, recipe
from neurolab.experiments.transition import save_findings
from neurolab.report import Page
from neurolab.tasks import Task
from neurolab.training.objective import Objective


@recipe
def run_ensemble(config: EnsembleConfig, run: Run) -> Page:
    """Rank every method against the lesions of many agents."""
    objective = objective_of(config)
    tasks = objective.tasks
    usual = EnsembleConfig(out=config.out).optimizer
    given = given_genomes(objective, config.genome, config.optimizer, usual)
    blank, engine = blank_circuit(objective), engine_for(objective)
    if 0 < len(given) < MIN_AGENTS:
        raise InputError(
            f"{config.genome} holds one genome. Give a folder of them, or use experiment=lab."
        )
    _check_analysis(config, blank, tasks[0])

    run.begin(engine)
    agents = keep_all(run, given) or breed(config, tasks, run)
    cases = study(config, {name: one.genes for name, one in agents.items()}, tasks)
    ranking = rank(config, cases)

    findings = gather(config, cases, ranking, engine)
    results = save_findings(run, findings)
    sections = page.sections(config, ranking, findings, results)
    return Page(page.TITLE, page.LEAD, sections)


def _check_analysis(config: EnsembleConfig, blank: Circuit, task: Task) -> None:
    names = [method.name for method in ranked_methods(config)]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"There is a method called {name} already. Rename your function.")
    check_time_constants(config.model, task, config.optimizer)
    check_recording(blank, task, config.connectivity.shifts)
    for recording in recordings(
        config, stand_in_activity(blank, task, config.connectivity), stream(0, "check")
    ):
        try:
            view_of(recording)
        except InputError as error:
            raise InputError(f"In the condition {recording.name!r}: {error}") from None
    config.lesion.check(blank, task.standard_trials())
    config.lesion.lesion_count(blank.analysed_units**2, 1)
    is_exact(blank.analysed_units**2, config.truths.shapley_orders, False)
    check_gradient_map(blank, task.recording_trials(), config.gradients.points + 1)


def objective_of(config: EnsembleConfig, agent: str | None = None) -> Objective:
    """What rebuilds a stored run's circuits."""
    return Objective(config.model, config.task.build(), config.engine, config.device)
