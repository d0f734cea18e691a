"""Score, record and lesion each agent on each task."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import torch
from torch import Tensor

from neurolab._core.progress import progress_bar
from neurolab._core.randomness import salt, stream
from neurolab._core.resuming import record_step
from neurolab.attribution import ILM, LesionGame, one_way_sweep, shapley
from neurolab.attribution.gradients import runs_per_pass, slopes
from neurolab.circuits import CTRNN
from neurolab.connectivity.arrays import without_diagonal
from neurolab.engine import rollout
from neurolab.experiments.ensemble.config import EnsembleConfig
from neurolab.experiments.ensemble.methods import GRADIENT, INTEGRATED
from neurolab.experiments.ensemble.recordings import View, recordings, view_of
from neurolab.lesions.builders import clamp
from neurolab.tasks import Task, Trials

CLAMP = "clamp"
_GENERALISATION_TRIALS = 2048


@dataclass(frozen=True, eq=False)
class Case:
    """One agent on one task. Tables are [source, target].

    Attributes:
        deficits: by each ground truth.
        views: by the recording's name.
        gradients: the estimates, which are added for many agents at a time.
    """

    agent: str
    task: str
    score: float
    generalisation: float
    weights: Tensor
    mean_activity: Tensor
    deficits: dict[str, Tensor]
    views: dict[str, View]
    gradients: dict[str, Tensor] = field(default_factory=dict)

    @property
    def density(self) -> float:
        return float(without_diagonal((self.weights != 0).double()).nanmean())


def decode(config: EnsembleConfig, genes: Tensor, task: Task) -> CTRNN:
    return config.model.decode(genes.to(config.device, torch.float32), task)


def some_of(trials: Trials, count: int) -> Trials:
    return trials[torch.from_numpy(stream(0, "some trials").permutation(len(trials))[:count])]


@torch.no_grad()
def study(
    config: EnsembleConfig, genomes: Mapping[str, Tensor], tasks: Sequence[Task]
) -> list[Case]:
    cases: list[Case] = []
    with progress_bar("lesions and measures", len(genomes), "agents") as bar:
        for name, genes in genomes.items():
            cases += [
                record_step(Case, _case, config, name, decode(config, genes, task), task)
                for task in tasks
            ]
            bar.update()
    for task in tasks if config.gradients.points else ():
        _add_gradients(config, genomes, task, [case for case in cases if case.task == task.name])
    return cases


def _case(config: EnsembleConfig, agent: str, circuit: CTRNN, task: Task) -> Case:
    engine, units, own = config.engine, circuit.analysed_units, config.truths
    seed = salt(config.seed, f"{agent} {task.name}")
    clamped = one_way_sweep(circuit, task, config.lesion, engine=engine)
    noisy = ILM(level=own.ilm_level, window=config.lesion.window)
    assert clamped.value is not None
    constants = clamped.value.flatten().nan_to_num()  # an absent link has none, and any will do
    all_clamped = clamp("edges", config.lesion.elements(circuit), constants, config.lesion.times)
    trials = some_of(task.standard_trials(), own.shapley_trials)
    game = LesionGame(circuit, task, all_clamped, trials, engine=engine)
    deficits = {
        CLAMP: clamped.deficit,
        "ILM": one_way_sweep(circuit, task, noisy, seed=seed, engine=engine).deficit,
        "Shapley": shapley(game, orders=own.shapley_orders, seed=seed).values.view(units, units),
    }

    recorded = rollout(circuit, task, task.recording_trials(), record=True, engine=engine).recording
    assert recorded is not None
    activity = recorded.activity[0, ..., :units].cpu()
    wider = some_of(task.generalisation_trials(), _GENERALISATION_TRIALS)
    return Case(
        agent,
        task.name,
        clamped.intact,
        float(rollout(circuit, task, wider, engine=engine).score),
        circuit.weights[0, :units, :units].double().cpu(),
        activity.double().mean((0, 1)),
        deficits,
        {one.name: view_of(one) for one in recordings(config, activity, stream(seed, "views"))},
    )


def _add_gradients(
    config: EnsembleConfig, genomes: Mapping[str, Tensor], task: Task, cases: Sequence[Case]
) -> None:
    """As `lesion_gradient` and `integrated_gradients`, with several agents in each pass."""
    own, units = config.gradients, config.model.interneurons
    path = torch.cat([torch.zeros(1), (torch.arange(own.points) + 0.5) / own.points]).double()
    trials, relaxed = some_of(task.recording_trials(), own.trials), task.relaxed(own.relaxation)
    one = decode(config, genomes[cases[0].agent], task)
    edges, count = (
        config.lesion.elements(one),
        max(1, runs_per_pass(one) // (len(path) * len(trials))),
    )
    with progress_bar(f"{task.name}: gradients", len(cases), "agents") as bar:
        for some in (cases[first : first + count] for first in range(0, len(cases), count)):
            genes = torch.stack([genomes[case.agent] for case in some for _ in path])
            means = torch.stack([case.mean_activity[edges[:, 0]] for case in some for _ in path])
            lesion = clamp("edges", edges, means, config.lesion.times)
            strength = path.repeat(len(some))[:, None] * lesion.strength
            found = slopes(decode(config, genes, task), relaxed, trials, lesion, strength, None)
            for case, slope in zip(some, found.view(len(some), -1, units, units), strict=True):
                case.gradients[GRADIENT.name] = slope[0].abs()
                case.gradients[INTEGRATED.name] = slope[1:].mean(0).abs()
            bar.update(len(some))
