"""What every optimiser maximises: the product of the tasks' mean scores."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from neurolab.circuits import Circuit
from neurolab.engine import Engine, rollout
from neurolab.tasks import Task, Trials
from neurolab.tasks.joint import joint_score
from neurolab.training.genotype import Genotype


@dataclass(frozen=True, eq=False)
class Objective:
    genotype: Genotype
    tasks: Sequence[Task]
    engine: Engine
    device: str | torch.device

    @property
    def genes(self) -> int:
        return self.genotype.length(self.tasks[0])

    def decode(self, genes: Tensor) -> Circuit:
        return self.genotype.decode(genes.to(self.device, torch.float32), self.tasks[0])

    def __call__(self, genes: Tensor, trials: Sequence[Trials], checkpoint: bool = False) -> Tensor:
        """Genes [batch, gene] and each task's trials → fitness [batch], on the CPU."""
        circuit = self.decode(genes)
        scores = [
            rollout(circuit, task, task_trials, engine=self.engine, checkpoint=checkpoint).score
            for task, task_trials in zip(self.tasks, trials, strict=True)
        ]
        return joint_score(self.tasks, [score.cpu() for score in scores])
