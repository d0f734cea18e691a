"""An elementary cellular automaton on any signed, weighted network."""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab.circuits.base import Circuit, has_hooks
from neurolab.connectivity.arrays import Array, as_sparse, as_tensor

RULES = 256
WEIGHT_BITS = 23  # so float32 adds a node's weights exactly, in any order
_MAX_DENSE_NODES = 512


class AutomatonState(NamedTuple):
    on: Tensor  # [batch, trial, node]
    heard: Tensor  # the same after any lesion
    cutoffs: Tensor  # [circuit, 1, sum]
    matrix: Tensor | None  # [source, sum], for a small network


def cutoff(tau: Any, total: Any, lone_bit: int) -> Any:
    """What a sum of whole numbers must exceed. The half keeps a tie from firing by rounding."""
    return tau * total + 0.5 - lone_bit * (total == 0)


class Automaton(Circuit):
    """A batch of rules on one network, updated all at once (Joyce et al. 2012, §2.1.2).

        ψp = 1 if the weighted mean state of a node's positive neighbours exceeds τp, else 0
        ψn = the same for its negative neighbours and τn
        next state = bit 4ψp + 2·(its own state) + ψn of the rule

    Each node has an input and an output. A positive input turns it on, a negative one turns it off,
    and 0 leaves it to the rule. A lesion changes what its neighbours hear, and not its own state.

    Args:
        weights: a `Network`, or a dense or SciPy sparse [source, target] matrix, whose diagonal is
            not used. Each is rounded to about 1e-7 of its target's total of that sign, so both
            engines give the same states. A tie is exact if the weights are whole or all equal.
        rule: a whole number from 0 to 255, or an array [batch] of them.
        tau_p, tau_n: the thresholds τp and τn, from 0 to 1: numbers, or arrays [batch].
        lone_bit: ψ for a node that has no neighbours of that sign, 0 or 1.

    Example:
        Under rule 240 a node copies ψp, so a pulse travels round a ring.

        >>> import torch
        >>> from neurolab.circuits import Automaton
        >>> from neurolab.engine import space_time
        >>> ring = Automaton(torch.eye(4).roll(1, 1), rule=240)
        >>> space_time(ring, [1, 0, 0, 0], steps=2, engine="torch")[0, 0].int().tolist()
        [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]
    """

    ends: Tensor  # [edge, 2]
    weights: Tensor  # [edge]
    rule: Tensor
    tau_p: Tensor
    tau_n: Tensor

    def __init__(
        self,
        weights: Any,
        rule: Array,
        tau_p: Array = 0.5,
        tau_n: Array = 0.5,
        *,
        lone_bit: int = 0,
    ) -> None:
        links = as_sparse(weights)
        tables = [as_tensor(values).detach().cpu() for values in (rule, tau_p, tau_n)]
        try:
            (batch,) = np.broadcast_shapes(*(table.shape for table in tables), (1,))
        except ValueError:
            raise InputError(
                "Give rule, tau_p and tau_n as numbers or lists of one length."
            ) from None
        nodes = links.shape[0]
        super().__init__(batch=batch, inputs=nodes, units=nodes, outputs=nodes)
        self.lone_bit = lone_bit
        rules, positive_tau, negative_tau = (table.expand(batch).clone() for table in tables)
        if not rules.is_floating_point():  # floats stay floats, for `check` to refuse
            rules = rules.long()
        self._keep(
            {
                "ends": torch.from_numpy(np.stack(links.coords, 1).astype(np.int64)),
                "weights": _whole_weights(links.data, links.coords[1]),
                "rule": rules,
                "tau_p": positive_tau.float(),
                "tau_n": negative_tau.float(),
            }
        )
        self.check()

    def check(self) -> None:
        if self.dtype not in (torch.float32, torch.float64):
            raise InputError("An Automaton needs float32 or float64 to add its weights exactly.")
        self._check_shapes({name: [self.batch] for name in ("rule", "tau_p", "tau_n")})
        self._check_shapes({"ends": [self.edges, 2]})
        tables = (self.ends, self.weights, self.rule, self.tau_p, self.tau_n)
        ends, weights, rule, tau_p, tau_n = (table.detach().cpu().numpy() for table in tables)
        if not self.batch or rule.dtype.kind not in "iu" or not _within(rule, RULES - 1):
            raise InputError(f"Give each rule as a whole number from 0 to {RULES - 1}.")
        if not _within(tau_p, 1) or not _within(tau_n, 1):
            raise InputError("Give tau_p and tau_n from 0 to 1.")
        if self.lone_bit not in (0, 1):
            raise InputError(f"lone_bit is {self.lone_bit!r}; give 0 or 1.")
        if not _within(ends, self.units - 1) or not _add_exactly(weights, ends[:, 1]):
            raise InputError("The links have been changed. Build a new Automaton, or lesion them.")

    @property
    def edges(self) -> int:
        return len(self.weights)

    def edge_ends(self) -> Tensor:
        return self.ends.expand(self.batch, -1, -1)

    def wired(self) -> Tensor:
        wired = torch.zeros(self.units, self.units, dtype=torch.bool)
        return wired.index_put(self.ends.cpu().unbind(1), torch.tensor(True))

    def initial_state(self, batch: int, trials: int, clock: Clock) -> AutomatonState:
        return self.state_of(self.weights.new_zeros(batch, trials, self.units), clock)

    def state_of(self, on: Tensor, clock: Clock) -> AutomatonState:
        """Make a state in which chosen nodes are on.

        Args:
            on: [batch, trial, node], 0 or 1 in the circuit's dtype.
            clock: the moment of that state, which any hook or lesion sees.

        Returns:
            A state that `forward` takes.
        """
        sizes = self.weights.abs()
        totals = sizes.new_zeros(2 * self.units).index_add(0, self._sums(), sizes)
        tau = torch.stack([self.tau_p, self.tau_n], 1).repeat(1, self.units)
        cutoffs = cutoff(tau.double(), totals.double(), self.lone_bit).float().to(sizes)
        matrix = None
        if self.units <= _MAX_DENSE_NODES:
            matrix = sizes.new_zeros(self.units, 2 * self.units)
            matrix = matrix.index_put((self.ends[:, 0], self._sums()), sizes)
        return AutomatonState(on, self.hook_units(on.clone(), clock), cutoffs[:, None], matrix)

    def forward(
        self, inputs: Tensor, state: AutomatonState, clock: Clock
    ) -> tuple[Tensor, AutomatonState]:
        if state.matrix is not None and not has_hooks(self.hook_edges):
            sums = state.heard @ state.matrix
        else:
            carried = self.hook_edges(state.heard[..., self.ends[:, 0]], clock)
            sums = carried.new_zeros(*carried.shape[:2], 2 * self.units)
            sums = sums.index_add(2, self._sums(), carried * self.weights.abs())
        positive, negative = (sums > state.cutoffs).unflatten(2, (-1, 2)).unbind(3)
        bit = 4 * positive + 2 * state.on.long() + negative
        by_rule = (self.rule[:, None, None] >> bit) & 1
        on = torch.where(inputs == 0, by_rule, inputs > 0).to(sums)
        return on, state._replace(on=on, heard=self.hook_units(on.clone(), clock.next()))

    def activity(self, state: AutomatonState) -> Tensor:
        return state.heard

    def _sums(self) -> Tensor:
        """Which sum each edge goes into: 2·target, plus 1 if it is negative."""
        return 2 * self.ends[:, 1] + (self.weights < 0)


def _within(values: np.ndarray, highest: float) -> bool:
    return bool(((values >= 0) & (values <= highest)).all())


def _add_exactly(weights: np.ndarray, targets: np.ndarray) -> bool:
    totals = np.bincount(2 * targets + (weights < 0), np.abs(weights))
    return bool((weights == weights.round()).all()) and _within(totals, 1.5 * 2**WEIGHT_BITS)


def _whole_weights(weights: np.ndarray, targets: np.ndarray) -> Tensor:
    """Scaled by powers of two, so that whole or equal weights keep their exact ratios."""
    sums = 2 * targets + (weights < 0)
    sizes = np.abs(weights)
    _, exponents = np.frexp(np.bincount(sums, sizes))
    whole = np.rint(np.ldexp(sizes, WEIGHT_BITS - exponents[sums])).clip(min=1)
    return torch.from_numpy(np.copysign(whole, weights).astype(np.float32))
