"""The experiment, from start to end."""

from neurolab._core.errors import InputError
from neurolab._core.randomness import stream
from neurolab.attribution.gradients import check_gradient_map
from neurolab.attribution.shapley_values import is_exact
from neurolab.circuits import Circuit
from neurolab.experiments.ensemble import page
from neurolab.experiments.ensemble.breeding import breed
from neurolab.experiments.ensemble.config import MIN_AGENTS, EnsembleConfig
from neurolab.experiments.ensemble.findings import gather
from neurolab.experiments.ensemble.methods import ranked_methods
from neurolab.experiments.ensemble.ranking import rank
from neurolab.experiments.ensemble.recordings import recordings, view_of
from neurolab.experiments.ensemble.study import study
from neurolab.experiments.lab.checks import check_recording, trial_activity
from neurolab.experiments.outcome import Page
from neurolab.experiments.population import given_genomes, keep_all
from neurolab.experiments.run import Run, recipe
from neurolab.tasks import Task


@recipe
def run_ensemble(config: EnsembleConfig, run: Run) -> Page:
    """Rank every method against the lesions of many agents."""
    tasks = config.task.build()
    given, blank, engine = given_genomes(config, config.model, tasks)
    if 0 < len(given) < MIN_AGENTS:
        raise InputError(
            f"{config.genome} holds one genome. Give a folder of them, or use experiment=lab."
        )
    _check_analysis(config, blank, tasks[0])

    run.begin()
    agents = keep_all(given, run) or breed(config, tasks, run)
    cases = study(config, {name: one.genes for name, one in agents.items()}, tasks)
    ranking = rank(config, cases)

    findings = gather(config, cases, ranking, engine)
    results = run.save(findings)
    sections = page.sections(config, ranking, findings, results)
    return Page(page.TITLE, page.LEAD, sections)


def _check_analysis(config: EnsembleConfig, blank: Circuit, task: Task) -> None:
    names = [method.name for method in ranked_methods(config)]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"There is a method called {name} already. Rename your function.")
    check_recording(config, config.connectivity, blank, task)
    for recording in recordings(
        config, trial_activity(config.connectivity, blank, task), stream(0, "check")
    ):
        try:
            view_of(recording)
        except InputError as error:
            raise InputError(f"In the condition {recording.name!r}: {error}") from None
    config.lesion.check(blank, task.standard_trials())
    config.lesion.lesion_count(blank.analysed_units**2, 1)
    is_exact(blank.analysed_units**2, config.truths.shapley_orders, False)
    check_gradient_map(blank, task.recording_trials(), config.gradients.points + 1)
