"""The links between clusters, found in three ways, and how well those agree."""

from dataclasses import dataclass

import torch
from torch import Tensor

from neurolab.analysis.inference import Inference
from neurolab.analysis.keys import Thresholds
from neurolab.analysis.matching import Match
from neurolab.connectivity import Comparison, compare
from neurolab.experiments.projections.effects import Effects


@dataclass(frozen=True, eq=False)
class Links:
    """One network's links as they are wired, as they were inferred, and as lesions show them.

    Attributes:
        synapses, weight: the number of synapses and their summed weight: [source, target].
        effects: None if nothing was lesioned, and then so is `wiring_against_lesions`.
        matches: each measure against the lesions, and then each against the wiring.
    """

    synapses: Tensor
    weight: Tensor
    inference: Inference
    effects: Effects | None
    matches: list[Match]
    wiring_against_lesions: Comparison | None


def compare_links(
    synapses: Tensor,
    weight: Tensor,
    inference: Inference,
    effects: Effects | None,
    thresholds: Thresholds,
    seed: int,
) -> Links:
    """Hold each measure against the lesions and the wiring, and the wiring against the lesions."""

    def held_against(strength: Tensor, truth: Tensor, name: str, directed: bool) -> Comparison:
        """A link whose truth is undefined is left out. Against the wiring, any link is true."""
        return compare(
            strength.masked_fill(truth.isnan(), torch.nan),
            truth.nan_to_num(),
            directed=directed,
            needed_deficit=thresholds.needed_deficit if name == "lesions" else 0.0,
            negligible_deficit=thresholds.negligible_deficit,
            inferred_fraction=thresholds.inferred_fraction,
            seed=seed,
        )

    truths = {}
    wiring_against_lesions = None
    if effects:
        significant = effects.significant(inference.settings.alpha, inference.settings.correction)
        truths["lesions"] = effects.size.where(significant | effects.size.isnan(), 0)
        wiring_against_lesions = held_against(weight, truths["lesions"], "lesions", directed=True)
    truths["wiring"] = weight

    matches = []
    for name, table in truths.items():
        for measure, estimate in inference.estimates.items():
            truth = table if estimate.directed else torch.maximum(table, table.T)
            matches.append(
                Match(
                    measure,
                    estimate.directed,
                    estimate.names,
                    against=name,
                    strength=estimate.magnitude,
                    deficit=truth,
                    comparison=held_against(estimate.magnitude, truth, name, estimate.directed),
                )
            )
    return Links(synapses, weight, inference, effects, matches, wiring_against_lesions)
