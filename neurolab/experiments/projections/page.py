"""What the report says."""

import numpy as np

from neurolab.analysis.pages.lesions import lesion_sentence
from neurolab.analysis.pages.matrices import inferred_matrices, matrices_caption
from neurolab.circuits import Izhikevich
from neurolab.experiments.projections.effects import CONTROLS_PER_REPEAT, Effects
from neurolab.experiments.projections.links import Links
from neurolab.experiments.projections.tables import agreement_table, notes, overlap
from neurolab.experiments.spontaneous import RASTER_CAPTION, Simulation
from neurolab.report import Blocks, Picture, Section
from neurolab.report.charts import Chart, Data, charts
from neurolab.report.connectivity import Matrix, matrices

TITLE = "Inferred, lesioned and wired links between clusters of spiking neurons"
LEAD = (
    "Clusters of spiking neurons keep each other active through a few synapses. We infer which "
    "cluster drives which from their firing rates alone. Then we lesion each projection in turn "
    "and measure what its target loses, and set both beside the true wiring."
)
_SAMPLES_DRAWN = 150


def link_sections(
    simulation: Simulation, circuit: Izhikevich, links: Links, needed_deficit: float
) -> list[Section]:
    """The result, and the activity and the matrices behind it."""
    result: Blocks = [
        *overlap(links),
        agreement_table(links),
        "The Granger graph holds the links with significant Granger causality. ρ is the rank "
        "correlation between a measure and the truth. AUC is the probability that it rates a true "
        "link above a false one, and is n/a unless there are both. Chance and p come from "
        "relabelling the clusters.",
        "Against the wiring, any wired link is true. Against the lesions, a link is true if its "
        f"lesion moves the target's rate by over {needed_deficit:g} standard "
        "deviation of the intact runs; a change that is not significant counts as 0. A measure "
        "without a direction meets the greater of a pair's two.",
        *notes(links),
    ]
    tables = [
        *inferred_matrices(links.inference, False),
        *inferred_matrices(links.inference, True),
        Matrix("Summed weight", links.weight.numpy(), is_truth=True),
    ]
    if links.effects:
        tables.append(Matrix("Effect of the lesion", links.effects.size.numpy(), is_truth=True))
    raster = charts([simulation.raster("", circuit)])
    pictures = [
        Picture("raster", raster, "A second of activity", RASTER_CAPTION),
        Picture(
            "matrices",
            matrices(tables, 3, links.inference.series.names),
            "Side by side",
            f"{matrices_caption(links.inference)} The measures see differenced rates.",
        ),
    ]
    return [Section("Result", result), Section("Activity and links", pictures)]


def lesion_section(
    simulation: Simulation, circuit: Izhikevich, links: Links, effects: Effects
) -> Section:
    strengths = {"summed weight": links.weight.numpy()} | {
        f"{match.measure.title} ({match.measure.unit})": match.strength.numpy()
        for match in links.matches
        if match.directed
    }
    relative = (effects.change / effects.harmless_sd).numpy().ravel()
    scatters = []
    for name, strength in strengths.items():
        ends = np.nanmin(strength, initial=0), np.nanmax(strength, initial=0)
        band = Data("harmless", [*ends, np.nan, *ends], [1, 1, np.nan, -1, -1], style="dashes")
        data = [Data("", strength.ravel(), relative, style="points"), band]
        scatters.append(Chart("", name, "change of the target's rate (harmless SDs)", data))
    repeats = simulation.schedule.repeats
    blocks: Blocks = [
        f"{lesion_sentence(effects.kind)} The network is chaotic: one extra spike soon changes "
        "all the others, so a lesioned run differs from the intact one however little the lesion "
        "matters. Every run therefore gets one such harmless spike. A lesion's effect is the "
        f"change in its target's mean rate over {repeats} runs, in units of that rate's standard "
        f"deviation (SD) over {CONTROLS_PER_REPEAT * repeats} intact runs.",
        _divergence(simulation, circuit, effects),
        Picture(
            "effects", charts(scatters, 3), "Effect against strength", "Each point is a projection."
        ),
    ]
    return Section("Lesions", blocks)


def _divergence(simulation: Simulation, circuit: Izhikevich, effects: Effects) -> Picture:
    size = effects.size.numpy()
    source, target = map(int, np.unravel_index(np.nanargmax(size), size.shape))
    plain = simulation.task.recording_trials()
    runs = {
        "intact": simulation.run(circuit, plain),
        "one extra spike": simulation.run(circuit, simulation.task.standard_trials()[:1]),
        f"{source}→{target} lesioned": simulation.run(
            circuit, plain, effects.lesion(source, target)
        ),
    }
    schedule = simulation.schedule
    data = []
    for name, (_, spikes) in runs.items():
        rates = schedule.rates(spikes[0, 0], simulation.model)[:_SAMPLES_DRAWN, target]
        data.append(Data(name, schedule.discard + schedule.stride * np.arange(len(rates)), rates))
    png = charts([Chart("", "time (ms)", f"rate of cluster {target} (Hz)", data)])
    return Picture(
        "divergence",
        png,
        "Why single runs say little",
        "The lesion is the one with the greatest effect.",
    )
