"""Genes in [−1, 1] and the circuits they stand for. One genotype serves every optimiser."""

import functools
import math
from abc import ABC, abstractmethod
from typing import Annotated, Literal, Protocol

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import Field
from torch import Tensor
from torch.nn.functional import pad

from neurolab._core.errors import InputError
from neurolab._core.intervals import Floats
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.circuits import CTRNN, Circuit, DenseIzhikevich, SpikingNeuron, ThresholdNetwork
from neurolab.tasks import Task

Scale = Annotated[float, Field(gt=0, le=1e6)]
_Table = tuple[tuple[int, ...], tuple[float, float]]  # shape, range


class Genotype(Protocol):
    """A family of circuits, each of which is coded by a vector of genes from −1 to 1.

    Any object with the two methods `length` and `decode` is a genotype, whether or not it inherits
    from this class. Both get the task, so that a circuit can be sized to its inputs and outputs.

    Example:
        Here each gene is the weight from one input to one motor.

        >>> import torch
        >>> from neurolab.circuits import RateNetwork
        >>> from neurolab.tasks import Size
        >>> from neurolab.training import Genotype
        >>> class Reflexes(Genotype):
        ...     def length(self, task):
        ...         return task.inputs * task.outputs
        ...
        ...     def decode(self, genes, task):
        ...         input_weights = 5 * genes.reshape(-1, task.inputs, task.outputs)
        ...         weights = genes.new_zeros(len(input_weights), task.outputs, task.outputs)
        ...         return RateNetwork(input_weights, weights, outputs=task.outputs)
        >>> genotype, task = Reflexes(), Size()
        >>> population = genotype.decode(torch.zeros(8, genotype.length(task)), task)
        >>> population.batch, population.inputs, population.units
        (8, 15, 2)
    """

    def length(self, task: Task) -> int:
        """Count the genes of one circuit.

        Args:
            task: the task that the circuit is to serve.

        Returns:
            The number of genes.
        """

    def decode(self, genes: Tensor, task: Task) -> Circuit:
        """Build the circuits that the genes stand for.

        For training by gradient, compute their tensors from `genes` in torch and keep them as
        buffers. A new `nn.Parameter` would cut the way back to the genes.

        Args:
            genes: [batch, gene], or [gene] for a batch of one, from −1 to 1.
            task: the task whose inputs and outputs the circuits must match.

        Returns:
            A batch with a circuit for each row of genes, of the genes' dtype and device.
        """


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
        """Count the genes of one circuit.

        Args:
            task: the task, which sets the numbers of inputs and motors.

        Returns:
            The number of genes.
        """
        return self._length_of(self._layout(task))

    def recurrent_genes(self, task: Task) -> slice:
        """Find the genes for the weights among the interneurons.

        Args:
            task: the task, whose number of inputs sets how many genes come before them.

        Returns:
            Their place on the gene axis.
        """
        sensory, recurrent, *_ = (
            _gene_count(*table, self.symmetric) for table in self._layout(task)
        )
        return slice(sensory, sensory + recurrent)

    def _length_of(self, layout: list[_Table]) -> int:
        return sum(_gene_count(*table, self.symmetric) for table in layout)

    def _length_with(self, layout: list[_Table], task: Task) -> int:
        """With any genes that a user's subclass has added."""
        return self.length(task) - self._length_of(self._layout(task)) + self._length_of(layout)

    def _read(
        self, genes: Tensor, task: Task, layout: list[_Table]
    ) -> tuple[Tensor, Tensor, list[Tensor]]:
        """Input weights [batch, input, unit], weights [batch, source, target], the other tables."""
        genes = as_batch(genes, self._length_with(layout, task))
        place, middle, reach = map(torch.from_numpy, _places(tuple(layout), self.symmetric))
        coded = pad(genes, (0, 1))[:, place.to(genes.device)]
        values = middle.to(genes) + reach.to(genes) * coded
        parts = values.split([math.prod(shape) for shape, _ in layout], 1)
        tables = [
            part.reshape(len(genes), *shape) for part, (shape, _) in zip(parts, layout, strict=True)
        ]
        sensory, recurrent, motor, *neuron_tables = tables
        weights = pad(torch.cat([recurrent, motor], 2), (0, 0, 0, task.outputs))
        return pad(sensory, (0, task.outputs)), weights, neuron_tables

    def _layout(self, task: Task) -> list[_Table]:
        limits = (-self.max_weight, self.max_weight)
        return [
            ((task.inputs, self.interneurons), limits),
            ((self.interneurons, self.interneurons), limits),
            ((self.interneurons, task.outputs), limits),
            *self._neuron_tables(task),
        ]


