"""The lesion table experiment, from start to end."""

from dataclasses import replace

from neurolab._core.randomness import stream
from neurolab.analysis.patients import simulation
from neurolab.analysis.patients.cohort import cohort_of
from neurolab.analysis.patients.main import analyse_cohort
from neurolab.experiments.lesion_table.config import LesionTableConfig, analysis_keys
from neurolab.experiments.lesion_table.page import page_of
from neurolab.experiments.run import Run, recipe
from neurolab.readers.patient_table import PatientTable, as_patient_table, read_patient_table
from neurolab.report import Page

_EXAMPLE_PATIENTS = 300
_EXAMPLE_REGIONS = "ABCDEFGHIJKL"


@recipe
def run_lesion_table(config: LesionTableConfig, run: Run) -> Page:
    """Find what each element contributes to the scores of patients, from a table of their lesions.

    `neurolab.analyse_lesion_table` describes the analysis. The folder gets contributions.csv and
    report.html. A table that cannot be analysed is refused before anything is written.

    Args:
        config: a `LesionTableConfig`.

    Returns:
        An `Outcome`, with the folder, the results and a summary. Its `results["accuracy"]` sets
        the model beside lesion size alone, and `results["warnings"]` lists the reasons for doubt.
    """
    keys = analysis_keys(config)
    cohort = cohort_of(*_read(config), keys)

    run.begin("torch")
    summary = analyse_cohort(cohort, keys, progress=True)
    run.save(summary.results(), {"contributions": summary.contributions()}, summary.headline())
    return page_of(summary, keys, config.data.name if config.data else "a simulated example")


def _read(config: LesionTableConfig) -> tuple[PatientTable, PatientTable | None]:
    """The table of damage, and any second one with the scores."""
    if config.data is None:
        return _example(config.seed)
    table = read_patient_table(config.data, config.read)
    if config.scores is None:
        return table, None
    options = replace(config.read, variable=None, header=None)
    return table, read_patient_table(config.scores, options)


def _example(seed: int) -> tuple[PatientTable, PatientTable]:
    random = stream(seed, "example")
    names = list(_EXAMPLE_REGIONS)
    damage = simulation.simulate_damage(random, _EXAMPLE_PATIENTS, len(names), graded=True)
    deficit = simulation.true_deficit(damage[:, simulation.PLANTED], "redundant")
    scores = random.normal(30 - deficit, 2)
    first, second, third = (names[element] for element in simulation.PLANTED)
    note = (
        f"No data=FILE was given, so these patients are simulated: {first} matters, {second} and "
        f"{third} stand in for each other, and {names[simulation.BYSTANDER]} is idle but mostly "
        f"damaged with {first}."
    )
    table = as_patient_table(dict(zip(names, damage.T, strict=True)), "table")
    return table._replace(notes=[note]), as_patient_table(scores, "score")
