"""A lesion: a site, a time window, and what replaces the signal there."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from neurolab.circuits import Circuit
from neurolab.errors import InputError

Site = Literal["units", "edges"]
Window = tuple[float, float]
WHOLE_TRIAL: Window = (0.0, math.inf)
_NEVER = 2**62


@dataclass(frozen=True, eq=False)
class Lesion:
    """A batch of alternative lesions, each striking k elements at once.

    Build one with `clamp_units` or `clamp_edges`.

    Attributes:
        elements: [batch, k, 1] units, or [batch, k, 2] (source, target) pairs.
        value: [batch, k], the constants that replace their signals.
        window: the lesion holds while start ≤ time < stop, in the task's units of time.
    """

    site: Site
    elements: Tensor
    value: Tensor
    window: Window

    def __post_init__(self) -> None:
        shape = (*self.value.shape, {"units": 1, "edges": 2}.get(self.site))
        if (
            self.value.ndim != 2
            or self.elements.shape != shape
            or self.elements.dtype != torch.long
        ):
            raise InputError("This lesion is malformed; build it with clamp_units or clamp_edges.")
        if not self.value.isfinite().all():
            raise InputError("The clamp value is NaN or infinite; give a finite number.")
        if not 0 <= self.window[0] < self.window[1]:
            raise InputError(f"The window is {self.window}; give (start, stop), 0 ≤ start < stop.")

    @property
    def batch(self) -> int:
        return len(self.value)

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


def clamp_units(
    units: Tensor | ArrayLike, value: Tensor | ArrayLike = 0.0, window: Window = WHOLE_TRIAL
) -> Lesion:
    """Hold units' activity at `value`, for the network, the body and the recording alike.

    `units` and `value` broadcast to [batch, k]: `[0, 3]` is one lesion of two units, and
    `[[0], [3]]` is two lesions of one unit each.
    """
    return _clamp("units", _tensor(units)[..., None], _tensor(value), window)


def clamp_edges(
    edges: Tensor | ArrayLike, value: Tensor | ArrayLike = 0.0, window: Window = WHOLE_TRIAL
) -> Lesion:
    """Make each (source, target) edge carry `value` in place of the source's activity.

    `edges` broadcasts to [batch, k, 2] and `value` to [batch, k].
    """
    pairs = _tensor(edges)
    if pairs.shape[-1:] != (2,):
        raise InputError(f"edges has shape {list(pairs.shape)}; give (source, target) pairs.")
    return _clamp("edges", pairs, _tensor(value), window)


def _tensor(values: Tensor | ArrayLike) -> Tensor:
    return values.clone() if isinstance(values, Tensor) else torch.from_numpy(np.array(values))


def _clamp(site: Site, elements: Tensor, value: Tensor, window: Window) -> Lesion:
    if elements.numel() == 0 or elements.is_floating_point() or elements.dtype == torch.bool:
        raise InputError(f"Give one or more {site} by their whole-number indices.")
    try:
        batch, count = np.broadcast_shapes(elements.shape[:-1], value.shape, (1, 1))
    except ValueError:
        raise InputError(
            f"The {site} {list(elements.shape[:-1])} and the values {list(value.shape)} "
            "must broadcast to [batch, k]."
        ) from None
    elements = elements.long().expand(batch, count, -1)
    return Lesion(site, elements, value.double().expand(batch, count), window)


def joint_batch(circuit: Circuit, lesions: Sequence[Lesion]) -> int:
    """The batch size of `circuit` under `lesions`, after checking that they fit together."""
    sizes = {circuit.batch, *(lesion.batch for lesion in lesions)} - {1}
    if len(sizes) > 1:
        raise InputError(
            f"The circuit and its lesions have batch sizes {sorted(sizes)}; "
            "each must be 1 or the same as the others."
        )
    for lesion in lesions:
        outside = lesion.elements[(lesion.elements < 0) | (lesion.elements >= circuit.units)]
        if len(outside):
            raise InputError(
                f"A lesion names unit {int(outside[0])}; this circuit has 0 … {circuit.units - 1}."
            )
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
