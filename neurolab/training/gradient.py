"""Backpropagation through body and brain, for several starts at once."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal

import torch
from pydantic import Field
from torch import Tensor

from neurolab._core.errors import InputError, require_size
from neurolab._core.randomness import stream
from neurolab._core.resuming import State
from neurolab._core.settings import IN_CONF, Positive, defaults_from, settings
from neurolab.engine.backward import (
    gradient_obstacle,
    needs_checkpoints,
    reproducible_gradients,
)
from neurolab.tasks import Relaxation, Task, Trials
from neurolab.tasks.base import in_steps_of
from neurolab.training.objective import Objective
from neurolab.training.search import Generations, Optimizer, Search, TrialCount

_INSTEAD = "Use optimizer=ga or optimizer=cmaes."
_FINAL_RATE = 0.1  # of the first
_MIN_STEPS = 10
_MOMENTA = (0.9, 0.99)
_RECENCY = 0.05  # the weight of the latest generation in a start's running fitness


@settings
@defaults_from("optimizer/gradient")
class Gradient(Optimizer):
    """Backpropagation through body and brain, with Adam (Kingma and Ba 2015).

    There is one update in each generation, after which the genes are clipped to [−1, 1]. It runs on
    torch, and refuses a task or circuit through which no gradient passes.

    Attributes:
        name: "gradient", which picks this optimiser in a config.
        generations: the number of updates.
        trials: how many fresh random trials each update meets, or "standard" for the task's
            standard trials.
        starts: independent starts, which run as one batch.
        sigma: their spread around zero, or around the starting genome, which is itself one.
        learning_rate: it falls geometrically to a tenth of this.
        clip: a start's gradient is shortened to this length if it is longer. One that overflows
            counts as zero.
        rounds: the generations are divided into this many, and after each the worse half stop.
        dt: the step for training. None is the task's `coarse_dt` if that is longer than its trials'
            own step, and otherwise that step.
        relaxation: how the task's hard edges let the gradient through.
        checkpoint: whether to keep only a few states of a trial, and compute the others again on
            the way back. "auto" does if memory calls for it. The result is the same.

    Example:
        Pass it to `train`. With this one, a trial of 700 steps takes only 70 during training.

        >>> from neurolab.tasks import Size
        >>> from neurolab.training import Gradient
        >>> task, optimizer = Size(), Gradient(generations=100, starts=4, dt=1.0)
        >>> trials = task.standard_trials()
        >>> trials.steps, optimizer.coarsened(task, trials).steps
        (700, 70)
    """

    name: Literal["gradient"] = "gradient"
    generations: Generations = IN_CONF
    trials: TrialCount = IN_CONF
    starts: Annotated[int, Field(ge=1, le=10_000)] = IN_CONF
    sigma: Annotated[float, Field(ge=1e-6, le=1)] = IN_CONF
    learning_rate: Annotated[float, Field(gt=0, le=1)] = IN_CONF
    clip: Positive = IN_CONF
    rounds: Annotated[int, Field(ge=1, le=100)] = IN_CONF
    dt: Annotated[float, Field(ge=1e-4)] | None = IN_CONF
    relaxation: Relaxation = IN_CONF
    checkpoint: bool | Literal["auto"] = IN_CONF

    def begin(self, length: int, seed: int, start: Tensor | None = None) -> "GradientSearch":
        random = stream(seed, "gradient")
        genes = torch.from_numpy(random.normal(0, self.sigma, (self.starts, length)))
        if start is not None:
            genes[0] = 0
            genes += start
        return GradientSearch(self, genes.clamp(-1, 1))

    def check(self, objective: Objective) -> None:
        if objective.engine == "compiled":
            raise InputError("Gradients need torch. Use engine=auto, which scores on the kernel.")
        require_size(
            f"{self.starts:,} starts of {objective.genes:,} genes",
            self.starts * objective.genes * 8,
            "Lower optimizer.starts, or use a smaller model.",
        )
        for task in objective.tasks:
            if self.dt and self.coarsened(task, task.standard_trials()).steps < _MIN_STEPS:
                raise InputError(f"optimizer.dt leaves a trial under {_MIN_STEPS} steps. Lower it.")
            with torch.enable_grad():
                genes = torch.zeros(objective.genes, requires_grad=True)
                obstacle = gradient_obstacle(
                    genes, objective.decode(genes), task.relaxed(self.relaxation)
                )
            if obstacle:
                raise InputError(
                    f"optimizer=gradient cannot train on the {task.name} task: {obstacle}. "
                    + _INSTEAD
                )
        self._checkpoints(objective)

    def advance(self, search: Search, objective: Objective, trials: Sequence[Trials]) -> Tensor:
        tasks = [task.relaxed(self.relaxation) for task in objective.tasks]
        coarse = list(map(self.coarsened, tasks, trials))
        relaxed_objective = replace(objective, tasks=tasks)
        with reproducible_gradients():
            fitness = relaxed_objective(search.ask(), coarse, self._checkpoints(objective))
            search.tell(fitness)
        return fitness.detach()

    def coarsened(self, task: Task, trials: Trials) -> Trials:
        """Give trials the step that is used for training.

        Args:
            task: the task, whose `coarse_dt` counts if the optimiser has no `dt`.
            trials: some of its trials.

        Returns:
            The same trials, as long in time, in the nearest whole number of training steps.
        """
        return in_steps_of(self.dt or max(task.coarse_dt or 0, trials.dt), trials)

    def _checkpoints(self, objective: Objective) -> bool:
        steps = [self.coarsened(task, task.standard_trials()).steps for task in objective.tasks]
        runs = self.starts * sum(map(self._trial_count, objective.tasks))
        blank = objective.decode(torch.zeros(objective.genes))
        fix = "Lower optimizer.starts or optimizer.trials, or raise optimizer.dt."
        if self.checkpoint is False:
            fix += " Or use optimizer.checkpoint=auto."
        return needs_checkpoints(blank, runs, max(steps), self.checkpoint, fix)


class GradientSearch:
    """`tell` takes a fitness that was computed from what `ask` returned, with its graph."""

    def __init__(self, settings: Gradient, genes: Tensor) -> None:
        self._settings = settings
        self._genes = genes.requires_grad_()
        self._generation = 0
        self._adam = torch.optim.Adam([self._genes], betas=_MOMENTA, maximize=True)
        self._running = torch.arange(len(genes))
        self._recent_fitness = torch.zeros(len(genes), dtype=torch.float64)

    def ask(self) -> Tensor:
        return self._genes[self._running]

    def tell(self, fitness: Tensor) -> None:
        settings = self._settings
        (gradient,) = torch.autograd.grad(fitness.sum(), self._genes)
        length = gradient.norm(dim=1, keepdim=True)
        clipped = gradient * (settings.clip / length).clamp(max=1)
        self._genes.grad = torch.where(length.isfinite(), clipped, 0)
        if self._generation == 0 and not self._genes.grad.any():
            raise InputError(f"Every start's gradient is zero or has overflowed. {_INSTEAD}")
        decay = _FINAL_RATE ** (self._generation / settings.generations)
        self._adam.param_groups[0]["lr"] = settings.learning_rate * decay
        self._adam.step()
        self._genes.detach().clamp_(-1, 1)

        self._generation += 1
        self._recent_fitness.lerp_(fitness.detach(), _RECENCY)
        ends_round = self._generation * settings.rounds % settings.generations < settings.rounds
        if ends_round:
            ranking = self._recent_fitness.argsort(descending=True, stable=True)
            fitter_half = ranking[: math.ceil(len(ranking) / 2)]
            self._running = self._running[fitter_half]
            self._recent_fitness = self._recent_fitness[fitter_half]

    def finalists(self) -> Tensor:
        return self._genes.detach()[self._running]

    def state_dict(self) -> State:
        return {
            "generation": self._generation,
            "genes": self._genes.detach(),
            "adam": self._adam.state[self._genes],
            "running": self._running,
            "recent_fitness": self._recent_fitness,
        }

    def load_state_dict(self, state: State) -> None:
        self._genes.detach().copy_(state["genes"])
        self._generation = state["generation"]
        self._adam.state[self._genes] = state["adam"]
        self._running = state["running"]
        self._recent_fitness = state["recent_fitness"]
