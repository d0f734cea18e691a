"""Genes in [−1, 1] and the circuits they stand for. One genotype serves every optimiser."""

import math
from typing import Annotated, Literal, Protocol

import torch
from pydantic import Field
from torch import Tensor
from torch.nn.functional import pad

from neurolab.circuits import CTRNN, Circuit, ThresholdNetwork
from neurolab.errors import InputError
from neurolab.settings import settings
from neurolab.tasks import Task

_Scale = Annotated[float, Field(gt=0, le=1e6)]


class Genotype(Protocol):
    """A family of circuits, sized to serve a task's inputs and outputs."""

    def length(self, task: Task) -> int:
        """The number of genes."""

    def decode(self, genes: Tensor, task: Task) -> Circuit:
        """Genes [batch, gene] or [gene] → circuits of the genes' dtype and device."""


@settings
class CTRNNGenotype:
    """Fully connected interneurons that hear every input, and motors that hear only them.

    Genes map linearly onto their ranges, in the order: input weights, recurrent weights, motor
    weights, biases, time constants, gains. Each table is read row by row. With bilateral
    symmetry its second half is its first half reversed, and has no genes of its own.
    A gain whose range is one value has no genes either.
    """

    name: Literal["ctrnn"] = "ctrnn"
    interneurons: Annotated[int, Field(ge=2, le=256)] = 7
    symmetric: bool = True
    sensory_neurons: bool = False
    max_weight: _Scale = 10.0
    max_bias: _Scale = 10.0
    tau: tuple[_Scale, _Scale] = (1.0, 2.0)
    gain: tuple[_Scale, _Scale] = (1.0, 5.0)

    def __post_init__(self) -> None:
        if self.tau[0] > self.tau[1] or self.gain[0] > self.gain[1]:
            raise InputError("give tau and gain as [lowest, highest]")

    def length(self, task: Task) -> int:
        return sum(count for _, count, _ in self._layout(task))

    def decode(self, genes: Tensor, task: Task) -> CTRNN:
        genes = _as_batch(genes, self.length(task))
        tables, first = [], 0
        for shape, count, (low, high) in self._layout(task):
            size = math.prod(shape)
            own = genes[:, first : first + count] if count else genes.new_zeros(len(genes), size)
            values = torch.cat([own, own[:, : size - own.shape[1]].flip(1)], 1)
            tables.append(((high + low) / 2 + (high - low) / 2 * values).view(len(genes), *shape))
            first += count

        sensory, recurrent, motor, *neuron_tables = tables
        bias, tau, gain = (torch.cat(neuron_tables[at : at + 3], 1) for at in (0, 3, 6))
        units = self.interneurons + task.outputs
        return CTRNN(
            pad(sensory, (0, task.outputs)),
            pad(torch.cat([recurrent, motor], 2), (0, 0, 0, task.outputs)),
            bias[:, :units],
            tau[:, :units],
            gain[:, :units],
            outputs=task.outputs,
            sensors=torch.stack([bias, tau, gain], 2)[:, -1] if self.sensory_neurons else None,
        )

    def _layout(self, task: Task) -> list[tuple[tuple[int, ...], int, tuple[float, float]]]:
        """Each table's shape, number of genes and range."""
        inter, weight = self.interneurons, (-self.max_weight, self.max_weight)
        tables: list[tuple[tuple[int, ...], tuple[float, float]]] = [
            ((task.inputs, inter), weight),
            ((inter, inter), weight),
            ((inter, task.outputs), weight),
        ]
        # All sensory neurons share one bias, time constant and gain.
        for limits in ((-self.max_bias, self.max_bias), self.tau, self.gain):
            tables += [((n,), limits) for n in (inter, task.outputs, int(self.sensory_neurons))]

        def count(shape: tuple[int, ...], limits: tuple[float, float]) -> int:
            size = 0 if limits[0] == limits[1] else math.prod(shape)
            return math.ceil(size / 2) if self.symmetric else size

        return [(shape, count(shape, limits), limits) for shape, limits in tables]


@settings
class ThresholdGenotype:
    """Fully connected binary neurons that all hear every input. The last ones are the motors.

    The genes are the input weights and then the recurrent weights themselves, row by row, and then
    the thresholds as shares of `max_threshold`. If that is 0, the thresholds have no genes.
    """

    name: Literal["threshold"] = "threshold"
    neurons: Annotated[int, Field(ge=2, le=256)] = 10
    max_threshold: Annotated[float, Field(ge=0, le=1e6)] = 0.0

    def length(self, task: Task) -> int:
        return (task.inputs + self.neurons + (self.max_threshold > 0)) * self.neurons

    def decode(self, genes: Tensor, task: Task) -> ThresholdNetwork:
        if self.neurons < task.outputs:
            raise InputError(
                f"The {task.name} task needs {task.outputs} motors. Raise model.neurons."
            )
        rows = _as_batch(genes, self.length(task)).unflatten(1, (-1, self.neurons))
        sensory, recurrent = rows[:, : task.inputs + self.neurons].split(
            [task.inputs, self.neurons], 1
        )
        threshold = self.max_threshold * rows[:, -1]
        return ThresholdNetwork(sensory.clone(), recurrent.clone(), threshold, outputs=task.outputs)


def _as_batch(genes: Tensor, length: int) -> Tensor:
    if genes.ndim not in (1, 2) or genes.shape[-1] != length:
        raise InputError(
            f"The genes have shape {list(genes.shape)}, and this model takes "
            f"{length} per circuit. Use the settings they were made with."
        )
    return genes.reshape(-1, length)
