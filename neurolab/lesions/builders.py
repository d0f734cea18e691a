"""The ways to make a lesion."""

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.lesions.channel import IntactActivity, replacement_probability
from neurolab.lesions.lesion import WHOLE_TRIAL, Lesion, Site, Window, require_units

Values = Tensor | ArrayLike


def clamp_units(units: Values, value: Values = 0.0, window: Window = WHOLE_TRIAL) -> Lesion:
    """Hold units' activity at `value`. The default, 0, silences them.

    `units` and `value` broadcast to [batch, k]: `[0, 3]` is one lesion of two units, and
    `[[0], [3]]` is two lesions of one unit each.
    """
    return clamp("units", _tensor(units)[..., None], value, window)


def clamp_edges(edges: Values, value: Values = 0.0, window: Window = WHOLE_TRIAL) -> Lesion:
    """Make each (source, target) edge carry `value` in place of the source's activity.

    `edges` broadcasts to [batch, k, 2] and `value` to [batch, k].
    """
    return clamp("edges", _pairs(edges), value, window)


def ilm_units(
    units: Values,
    level: Values,
    intact: IntactActivity,
    window: Window = WHOLE_TRIAL,
    *,
    seed: int = 0,
) -> Lesion:
    """Make units' activity lose the share `level` of its entropy, and keep its distribution.

    Level 1 is the stochastic lesion. `units` and `level` broadcast to [batch, k], so each unit may
    have its own level. `neurolab.attribution.intact_activity` measures `intact`.
    """
    return ilm("units", _tensor(units)[..., None], level, intact, window, seed)


def ilm_edges(
    edges: Values,
    level: Values,
    intact: IntactActivity,
    window: Window = WHOLE_TRIAL,
    *,
    seed: int = 0,
) -> Lesion:
    """As `ilm_units`, for what each (source, target) edge carries. Each has noise of its own."""
    return ilm("edges", _pairs(edges), level, intact, window, seed)


def clamp(site: Site, elements: Tensor, value: Values, window: Window) -> Lesion:
    """`elements` broadcasts to [batch, k, 1 or 2]."""
    elements, constant = _broadcast(site, elements, _tensor(value))
    certain = torch.ones(constant.shape, dtype=torch.float64)
    return Lesion(site, elements, certain, certain, constant[..., None], certain[..., None], window)


def ilm(
    site: Site, elements: Tensor, level: Values, intact: IntactActivity, window: Window, seed: int
) -> Lesion:
    """`elements` broadcasts to [batch, k, 1 or 2]."""
    elements, levels = _broadcast(site, elements, _tensor(level))
    if not isinstance(intact, IntactActivity):
        raise InputError(
            "Give intact=intact_activity(circuit, task), or IntactActivity.of(samples)."
        )
    require_units(elements, len(intact.share))
    value, share = intact.value[elements[..., 0]], intact.share[elements[..., 0]]
    probability = torch.from_numpy(replacement_probability(share.numpy(), levels))
    return Lesion(
        site, elements, probability, torch.ones_like(probability), value, share, window, seed
    )


def _tensor(values: Values) -> Tensor:
    return values.clone() if isinstance(values, Tensor) else torch.from_numpy(np.array(values))


def _pairs(edges: Values) -> Tensor:
    pairs = _tensor(edges)
    if pairs.shape[-1:] != (2,):
        raise InputError(f"edges has shape {list(pairs.shape)}; give (source, target) pairs.")
    return pairs


def _broadcast(site: Site, elements: Tensor, values: Tensor) -> tuple[Tensor, Tensor]:
    if elements.numel() == 0 or elements.is_floating_point() or elements.dtype == torch.bool:
        raise InputError(f"Give one or more {site} by their whole-number indices.")
    try:
        batch, count = np.broadcast_shapes(elements.shape[:-1], values.shape, (1, 1))
    except ValueError:
        raise InputError(
            f"The {site} {list(elements.shape[:-1])} and the values {list(values.shape)} "
            "must broadcast to [batch, k]."
        ) from None
    return elements.long().expand(batch, count, -1), values.double().expand(batch, count)
