"""Genes for the weights of an Elman RNN or a GRU, with a linear readout."""

import math
from typing import Annotated, ClassVar, Literal

import torch
from pydantic import Field
from torch import Tensor

from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.circuits import Circuit
from neurolab.circuits.cells import CELLS, CellName
from neurolab.circuits.recurrent import Affine, Layer, RecurrentNetwork
from neurolab.tasks import Task
from neurolab.training.genotype import Scale, as_batch

_SELF_WEIGHT = 0.5
_UPDATE_BIAS = 1.0


@settings
class _RecurrentGenotype:
    """The genes are three tables [source, target]: the input, recurrent and readout weights.

    The last row of each is a bias, as in torch, which has one beside each matrix.
    """

    _cell: ClassVar[CellName]
    units: Annotated[int, Field(ge=2, le=1024)] = IN_CONF
    gain: Scale = IN_CONF

    def length(self, task: Task) -> int:
        """Count the genes of one network.

        Args:
            task: the task, which sets the numbers of inputs and outputs.

        Returns:
            One for each weight and bias, as many as torch's module and its readout would have.
        """
        return sum(self._table_sizes(task))

    def decode(self, genes: Tensor, task: Task) -> Circuit:
        """Build the networks that the genes stand for.

        Args:
            genes: [batch, gene] or [gene], from −1 to 1.
            task: the task, which sets the numbers of inputs and outputs.

        Returns:
            A batch of networks of the genes' dtype and device, of the kind that `from_torch` makes.
        """
        tables = as_batch(genes, self.length(task)).split(self._table_sizes(task), 1)
        incoming, recurrent, readout = map(self._affine, tables, self._shapes(task))
        layer = Layer(incoming, self._with_memory(recurrent))
        return RecurrentNetwork(self._cell, [layer], readout, outputs=task.outputs)

    def _shapes(self, task: Task) -> list[tuple[int, int]]:
        sums = CELLS[self._cell].gates * self.units
        return [(task.inputs, sums), (self.units, sums), (self.units, task.outputs)]

    def _table_sizes(self, task: Task) -> list[int]:
        return [(sources + 1) * targets for sources, targets in self._shapes(task)]

    def _affine(self, genes: Tensor, shape: tuple[int, int]) -> Affine:
        sources, targets = shape
        table = genes.reshape(-1, sources + 1, targets)
        return Affine(self.gain / math.sqrt(sources) * table[:, :-1], table[:, -1].clone())

    def _with_memory(self, recurrent: Affine) -> Affine:
        """Make a unit keep some of its state when the genes are 0, so that gradients last."""
        if self._cell != "gru":
            own = torch.eye(self.units).to(recurrent.weights)
            return Affine(recurrent.weights + _SELF_WEIGHT * own, recurrent.bias)
        assert recurrent.bias is not None
        by_gate = recurrent.bias.new_tensor([0, _UPDATE_BIAS, 0])
        return Affine(recurrent.weights, recurrent.bias + by_gate.repeat_interleave(self.units))


@settings
@defaults_from("model/rnn")
class RNNGenotype(_RecurrentGenotype):
    """The genes of an Elman network with a linear readout, as `nn.RNN` and `nn.Linear` define them.

        h ← tanh(x·U + h·W + b)

    A weight is its gene times `gain`/√n, where n is the number of sources in its matrix, and a bias
    is its gene. So genes with a spread of 1/`gain` give the initialisation of LeCun et al. (1998).
    Each unit's weight to itself has 0.5 added, so that an untrained network has some memory.

    Attributes:
        name: "rnn", which picks this model in a config.
        units: the number of hidden units.
        gain: weights lie within about plus and minus this, over √n.

    Example:
        >>> import torch
        >>> from neurolab.tasks import ContextDecision
        >>> from neurolab.training import RNNGenotype
        >>> genotype, task = RNNGenotype(units=8), ContextDecision()
        >>> population = genotype.decode(torch.zeros(5, genotype.length(task)), task)
        >>> population.batch, population.inputs, population.units, population.outputs
        (5, 4, 8, 2)
    """

    _cell: ClassVar[CellName] = "tanh"
    name: Literal["rnn"] = "rnn"


@settings
@defaults_from("model/gru")
class GRUGenotype(_RecurrentGenotype):
    """The genes of a GRU (Cho et al. 2014) with a linear readout, as `nn.GRU` and `nn.Linear` are.

    A weight is its gene times `gain`/√n, where n is the number of sources in its matrix, and a bias
    is its gene. So genes with a spread of 1/`gain` give the initialisation of LeCun et al. (1998).
    The update gate's bias has 1 added, so that an untrained unit keeps most of its state.

    Attributes:
        name: "gru", which picks this model in a config.
        units: the number of hidden units.
        gain: weights lie within plus and minus this, over √n.

    Example:
        >>> import torch
        >>> from neurolab.tasks import PerceptualDecision
        >>> from neurolab.training import GRUGenotype
        >>> modules = torch.nn.ModuleList([torch.nn.GRU(1, 8), torch.nn.Linear(8, 2)])
        >>> sum(weights.numel() for weights in modules.parameters())
        282
        >>> GRUGenotype(units=8).length(PerceptualDecision())
        282
    """

    _cell: ClassVar[CellName] = "gru"
    name: Literal["gru"] = "gru"
