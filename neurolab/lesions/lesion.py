"""A lesion: a site, a time window, a probability, and what replaces the signal."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.randomness import salt, scramble
from neurolab.circuits import Circuit
from neurolab.connectivity.arrays import whole_number

Site = Literal["units", "edges"]
Window = tuple[float, float]
WHOLE_TRIAL: Window = (0.0, math.inf)
_NEVER = 2**62


@dataclass(frozen=True, eq=False)
class Lesion:
    """A batch of alternative lesions, each striking k elements at once.

    Build one with `clamp_units`, `clamp_edges`, `ilm_units` or `ilm_edges`. It is a value: it
    belongs to no circuit, and its methods never change it.

    Attributes:
        site: "units" or "edges", the kind of element that is struck.
        elements: int64 [batch, k, 1] units, or [batch, k, 2] (source, target) pairs.
        probability: [batch, k], the chance ε that a signal is replaced at a step.
        strength: [batch, k], how far a replaced signal moves to its replacement; 1 is all the way.
        value, share: [batch, k, outcome], what may replace it, and how often. A clamp has one
            outcome.
        window: the lesion holds while start ≤ time < stop, in the task's units of time.
        seed: with the element, the trial and the step, it decides each draw.

    Example:
        One lesion of three units becomes a batch of two, which spare different ones.

        >>> import torch
        >>> from neurolab.lesions import clamp_units
        >>> intact = torch.tensor([[True, False, False], [True, True, False]])
        >>> clamp_units([0, 2, 5]).sparing(intact).probability.tolist()
        [[0.0, 1.0, 1.0], [0.0, 0.0, 1.0]]
    """

    site: Site
    elements: Tensor
    probability: Tensor
    strength: Tensor
    value: Tensor
    share: Tensor
    window: Window
    seed: int = 0

    def __post_init__(self) -> None:
        shape = self.probability.shape
        if (
            self.value.ndim != 3
            or self.value.shape[:2] != shape
            or self.strength.shape != shape
            or self.share.shape != self.value.shape
            or self.elements.shape != (*shape, {"units": 1, "edges": 2}.get(self.site))
            or self.elements.dtype != torch.long
        ):
            raise InputError(
                "This lesion is malformed; build it with a function such as ilm_units."
            )
        if not self.value.isfinite().all():
            raise InputError("The clamp value is NaN or infinite; give a finite number.")
        if not ((self.strength >= 0) & (self.strength <= 1)).all():
            raise InputError("A lesion's strength runs from 0 (intact) to 1.")
        whole_number("seed", self.seed, least=0)
        if not 0 <= self.window[0] < self.window[1]:
            raise InputError(f"The window is {self.window}; give (start, stop), 0 ≤ start < stop.")

    @property
    def batch(self) -> int:
        """The number of alternative lesions."""
        return len(self.value)

    def sparing(self, intact: Tensor) -> "Lesion":
        """Leave some of the elements intact, as in a multi-lesion experiment.

        Args:
            intact: bool [batch, k], True for each element that is to be spared.

        Returns:
            One lesion for each row of `intact`, whose spared elements have a probability of 0.
        """
        probability = self.probability * intact.logical_not()
        return replace(self._repeated(len(probability)), probability=probability)

    def at_strength(self, strength: Tensor | float) -> "Lesion":
        """Make the lesion partial: (1 − strength)·signal + strength·replacement.

        Args:
            strength: from 0 (intact) to 1. It broadcasts to [batch, k], and a gradient reaches it.
                Several rows turn a single lesion into a batch.

        Returns:
            The same lesion at that strength.
        """
        strengths = torch.as_tensor(strength, dtype=torch.float64)
        batch = max(self.batch, len(torch.atleast_2d(strengths)))
        try:
            repeated = self._repeated(batch)
            strengths = strengths.expand(batch, self.strength.shape[1])
        except RuntimeError:
            raise InputError(
                f"strength has shape {list(strengths.shape)}, which does not broadcast to "
                f"this lesion's [batch, k] = {list(self.strength.shape)}."
            ) from None
        return replace(repeated, strength=strengths)

    def only(self, chosen: Tensor) -> "Lesion":
        """Keep some of the elements, and drop the others.

        Args:
            chosen: int64 [batch, j], positions among the k elements. There is a row for each lesion
                of the batch, or any number of rows if this is a single lesion.

        Returns:
            One lesion of j elements for each row of `chosen`.
        """
        member = torch.arange(len(chosen))[:, None] % self.batch
        return self._mapped(lambda table: table[member, chosen])

    def _repeated(self, batch: int) -> "Lesion":
        return self._mapped(lambda table: table.expand(batch, *table.shape[1:]))

    def _mapped(self, change: Callable[[Tensor], Tensor]) -> "Lesion":
        return Lesion(
            site=self.site,
            elements=change(self.elements),
            probability=change(self.probability),
            strength=change(self.strength),
            value=change(self.value),
            share=change(self.share),
            window=self.window,
            seed=self.seed,
        )

    def located(self, circuit: Circuit) -> tuple["Lesion", Tensor]:
        """Find where the lesion strikes in the signal that passes through a circuit's hook point.

        In a sparse circuit, an edge stands for all the synapses that join its two units, or none.

        Args:
            circuit: the circuit that the lesion is to meet.

        Returns:
            The lesion, and its indices [batch, k] into the flattened signal. For the edges of a
            sparse circuit, it is a new lesion with an element for each synapse that is struck.
        """
        wanted = self.flat_elements(circuit.units)
        ends = circuit.edge_ends() if self.site == "edges" else None
        if ends is None:
            return self, wanted
        batch = max(self.batch, circuit.batch)
        ends = ends.cpu()
        present = (ends[..., 0] * circuit.units + ends[..., 1]).expand(batch, -1).contiguous()
        wanted, order = wanted.expand(batch, -1).contiguous().sort()
        place = torch.searchsorted(wanted, present).clamp(max=wanted.shape[1] - 1)
        spared = wanted.gather(1, place) != present
        # Members with fewer struck synapses are padded with others, which they spare.
        most_struck = int((~spared).sum(1).max())
        synapses = spared.byte().argsort(stable=True)[:, :most_struck]
        chosen = order.gather(1, place.gather(1, synapses))
        return self.only(chosen).sparing(spared.gather(1, synapses)), synapses

    def steps(self, dt: float) -> range:
        """Convert the window from time to steps.

        Args:
            dt: the length of a step, in the task's units of time.

        Returns:
            The steps at which start ≤ step × dt < stop.
        """
        # The margin keeps a time such as 0.07/0.01 = 7.000000000000001 on its own step.
        start, stop = (math.ceil(min(time / dt - 1e-6, _NEVER)) for time in self.window)
        return range(start, stop)

    def flat_elements(self, units: int) -> Tensor:
        """Number the elements as in a signal whose source and target axes are flattened.

        Args:
            units: the number of units in the circuit.

        Returns:
            int64 [batch, k]: a unit's own index, or source × `units` + target for an edge.
        """
        if self.site == "units":
            return self.elements[..., 0]
        return self.elements[..., 0] * units + self.elements[..., 1]

    @cached_property
    def cutoffs(self) -> Tensor:
        """A uniform draw picks the first outcome whose cutoff exceeds it: [batch, k, outcome]."""
        return (self.probability[..., None] * self.share.cumsum(-1)).float()

    @cached_property
    def is_certain(self) -> bool:
        """Whether every draw gives the same outcome, as for a clamp."""
        return bool(((self.cutoffs == 0) | (self.cutoffs >= 1)).all())

    @cached_property
    def is_partial(self) -> bool:
        """Whether any strength is below 1, or needs a gradient."""
        return self.strength.requires_grad or bool((self.strength < 1).any())

    @cached_property
    def salts(self) -> Tensor:
        """What gives each element its own draws, whatever else is lesioned: int64 [batch, k]."""
        salts: Tensor = scramble(self.elements[..., 0] + salt(self.seed, self.site))
        return salts if self.site == "units" else scramble(salts + self.elements[..., 1])


def batch_slice(lesion: Lesion, members: slice) -> Lesion:
    """Some of a batch of lesions. A single lesion serves any part of the batch."""
    return lesion if lesion.batch == 1 else lesion._mapped(lambda table: table[members])


def require_units(elements: Tensor, units: int) -> None:
    outside = elements[(elements < 0) | (elements >= units)]
    if len(outside):
        raise InputError(
            f"A lesion names unit {int(outside[0])}; this circuit has 0 … {units - 1}."
        )


def joint_batch(circuit: Circuit, lesions: Sequence[Lesion]) -> int:
    """The batch size of `circuit` under `lesions`, after checking that they fit together."""
    sizes = {circuit.batch, *(lesion.batch for lesion in lesions)} - {1}
    if len(sizes) > 1:
        raise InputError(
            f"The circuit and its lesions have batch sizes {sorted(sizes)}; "
            "each must be 1 or the same as the others."
        )
    for lesion in lesions:
        require_units(lesion.elements, circuit.units)
    _refuse_double_strikes(lesions, circuit.units)
    return max(sizes, default=1)


def _overlap(first: Window, second: Window) -> bool:
    return max(first[0], second[0]) < min(first[1], second[1])


def _refuse_double_strikes(lesions: Sequence[Lesion], units: int) -> None:
    """One signal cannot be held at two values."""
    groups = [[lesion] for lesion in lesions]
    for first, second in itertools.combinations(lesions, 2):
        if first.site == second.site and _overlap(first.window, second.window):
            groups.append([first, second])
    for group in groups:
        batch = max(lesion.batch for lesion in group)
        struck = torch.cat([lesion.flat_elements(units).expand(batch, -1) for lesion in group], 1)
        if (struck.sort().values.diff() == 0).any():
            raise InputError(
                f"One of the {group[0].site} is lesioned twice at the same time; "
                "name it once, or give the lesions separate windows."
            )