def _gene_count(shape: tuple[int, ...], limits: tuple[float, float], symmetric: bool) -> int:
    size = 0 if limits[0] == limits[1] else math.prod(shape)
    return math.ceil(size / 2) if symmetric else size


@functools.lru_cache(maxsize=8)  # every generation has the same layout
def _places(
    layout: tuple[_Table, ...], symmetric: bool
) -> tuple[NDArray[np.int64], Floats, Floats]:
    """For each value: its gene's place, or −1 for none, and its range's middle and half-width."""
    places, middles, reaches = [], [], []
    first = 0
    for shape, (low, high) in layout:
        size = math.prod(shape)
        count = _gene_count(shape, (low, high), symmetric)
        own = np.arange(first, first + count)
        mirrored = own[: size - count][::-1]
        places.append(np.concatenate([own, mirrored]) if count else np.full(size, -1))
        middles.append(np.full(size, (high + low) / 2))
        reaches.append(np.full(size, (high - low) / 2))
        first += count
    return np.concatenate(places), np.concatenate(middles), np.concatenate(reaches)


@settings
@defaults_from("model/ctrnn")
class CTRNNGenotype(LayeredGenotype):
    """The genes of a `CTRNN`: interneurons that hear every input, and motors that hear only them.

    The interneurons are fully connected. Genes map linearly from [−1, 1] onto their ranges, in the
    order: input weights, recurrent weights, motor weights, biases, time constants and gains. Each
    table is read row by row, and one whose range is a single value has no genes.

    Attributes:
        name: "ctrnn", which picks this model in a config.
        interneurons: how many there are. The circuit also has a motor for each of a task's outputs.
        symmetric: whether left and right share their genes. If so, the second half of each table is
            its first half reversed.
        max_weight, max_bias: weights and biases lie within plus and minus these.
        sensory_neurons: whether each input first passes through a sensory neuron. All of those
            share one bias, time constant and gain.
        tau: the (lowest, highest) time constant, in the task's units of time.
        gain: the (lowest, highest) gain.
        reflexes: whether the motors hear the inputs too, and so can act on them a step sooner.
            Those weights' genes come last, and `decode` takes a genome with or without them.

    Example:
        >>> import torch
        >>> from neurolab.tasks import Size
        >>> from neurolab.training import CTRNNGenotype
        >>> genotype, task = CTRNNGenotype(interneurons=2, tau=(1, 3)), Size()
        >>> genotype.length(task)
        25
        >>> genotype.decode(torch.zeros(25), task).tau  # the middle of the range
        tensor([[2., 2., 2., 2.]])
    """

    name: Literal["ctrnn"] = "ctrnn"
    sensory_neurons: bool = IN_CONF
    tau: tuple[Scale, Scale] = IN_CONF
    gain: tuple[Scale, Scale] = IN_CONF
    reflexes: bool = IN_CONF

    def __post_init__(self) -> None:
        if self.tau[0] > self.tau[1] or self.gain[0] > self.gain[1]:
            raise InputError("give tau and gain as [lowest, highest]")

    def decode(self, genes: Tensor, task: Task) -> CTRNN:
        """Build the CTRNNs that the genes stand for.

        Args:
            genes: [batch, gene] or [gene], from −1 to 1.
            task: the task, which sets the numbers of inputs and motors.

        Returns:
            A batch of CTRNNs of the genes' dtype and device, with the motors as the last units.
        """
        layout = self._layout_of(genes, task)
        input_weights, weights, tables = self._read(genes, task, layout)
        if layout[-1] == self._reflex_table(task):
            input_weights = input_weights + pad(tables[-1], (self.interneurons, 0))
        # Each has a table for the interneurons, one for the motors and one for the sensory neurons.
        bias, tau, gain = (torch.cat(tables[first : first + 3], 1) for first in (0, 3, 6))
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
        tables: list[_Table] = [((count,), limits) for limits in ranges for count in counts]
        if self.reflexes:
            tables.append(self._reflex_table(task))
        return tables

    def _reflex_table(self, task: Task) -> _Table:
        return (task.inputs, task.outputs), (-self.max_weight, self.max_weight)

    def _length_without_reflexes(self, task: Task) -> int:
        reflexes = [self._reflex_table(task)] if self.reflexes else []
        return self.length(task) - self._length_of(reflexes)

    def _layout_of(self, genes: Tensor, task: Task) -> list[_Table]:
        """With or without the reflexes, whichever the number of genes fits."""
        own = self._layout(task)
        other = own[:-1] if self.reflexes else [*own, self._reflex_table(task)]
        return other if genes.shape[-1:] == (self._length_with(other, task),) else own


