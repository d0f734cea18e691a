"""What is measured on each agent and task: its scores, its lesions and their gradients."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor

from neurolab._core.progress import progress_bar
from neurolab._core.randomness import stream
from neurolab._core.resuming import shared_steps
from neurolab.attribution import ILM, Clamp, LesionGame, one_way_sweep, shapley
from neurolab.attribution.gradients import runs_per_pass, slopes
from neurolab.circuits import Circuit
from neurolab.connectivity.arrays import without_diagonal
from neurolab.engine import Engine, rollout
from neurolab.experiments.ensemble import methods
from neurolab.experiments.ensemble.config import EnsembleGradients, Truths
from neurolab.experiments.ensemble.recordings import CLEAN, View
from neurolab.lesions.builders import clamp
from neurolab.tasks import Task, Trials
from neurolab.training.objective import Objective

CLAMP = "clamp"  # the main ground truth
_GENERALISATION_TRIALS = 2048


@dataclass(frozen=True, eq=False)
class Assay:
    """All that is measured on one agent in one task. Matrices are [source, target]."""

    agent: str
    task: str
    score: float
    generalisation: float
    weights: Tensor
    chance: Tensor  # random ratings
    mean_activity: Tensor  # [unit]
    deficits: dict[str, Tensor]  # by ground truth
    views: dict[str, View]  # by recording
    gradients: dict[str, Tensor] = field(default_factory=dict)  # by method; see `add_gradients`

    @property
    def density(self) -> float:
        return float(without_diagonal((self.weights != 0).double()).nanmean())

    def active_units(self, least_deviation: float) -> Tensor:
        """Whether each unit varies by more than this: bool [unit]."""
        return self.views[CLEAN]["deviation"] > least_deviation

    def ratings(self, recording: str) -> dict[str, Tensor]:
        """Every method's matrix, over the units that this recording has in view."""
        view = self.views[recording]
        seen = np.ix_(view["units"], view["units"])
        weight = self.weights[seen].abs()
        deviation = view["deviation"][:, None]
        return view["strengths"] | {
            methods.CHANCE.name: self.chance[seen],
            methods.VARIABILITY.name: deviation.expand_as(weight),
            methods.BOTH_ENDS.name: deviation * deviation.T,
            methods.WEIGHT.name: weight,
            methods.DRIVE.name: weight * deviation,
            **{name: matrix[seen] for name, matrix in self.gradients.items()},
        }


def generalisation_score(circuit: Circuit, task: Task, engine: Engine) -> float:
    trials = _some_of(task.generalisation_trials(), _GENERALISATION_TRIALS)
    return float(rollout(circuit, task, trials, engine=engine).score)


def lesion_links(
    circuit: Circuit, task: Task, lesion: Clamp, truths: Truths, seed: int, engine: Engine
) -> tuple[float, dict[str, Tensor]]:
    """The intact score, and the deficits [source, target] by each ground truth."""
    clamped = one_way_sweep(circuit, task, lesion, engine=engine)
    ilm = ILM(level=truths.ilm_level, window=lesion.window)

    assert clamped.value is not None
    constants = clamped.value.flatten().nan_to_num()  # an absent link has none, and any will do
    all_clamped = clamp("edges", lesion.elements(circuit), constants, lesion.times)
    trials = _some_of(task.standard_trials(), truths.shapley_trials)
    game = LesionGame(circuit, task, all_clamped, trials, engine=engine)
    shapley_values = shapley(game, orders=truths.shapley_orders, seed=seed).values

    return clamped.intact, {
        CLAMP: clamped.deficit,
        "ILM": one_way_sweep(circuit, task, ilm, seed=seed, engine=engine).deficit,
        "Shapley": shapley_values.view_as(clamped.deficit),
    }


def add_gradients(
    assays: Sequence[Assay],
    task: Task,
    genomes: Mapping[str, Tensor],
    objective: Objective,
    lesion: Clamp,
    settings: EnsembleGradients,
) -> None:
    """As `lesion_gradient` and `integrated_gradients`, with several agents in each pass."""
    midpoints = (torch.arange(settings.points) + 0.5) / settings.points
    path = torch.cat([torch.zeros(1), midpoints]).double()  # the intact circuit comes first
    trials = _some_of(task.recording_trials(), settings.trials)
    relaxed = task.relaxed(settings.relaxation)
    circuit = objective.decode(genomes[assays[0].agent])
    units = circuit.analysed_units
    edges = lesion.elements(circuit)
    per_pass = max(1, runs_per_pass(circuit) // (len(path) * len(trials)))
    batches = [assays[first : first + per_pass] for first in range(0, len(assays), per_pass)]

    def slopes_of(batch: Sequence[Assay]) -> Tensor:
        genes = torch.stack([genomes[assay.agent] for assay in batch for _ in path])
        means = torch.stack([assay.mean_activity[edges[:, 0]] for assay in batch for _ in path])
        to_means = clamp("edges", edges, means, lesion.times)
        strength = path.repeat(len(batch))[:, None] * to_means.strength
        return slopes(objective.decode(genes), relaxed, trials, to_means, strength, None)

    with (
        progress_bar(f"{task.name}: gradients", len(assays), "agents") as bar,
        closing(shared_steps("slopes", slopes_of, batches, len(batches), True)) as results,
    ):
        for batch, gradients in zip(batches, results, strict=True):
            by_agent = gradients.view(len(batch), len(path), units, units)
            for assay, along_path in zip(batch, by_agent, strict=True):
                assay.gradients[methods.GRADIENT.name] = along_path[0].abs()
                assay.gradients[methods.INTEGRATED.name] = along_path[1:].mean(0).abs()
            bar.update(len(batch))


def _some_of(trials: Trials, count: int) -> Trials:
    """The same random ones for every agent."""
    shuffled = stream(0, "some trials").permutation(len(trials))
    return trials[torch.from_numpy(shuffled[:count])]
