"""Genes in [−1, 1] and the circuits they stand for. One genotype serves every optimiser."""

import math
from abc import ABC, abstractmethod
from typing import Annotated, Literal, Protocol

import torch
from pydantic import Field
from torch import Tensor
from torch.nn.functional import pad

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.circuits import CTRNN, Circuit, DenseIzhikevich, SpikingNeuron, ThresholdNetwork
from neurolab.tasks import Task

Scale = Annotated[float, Field(gt=0, le=1e6)]
_Table = tuple[tuple[int, ...], tuple[float, float]]  # shape, range


class Genotype(Protocol):
    """A family of circuits, sized to serve a task's inputs and outputs."""

    def length(self, task: Task) -> int:
        """The number of genes."""

    def decode(self, genes: Tensor, task: Task) -> Circuit:
        """Genes [batch, gene] or [gene] → circuits of the genes' dtype and device."""


@settings
class LayeredGenotype(ABC):
    """Fully connected interneurons that hear every input, and motors that hear only them.

    Genes map linearly onto their ranges, in the order: input weights, recurrent weights, motor
    weights, and then the neurons' own values. Each table is read row by row. With bilateral
    symmetry its second half is its first half reversed, and has no genes of its own.
    A table whose range is one value has no genes either.
    """

    interneurons: Annotated[int, Field(ge=2, le=256)] = IN_CONF
    symmetric: bool = IN_CONF
    max_weight: Scale = IN_CONF
    max_bias: Scale = IN_CONF

    @abstractmethod
    def _neuron_tables(self, task: Task) -> list[_Table]:
        """The shape and range of each table after the weights."""

    def length(self, task: Task) -> int:
        return sum(self._gene_count(*table) for table in self._layout(task))

    def recurrent_genes(self, task: Task) -> slice:
        """Where the weights among the interneurons lie."""
        first, count, *_ = (self._gene_count(*table) for table in self._layout(task))
        return slice(first, first + count)

    def _read(self, genes: Tensor, task: Task) -> tuple[Tensor, Tensor, list[Tensor]]:
        """Input weights [batch, input, unit], weights [batch, source, target], the other tables."""
        genes = as_batch(genes, self.length(task))
        tables, first = [], 0
        for shape, (low, high) in self._layout(task):
            size, count = math.prod(shape), self._gene_count(shape, (low, high))
            own = genes[:, first : first + count] if count else genes.new_zeros(len(genes), size)
            values = torch.cat([own, own[:, : size - own.shape[1]].flip(1)], 1)
            tables.append(((high + low) / 2 + (high - low) / 2 * values).view(len(genes), *shape))
            first += count
        sensory, recurrent, motor, *neuron_tables = tables
        weights = pad(torch.cat([recurrent, motor], 2), (0, 0, 0, task.outputs))
        return pad(sensory, (0, task.outputs)), weights, neuron_tables

    def _layout(self, task: Task) -> list[_Table]:
        inter, weight = self.interneurons, (-self.max_weight, self.max_weight)
        shapes = (task.inputs, inter), (inter, inter), (inter, task.outputs)
        return [*((shape, weight) for shape in shapes), *self._neuron_tables(task)]

    def _gene_count(self, shape: tuple[int, ...], limits: tuple[float, float]) -> int:
        size = 0 if limits[0] == limits[1] else math.prod(shape)
        return math.ceil(size / 2) if self.symmetric else size


@settings
@defaults_from("model/ctrnn")
class CTRNNGenotype(LayeredGenotype):
    """A CTRNN's genes: the weights, the biases, the time constants and the gains."""

    name: Literal["ctrnn"] = "ctrnn"
    sensory_neurons: bool = IN_CONF
    tau: tuple[Scale, Scale] = IN_CONF
    gain: tuple[Scale, Scale] = IN_CONF

    def __post_init__(self) -> None:
        if self.tau[0] > self.tau[1] or self.gain[0] > self.gain[1]:
            raise InputError("give tau and gain as [lowest, highest]")

    def decode(self, genes: Tensor, task: Task) -> CTRNN:
        input_weights, weights, tables = self._read(genes, task)
        bias, tau, gain = (torch.cat(tables[at : at + 3], 1) for at in (0, 3, 6))
        units = self.interneurons + task.outputs
        return CTRNN(
            input_weights,
            weights,
            bias[:, :units],
            tau[:, :units],
            gain[:, :units],
            outputs=task.outputs,
            sensors=torch.stack([bias, tau, gain], 2)[:, -1] if self.sensory_neurons else None,
        )

    def _neuron_tables(self, task: Task) -> list[_Table]:
        # All sensory neurons share one bias, time constant and gain.
        counts = self.interneurons, task.outputs, int(self.sensory_neurons)
        ranges = (-self.max_bias, self.max_bias), self.tau, self.gain
        return [((count,), limits) for limits in ranges for count in counts]


@settings
@defaults_from("model/spiking/body")
class IzhikevichGenotype(LayeredGenotype):
    """A `DenseIzhikevich`'s genes: weights, then biases within `max_bias` of the rheobase."""

    name: Literal["izhikevich"] = "izhikevich"
    max_weight: Scale = IN_CONF
    max_bias: Scale = IN_CONF
    neuron: SpikingNeuron = IN_CONF

    def decode(self, genes: Tensor, task: Task) -> DenseIzhikevich:
        input_weights, weights, biases = self._read(genes, task)
        bias = self.neuron.rheobase + torch.cat(biases, 1)
        return DenseIzhikevich(
            input_weights, weights, bias, outputs=task.outputs, neuron=self.neuron
        )

    def _neuron_tables(self, task: Task) -> list[_Table]:
        limits = -self.max_bias, self.max_bias
        return [((count,), limits) for count in (self.interneurons, task.outputs)]


@settings
@defaults_from("model/threshold")
class ThresholdGenotype:
    """Fully connected binary neurons that all hear every input. The last ones are the motors.

    The genes are the input weights and then the recurrent weights themselves, row by row, and then
    the thresholds as shares of `max_threshold`. If that is 0, the thresholds have no genes.
    """

    name: Literal["threshold"] = "threshold"
    neurons: Annotated[int, Field(ge=2, le=256)] = IN_CONF
    max_threshold: Annotated[float, Field(ge=0, le=1e6)] = IN_CONF

    def length(self, task: Task) -> int:
        return (task.inputs + self.neurons + (self.max_threshold > 0)) * self.neurons

    def decode(self, genes: Tensor, task: Task) -> ThresholdNetwork:
        if self.neurons < task.outputs:
            raise InputError(
                f"The {task.name} task needs {task.outputs} motors. Raise model.neurons."
            )
        rows = as_batch(genes, self.length(task)).unflatten(1, (-1, self.neurons))
        sensory, recurrent = rows[:, : task.inputs + self.neurons].split(
            [task.inputs, self.neurons], 1
        )
        threshold = self.max_threshold * rows[:, -1]
        return ThresholdNetwork(sensory.clone(), recurrent.clone(), threshold, outputs=task.outputs)


def as_batch(genes: Tensor, length: int) -> Tensor:
    if genes.ndim not in (1, 2) or genes.shape[-1] != length:
        raise InputError(
            f"The genes have shape {list(genes.shape)}, and this model takes "
            f"{length} per circuit. Use the settings they were made with."
        )
    return genes.reshape(-1, length)
