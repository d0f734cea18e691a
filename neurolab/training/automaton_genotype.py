"""The 22 bits of an automaton's rule and thresholds (Joyce et al. 2012, §2.3)."""

from dataclasses import dataclass

import torch
from torch import Tensor

from neurolab.circuits import Automaton
from neurolab.connectivity.arrays import Array, as_tensor
from neurolab.tasks import Task
from neurolab.training.genotype import as_batch
from neurolab.wiring import Network

FIELDS = (7, 7, 8)  # the bits of τp, τn and the rule, the highest first
TAU_LEVELS = 2 ** FIELDS[0]


@dataclass(frozen=True, eq=False)
class AutomatonGenotype:
    """The 22 bits of an `Automaton`'s thresholds and rule (Joyce et al. 2012, §2.3).

    A gene above 0 is a 1. Seven genes give τp, seven τn and eight the rule, each with its highest
    bit first. A threshold's seven bits count from 0 to 1 in steps of 1/127.

    Attributes:
        network: the network on which every rule runs.
        lone_bit: what a node hears from a sign of which it has no neighbours, 0 or 1.

    Example:
        >>> import torch
        >>> from neurolab.tasks import Density
        >>> from neurolab.training import AutomatonGenotype
        >>> from neurolab.wiring import Network
        >>> genotype = AutomatonGenotype(Network(torch.ones(5, 5)))
        >>> genes = torch.tensor([1.0] * 7 + [-1.0] * 7 + [1.0] * 4 + [-1.0] * 4)
        >>> circuit = genotype.decode(genes, Density(5))
        >>> circuit.tau_p.item(), circuit.tau_n.item(), circuit.rule.item()
        (1.0, 0.0, 240)
    """

    network: Network
    lone_bit: int = 0

    def length(self, task: Task) -> int:
        """Count the genes of one automaton.

        Args:
            task: not used, since the count is the same for every task.

        Returns:
            22.
        """
        return sum(FIELDS)

    def decode(self, genes: Tensor, task: Task) -> Automaton:
        """Build the automata that the genes stand for.

        Args:
            genes: [batch, 22] or [22]. Only their signs matter.
            task: not used, since the network sets the size.

        Returns:
            A batch of rules on the network, of the genes' dtype and device.
        """
        fields = (as_batch(genes, sum(FIELDS)).cpu() > 0).split(list(FIELDS), 1)
        tau_p, tau_n, rule = ((bits * _place_values(bits.shape[1])).sum(1) for bits in fields)
        taus = (tau / (TAU_LEVELS - 1) for tau in (tau_p, tau_n))
        circuit = Automaton(self.network, rule, *taus, lone_bit=self.lone_bit)
        return circuit.to(genes.device, genes.dtype)


def genes_of(numbers: Array) -> Tensor:
    """Whole numbers [..., (127·τp, 127·τn, rule)] → genes [..., gene]."""
    fields = zip(as_tensor(numbers).split(1, -1), FIELDS, strict=True)
    bits = torch.cat([(number & _place_values(width)) != 0 for number, width in fields], -1)
    return 2 * bits.double() - 1


def _place_values(width: int) -> Tensor:
    return 1 << torch.arange(width).flip(0)
