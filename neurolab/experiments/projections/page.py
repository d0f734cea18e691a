"""What the report says."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from neurolab.analysis.keys import Skip
from neurolab.analysis.pages.lesions import lesion_sentence
from neurolab.analysis.pages.matrices import inferred_matrices, matrices_caption
from neurolab.experiments.projections.config import ProjectionsConfig
from neurolab.experiments.projections.effects import CONTROLS_PER_REPEAT, Effects
from neurolab.experiments.projections.findings import agreement_table, notes, overlap
from neurolab.experiments.projections.study import Study, record
from neurolab.experiments.spontaneous import RASTER_CAPTION, raster
from neurolab.report import Blocks, Picture, Section, connectivity
from neurolab.report.charts import Chart, Data, charts

TITLE = "Inferred, lesioned and wired links between clusters of spiking neurons"
LEAD = (
    "Clusters of spiking neurons keep each other active through a few synapses. We infer which "
    "cluster drives which from their firing rates alone. Then we lesion each projection in turn "
    "and measure what its target loses, and set both beside the true wiring."
)
_SAMPLES_DRAWN = 150


def sections(config: ProjectionsConfig, results: Mapping[str, Any], study: Study) -> list[Section]:
    if study.inference is None:
        return [Section("Result", notes(config, study))]
    result: Blocks = [
        *overlap(config, study),
        agreement_table(study),
        "The Granger graph holds the links with significant Granger causality. ρ is the rank "
        "correlation between a measure and the truth. AUC is the probability that it rates a true "
        "link above a false one, and is n/a unless there are both. Chance and p come from "
        "relabelling the clusters.",
        "Against the wiring, any wired link is true. Against the lesions, a link is true if its "
        f"lesion moves the target's rate by over {config.comparison.needed_deficit:g} standard "
        "deviation of the intact runs; a change that is not significant counts as 0. A measure "
        "without a direction meets the greater of a pair's two.",
        *notes(config, study),
    ]
    activity = Picture(
        "raster",
        charts([raster("", study.circuit, config)]),
        "A second of activity",
        RASTER_CAPTION,
    )
    tables = [*inferred_matrices(study.inference, False), *inferred_matrices(study.inference, True)]
    tables.append(connectivity.Matrix("Summed weight", study.weight.numpy(), True))
    if study.effects:
        tables.append(connectivity.Matrix("Effect of the lesion", study.effects.size.numpy(), True))
    png = connectivity.matrices(tables, 3, study.inference.series.names)
    caption = f"{matrices_caption(study.inference)} The measures see differenced rates."
    found = [
        Section("Result", result),
        Section(
            "Activity and links", [activity, Picture("matrices", png, "Side by side", caption)]
        ),
    ]
    if study.effects and study.effects.size.nansum() > 0:
        found.append(Section("Lesions", _lesions(config, study, study.effects)))
    return [*found]


def _lesions(config: ProjectionsConfig, study: Study, effects: Effects) -> Blocks:
    assert not isinstance(config.lesion, Skip)
    repeats, size = config.task.repeats, effects.size.numpy()
    strengths = {"summed weight": study.weight.numpy()} | {
        f"{match.measure.title} ({match.measure.unit})": match.strength.numpy()
        for match in study.matches
        if match.directed
    }
    relative = (effects.change / effects.harmless_sd).numpy().ravel()
    scatters = []
    for name, strength in strengths.items():
        ends = np.nanmin(strength, initial=0), np.nanmax(strength, initial=0)
        band = Data("harmless", [*ends, np.nan, *ends], [1, 1, np.nan, -1, -1], style="dashes")
        data = [Data("", strength.ravel(), relative, style="points"), band]
        scatters.append(Chart("", name, "change of the target's rate (harmless SDs)", data))
    source, target = map(int, np.unravel_index(np.nanargmax(size), size.shape))
    return [
        f"{lesion_sentence(config.lesion)} The network is chaotic: one extra spike soon changes "
        "all the others, so a lesioned run differs from the intact one however little the lesion "
        "matters. Every run therefore gets one such harmless spike. A lesion's effect is the "
        f"change in its target's mean rate over {repeats} runs, in units of that rate's standard "
        f"deviation (SD) over {CONTROLS_PER_REPEAT * repeats} intact runs.",
        _divergence(config, study, effects, source, target),
        Picture(
            "effects", charts(scatters, 3), "Effect against strength", "Each point is a projection."
        ),
    ]


def _divergence(
    config: ProjectionsConfig, study: Study, effects: Effects, source: int, target: int
) -> Picture:
    task = config.task.build(config.model)
    plain, nudged = task.recording_trials(), task.standard_trials()[:1]
    runs = {
        "intact": record(config, study.circuit, plain),
        "one extra spike": record(config, study.circuit, nudged),
        f"{source}→{target} lesioned": record(
            config, study.circuit, plain, effects.lesion(source, target)
        ),
    }
    data = []
    for name, (_, rates) in runs.items():
        shown = rates[:_SAMPLES_DRAWN, target]
        data.append(
            Data(name, config.task.discard + config.task.stride * np.arange(len(shown)), shown)
        )
    png = charts([Chart("", "time (ms)", f"rate of cluster {target} (Hz)", data)])
    return Picture(
        "divergence",
        png,
        "Why single runs say little",
        "The lesion is the one with the greatest effect.",
    )
