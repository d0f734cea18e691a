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
    """Node n is analysed unit n. The genes stay the same, and those of absent links do nothing.

    The network says only which links there are, so weights and signs are still trained. It leaves
    alone a unit's link to itself, the inputs, and links to any motors that are not analysed.
    """

    genotype: Genotype
    network: Network

    def length(self, task: Task) -> int:
        return self.genotype.length(task)

    def decode(self, genes: Tensor, task: Task) -> Circuit:
        circuit, nodes = self.genotype.decode(genes, task), self.network.nodes
        if not isinstance(circuit, DenseCircuit):
            raise InputError(f"A {type(circuit).__name__} has no matrix of weights to mask.")
        if circuit.analysed_units != nodes:
            key = next(
                (key for key in ("interneurons", "neurons") if hasattr(self.genotype, key)), "units"
            )
            raise InputError(
                f"The network has {nodes} nodes, and the model {circuit.analysed_units} {key}. "
                f"Set model.{key}={nodes} (at most 256), or choose nodes with read.channels."
            )
        mask = torch.ones(circuit.units, circuit.units, dtype=torch.bool)
        mask[:nodes, :nodes] = torch.from_numpy(self.network.weights.toarray() != 0)
        circuit.weights = circuit.weights * mask.fill_diagonal_(True).to(circuit.device)
        return circuit
