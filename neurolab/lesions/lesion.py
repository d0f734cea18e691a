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

    Build one with `clamp_units`, `clamp_edges`, `ilm_units` or `ilm_edges`.

    Attributes:
        elements: [batch, k, 1] units, or [batch, k, 2] (source, target) pairs.
        probability: [batch, k], the chance ε that a signal is replaced at a step.
        strength: [batch, k], how far a replaced signal moves to its replacement; 1 is all the way.
        value, share: [batch, k, outcome], what may replace it, and how often. A clamp has one
            outcome.
        window: the lesion holds while start ≤ time < stop, in the task's units of time.
        seed: with the element, the trial and the step, it decides each draw.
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
        return len(self.value)

    def sparing(self, intact: Tensor) -> "Lesion":
        """One lesion for each row of `intact` [batch, k], which spares the elements marked True."""
        probability = self.probability * intact.logical_not()
        return replace(self._repeated(len(probability)), probability=probability)

    def at_strength(self, strength: Tensor | float) -> "Lesion":
        """A partial lesion: (1 − strength)·signal + strength·replacement.

        `strength` broadcasts to [batch, k], and a gradient reaches it.
        """
        strengths = torch.as_tensor(strength, dtype=torch.float64)
        shape = (max(self.batch, len(torch.atleast_2d(strengths))), self.strength.shape[1])
        try:
            repeated, strengths = self._repeated(shape[0]), strengths.expand(shape)
        except RuntimeError:
            raise InputError(
                f"strength has shape {list(strengths.shape)}, which does not broadcast to "
                f"this lesion's [batch, k] = {list(self.strength.shape)}."
            ) from None
        return replace(repeated, strength=strengths)

    def only(self, chosen: Tensor) -> "Lesion":
        """The elements that `chosen` [batch, j] numbers, of each lesion or of a single one."""
        member = torch.arange(len(chosen))[:, None] % self.batch
        return self._mapped(lambda table: table[member, chosen])

    def _repeated(self, batch: int) -> "Lesion":
        return self._mapped(lambda table: table.expand(batch, *table.shape[1:]))

    def _mapped(self, change: Callable[[Tensor], Tensor]) -> "Lesion":
        tables = (self.elements, self.probability, self.strength, self.value, self.share)
        elements, probability, strength, value, share = map(change, tables)
        return Lesion(
            self.site, elements, probability, strength, value, share, self.window, self.seed
        )

    def located(self, circuit: Circuit) -> tuple["Lesion", Tensor]:
        """This lesion as it meets the circuit, and where it lies in the flat signal: [batch, k].

        In a sparse circuit, an edge stands for all the synapses that join its two units, or none.
        """
        wanted = self.flat_elements(circuit.units)
        ends = circuit.edge_ends() if self.site == "edges" else None
        if ends is None:
            return self, wanted
        batch, ends = max(self.batch, circuit.batch), ends.cpu()
        present = (ends[..., 0] * circuit.units + ends[..., 1]).expand(batch, -1).contiguous()
        wanted, order = wanted.expand(batch, -1).contiguous().sort()
        place = torch.searchsorted(wanted, present).clamp(max=wanted.shape[1] - 1)
        spared = wanted.gather(1, place) != present
        # Members with fewer struck synapses are padded with others, which they spare.
        synapses = spared.byte().argsort(stable=True)[:, : int((~spared).sum(1).max())]
        chosen = order.gather(1, place.gather(1, synapses))
        return self.only(chosen).sparing(spared.gather(1, synapses)), synapses

    def steps(self, dt: float) -> range:
        """The window in steps."""
        # The margin keeps a time such as 0.07/0.01 = 7.000000000000001 on its own step.
        start, stop = (math.ceil(min(time / dt - 1e-6, _NEVER)) for time in self.window)
        return range(start, stop)

    def flat_elements(self, units: int) -> Tensor:
        """Indices [batch, k] into the signal, with an edge signal's two axes flattened."""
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
        return self.strength.requires_grad or bool((self.strength < 1).any())

    @cached_property
    def salts(self) -> Tensor:
        """[batch, k]. An element meets the same draws whatever else is lesioned."""
        salts: Tensor = scramble(self.elements[..., 0] + salt(self.seed, self.site))
        return salts if self.site == "units" else scramble(salts + self.elements[..., 1])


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


def _refuse_double_strikes(lesions: Sequence[Lesion], units: int) -> None:
    """One signal cannot be held at two values."""
    simultaneous = [
        (one, other)
        for one, other in itertools.combinations(lesions, 2)
        if one.site == other.site
        and max(one.window[0], other.window[0]) < min(one.window[1], other.window[1])
    ]
    for group in [*((lesion,) for lesion in lesions), *simultaneous]:
        batch = max(lesion.batch for lesion in group)
        struck = torch.cat([lesion.flat_elements(units).expand(batch, -1) for lesion in group], 1)
        if (struck.sort().values.diff() == 0).any():
            raise InputError(
                f"One of the {group[0].site} is lesioned twice at the same time; "
                "name it once, or give the lesions separate windows."
            )
