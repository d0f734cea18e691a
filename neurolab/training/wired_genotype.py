"""Any dense circuit, with only the links that a given network has."""

from dataclasses import dataclass

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.circuits import Circuit
from neurolab.circuits.dense import DenseCircuit
from neurolab.tasks import Task
from neurolab.training.genotype import Genotype
from neurolab.wiring import Network


@dataclass(frozen=True, eq=False)
class WiredGenotype:
    """Another genotype's circuits, with only the links that a given network has.

    Node n is analysed unit n. The genes stay the same, and those of absent links do nothing.
    The network says only which links there are, so weights and signs are still trained. It leaves
    alone a unit's link to itself, the inputs, and links to any motors that are not analysed.

    Attributes:
        genotype: one that builds a `CTRNN`, `DenseIzhikevich`, `RateNetwork` or `ThresholdNetwork`.
        network: the links to keep, with a node for each of the circuit's `analysed_units`.

    Example:
        Three interneurons form a chain, 0 → 1 → 2, and keep their links to themselves.

        >>> import torch
        >>> from neurolab.tasks import Size
        >>> from neurolab.training import CTRNNGenotype, WiredGenotype
        >>> from neurolab.wiring import Network
        >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]])
        >>> genotype, task = WiredGenotype(CTRNNGenotype(interneurons=3), chain), Size()
        >>> circuit = genotype.decode(torch.ones(genotype.length(task)), task)
        >>> circuit.wired()[:3, :3].int().tolist()
        [[1, 1, 0], [0, 1, 1], [0, 0, 1]]
    """

    genotype: Genotype
    network: Network

    def length(self, task: Task) -> int:
        """Count the genes of one circuit.

        Args:
            task: the task that the circuit is to serve.

        Returns:
            As many as the inner genotype has, those of absent links included.
        """
        return self.genotype.length(task)

    def decode(self, genes: Tensor, task: Task) -> Circuit:
        """Build the inner genotype's circuits, and remove the links that the network lacks.

        Args:
            genes: [batch, gene] or [gene], from −1 to 1.
            task: the task whose inputs and outputs the circuits must match.

        Returns:
            A batch of circuits in which every absent link has a weight of 0.
        """
        circuit = self.genotype.decode(genes, task)
        nodes = self.network.nodes
        if not isinstance(circuit, DenseCircuit):
            raise InputError(f"A {type(circuit).__name__} has no matrix of weights to mask.")
        if circuit.analysed_units != nodes:
            key = _size_key(self.genotype)
            raise InputError(
                f"The network has {nodes} nodes, and the model {circuit.analysed_units} {key}. "
                f"Set model.{key}={nodes} (at most 256), or choose nodes with read.channels."
            )
        mask = torch.ones(circuit.units, circuit.units, dtype=torch.bool)
        mask[:nodes, :nodes] = torch.from_numpy(self.network.weights.toarray() != 0)
        mask.fill_diagonal_(True)
        circuit.weights = circuit.weights * mask.to(circuit.device)
        return circuit


def _size_key(genotype: Genotype) -> str:
    """The setting that gives this genotype's number of analysed units."""
    for key in ("interneurons", "neurons"):
        if hasattr(genotype, key):
            return key
    return "units"
