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
    """Hold units' activity at a constant. The default, 0, silences them.

    Args:
        units: indices that broadcast to [batch, k]. `[0, 3]` is one lesion of two units, and
            `[[0], [3]]` is two lesions of one unit each.
        value: the activity at which they are held. It broadcasts with `units` to [batch, k].
        window: (start, stop) in the task's units of time; the whole trial unless given.

    Returns:
        A batch of lesions, for `rollout` or `lesioned`.

    Example:
        >>> from neurolab.lesions import clamp_units
        >>> together = clamp_units([0, 3])
        >>> in_turn = clamp_units([[0], [3]], value=0.5, window=(10, 20))
        >>> together.batch, in_turn.batch
        (1, 2)
    """
    return clamp("units", _tensor(units)[..., None], value, window)


def clamp_edges(edges: Values, value: Values = 0.0, window: Window = WHOLE_TRIAL) -> Lesion:
    """Make edges carry a constant in place of their source's activity.

    The constant is weighted as the activity would be, and the source's other edges are untouched.

    Args:
        edges: (source, target) pairs that broadcast to [batch, k, 2].
        value: what each edge carries. It broadcasts with the pairs to [batch, k].
        window: (start, stop) in the task's units of time; the whole trial unless given.

    Returns:
        A batch of lesions, for `rollout` or `lesioned`.

    Example:
        >>> from neurolab.lesions import clamp_edges
        >>> both_ways = clamp_edges([(0, 1), (1, 0)])
        >>> three_constants = clamp_edges([(0, 1)], value=[[0.0], [0.5], [1.0]])
        >>> both_ways.batch, three_constants.batch
        (1, 3)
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
    """Make units' activity lose a share of its entropy, and keep its distribution.

    This is informational lesioning (ILM; Keinan, Meilijson and Ruppin 2003, §3). At each step, with
    a probability that `level` sets, a unit's activity is replaced by a fresh draw from its intact
    distribution.

    Args:
        units: indices that broadcast to [batch, k], as in `clamp_units`.
        level: the share of the entropy that is lost, from 0 (intact) to 1 (the stochastic lesion).
            It broadcasts with `units` to [batch, k], so each unit may have its own.
        intact: every unit's distribution, as `neurolab.attribution.intact_activity` measures it.
        window: (start, stop) in the task's units of time; the whole trial unless given.
        seed: with the unit, the trial and the step, it decides each draw.

    Returns:
        A batch of lesions, for `rollout` or `lesioned`.

    Example:
        A unit that fires half of the time loses half of its entropy if 22% of its signals are
        replaced.

        >>> from neurolab.lesions import IntactActivity, ilm_units
        >>> intact = IntactActivity.of([[0.0], [1.0]])
        >>> lesions = ilm_units([0], level=[[0.0], [0.5], [1.0]], intact=intact)
        >>> lesions.probability.flatten().round(decimals=2).tolist()
        [0.0, 0.22, 1.0]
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
    """Make what edges carry lose a share of its entropy, and keep its distribution.

    It works as `ilm_units` does, with draws from the source's intact distribution. Each edge has
    noise of its own, and the source's other edges are untouched.

    Args:
        edges: (source, target) pairs that broadcast to [batch, k, 2].
        level: the share of the entropy that is lost, from 0 (intact) to 1 (the stochastic lesion).
            It broadcasts with the pairs to [batch, k].
        intact: every unit's distribution, as `neurolab.attribution.intact_activity` measures it.
        window: (start, stop) in the task's units of time; the whole trial unless given.
        seed: with the edge, the trial and the step, it decides each draw.

    Returns:
        A batch of lesions, for `rollout` or `lesioned`.

    Example:
        Edge 0 → 1 carries random values that are 1 as often as unit 0 is.

        >>> from neurolab.lesions import IntactActivity, ilm_edges
        >>> intact = IntactActivity.of([[0.0, 0.0], [0.0, 1.0], [0.0, 1.0], [1.0, 1.0]])
        >>> lesion = ilm_edges([(0, 1)], level=1.0, intact=intact)
        >>> lesion.value.flatten().tolist(), lesion.share.flatten().tolist()
        ([0.0, 1.0], [0.75, 0.25])
    """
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
    senders = elements[..., 0]  # the unit itself, or an edge's source
    value = intact.value[senders]
    share = intact.share[senders]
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
