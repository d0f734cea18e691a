"""The experiment, from start to end."""

import torch

from neurolab.analysis.inference import infer, with_surrogates
from neurolab.analysis.keys import Skip
from neurolab.connectivity import Series
from neurolab.experiments.own import Ready
from neurolab.experiments.projections.config import ProjectionsConfig
from neurolab.experiments.projections.effects import check_lesion, lesion_projections, wiring
from neurolab.experiments.projections.links import compare_links
from neurolab.experiments.projections.page import LEAD, TITLE, lesion_section, link_sections
from neurolab.experiments.projections.tables import (
    agreement_table,
    notes,
    overlap,
    results_of,
    tables_of,
    why_inactive,
)
from neurolab.experiments.run import Run, recipe
from neurolab.experiments.spontaneous import Simulation
from neurolab.report import Page, Section
from neurolab.runs.checkpoint import Checkpoint
from neurolab.runs.folder import RunFolder
from neurolab.training.objective import Objective


@recipe
def run_projections(config: ProjectionsConfig, run: Run) -> Page:
    """Compare the links inferred between a spiking network's clusters with lesions and wiring.

    It draws one network from the seed, and infers its links from the clusters' differenced firing
    rates. Then it lesions each projection from one cluster to another, and measures how far the
    target's mean rate moves. A network that does not stay active is neither analysed nor lesioned.

    Args:
        config: a `ProjectionsConfig`.

    Returns:
        An `Outcome`. Its results say under "outcome" whether the activity was sustained, and hold
        each measure against the lesions under "comparison", and against the wiring under
        "against_wiring".
    """
    simulation = Simulation(config.model, config.task, config.seed, config.engine, config.device)
    engine = simulation.check()
    circuit = simulation.draw()
    # Inferring from flat rates refuses now what would fail after the simulation.
    flat = Series(torch.zeros(config.task.samples - 1, config.model.clusters))
    infer(flat, config.connectivity, config.order, label=None)
    if not isinstance(config.lesion, Skip):
        check_lesion(simulation, circuit, config.lesion)

    run.begin(engine, None if _draws_another_network(config, run) else lambda genes: circuit)
    run.keep_circuit(circuit)
    (score,), (rates,) = simulation.record(circuit)
    if score != 1:
        reason = why_inactive(config.task, score)
        run.save(results_of(config.task, score, links=None), {}, [reason])
        return Page(TITLE, LEAD, [Section("Result", [reason])])

    inference = infer(Series(rates).differenced(), config.connectivity, config.order, "rates")
    inference = with_surrogates(inference, config.seed, "rates")
    effects = None
    if not isinstance(config.lesion, Skip):
        effects = lesion_projections(simulation, circuit, config.lesion)
    synapses, weight = wiring(config.model, circuit)
    links = compare_links(synapses, weight, inference, effects, config.comparison, config.seed)

    run.save(
        results_of(config.task, score, links),
        tables_of(config.task.name, links),
        [agreement_table(links), *overlap(links), *notes(links)],
    )
    sections = link_sections(simulation, circuit, links, config.comparison.needed_deficit)
    if effects and effects.size.nansum() > 0:
        sections.append(lesion_section(simulation, circuit, links, effects))
    return Page(TITLE, LEAD, sections)


def _draws_another_network(config: ProjectionsConfig, run: Run) -> bool:
    """A reanalysis does if it has another seed. Once begun, it is held to its own network."""
    if not config.reanalyse or run.folder.contents():
        return False
    earlier = Checkpoint.read(RunFolder(config.reanalyse).path)
    return earlier.settings.get("seed") != config.seed


def objective_of(config: ProjectionsConfig, agent: str | None = None) -> Objective:
    """What rebuilds a stored run's circuits."""
    network = Ready(config.model.build(config.seed))
    return Objective(network, [config.task.build(config.model)], config.engine, config.device)