@settings
@defaults_from("model/spiking/body")
class IzhikevichGenotype(LayeredGenotype):
    """The genes of a `DenseIzhikevich`: spiking interneurons, and motors that hear only them.

    The interneurons are fully connected, and hear every input. Genes map linearly from [−1, 1] onto
    their ranges, in the order: input weights, recurrent weights, motor weights and biases. Each
    table is read row by row.

    Attributes:
        name: "izhikevich", which picks this model in a config.
        interneurons: how many there are. The circuit also has a motor for each of a task's outputs.
        symmetric: whether left and right share their genes. If so, the second half of each table is
            its first half reversed.
        max_weight: weights, which are currents, lie within plus and minus this.
        max_bias: each neuron's constant current lies within this of the rheobase.
        neuron: the constants that all neurons share.

    Example:
        >>> import torch
        >>> from neurolab.tasks import Size
        >>> from neurolab.training import IzhikevichGenotype
        >>> genotype, task = IzhikevichGenotype(interneurons=2), Size()
        >>> circuit = genotype.decode(torch.zeros(genotype.length(task)), task)
        >>> circuit.bias  # every neuron is at the rheobase
        tensor([[4., 4., 4., 4.]])
    """

    name: Literal["izhikevich"] = "izhikevich"
    max_weight: Scale = IN_CONF
    max_bias: Scale = IN_CONF
    neuron: SpikingNeuron = IN_CONF

    def decode(self, genes: Tensor, task: Task) -> DenseIzhikevich:
        """Build the spiking networks that the genes stand for.

        Args:
            genes: [batch, gene] or [gene], from −1 to 1.
            task: the task, which sets the numbers of inputs and motors.

        Returns:
            A batch of networks of the genes' dtype and device, with the motors as the last units.
        """
        input_weights, weights, biases = self._read(genes, task, self._layout(task))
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
    """The genes of a `ThresholdNetwork` whose neurons are fully connected and hear every input.

    The genes are the input weights and then the recurrent weights themselves, row by row, and then
    the thresholds as shares of `max_threshold`. If that is 0, the thresholds have no genes.

    Attributes:
        name: "threshold", which picks this model in a config.
        neurons: how many there are in all. The last ones are the motors.
        max_threshold: thresholds lie within plus and minus this.

    Example:
        Five neurons each have a weight from five sensors and from five neurons.

        >>> from neurolab.tasks import Foraging
        >>> from neurolab.training import ThresholdGenotype
        >>> ThresholdGenotype(neurons=5, max_threshold=0).length(Foraging())
        50
    """

    name: Literal["threshold"] = "threshold"
    neurons: Annotated[int, Field(ge=2, le=256)] = IN_CONF
    max_threshold: Annotated[float, Field(ge=0, le=1e6)] = IN_CONF

    def length(self, task: Task) -> int:
        """Count the genes of one network.

        Args:
            task: the task, which sets the number of inputs.

        Returns:
            The number of weights, plus that of the thresholds if they have genes.
        """
        weights = (task.inputs + self.neurons) * self.neurons
        thresholds = self.neurons if self.max_threshold > 0 else 0
        return weights + thresholds

    def decode(self, genes: Tensor, task: Task) -> ThresholdNetwork:
        """Build the binary networks that the genes stand for.

        Args:
            genes: [batch, gene] or [gene], from −1 to 1.
            task: the task, which may have at most `neurons` outputs.

        Returns:
            A batch of networks of the genes' dtype and device.
        """
        if self.neurons < task.outputs:
            raise InputError(
                f"The {task.name} task needs {task.outputs} motors. Raise model.neurons."
            )
        rows = as_batch(genes, self.length(task)).unflatten(1, (-1, self.neurons))
        weights = rows[:, : task.inputs + self.neurons]
        sensory, recurrent = weights.split([task.inputs, self.neurons], 1)
        threshold = self.max_threshold * rows[:, -1]
        return ThresholdNetwork(sensory.clone(), recurrent.clone(), threshold, outputs=task.outputs)


def as_batch(genes: Tensor, length: int) -> Tensor:
    if genes.ndim not in (1, 2) or genes.shape[-1] != length:
        raise InputError(
            f"The genes have shape {list(genes.shape)}, and this model takes "
            f"{length} per circuit. Use the settings they were made with."
        )
    return genes.reshape(-1, length)
