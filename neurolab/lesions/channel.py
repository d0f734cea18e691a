"""The noisy channel of informational lesioning (ILM; Keinan, Meilijson and Ruppin 2003, §3).

With probability ε, a signal X is replaced by a fresh draw from its own intact distribution. That
keeps the distribution, and the output Y loses the share λ = H(X|Y)/H(X) of the entropy.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError
from neurolab._core.intervals import Floats
from neurolab.connectivity.arrays import Array, as_tensor

BINS: int = keys_of("lesion/ilm")["bins"]
MAX_BINS = 256
_BISECTIONS = 64


@dataclass(frozen=True, eq=False)
class IntactActivity:
    """Each unit's distribution of activity without a lesion, from which ILM draws.

    `neurolab.attribution.intact_activity` measures it for a circuit and a task, and `of` takes it
    from your own samples.

    Attributes:
        value: [unit, outcome], the values that a unit can take.
        share: [unit, outcome], the probability of each. A unit with fewer outcomes than others is
            padded with shares of 0.

    Example:
        >>> from neurolab.lesions import IntactActivity
        >>> spikes = [[0.0, 1.0], [0.0, 0.0], [0.0, 1.0], [1.0, 0.0]]  # [time, unit]
        >>> intact = IntactActivity.of(spikes)
        >>> intact.share.tolist(), intact.mean.tolist()
        ([[0.75, 0.25], [0.5, 0.5]], [0.25, 0.5])
    """

    value: Tensor
    share: Tensor

    @classmethod
    def of(cls, activity: Array, bins: int = BINS) -> "IntactActivity":
        """Estimate the distributions from samples, in equal bins over each unit's own range.

        An outcome is the mean of a bin that is not empty, so every unit keeps its mean, and a
        binary unit its exact distribution.

        Args:
            activity: [..., unit], finite samples. All the leading axes are pooled.
            bins: the number of bins for each unit, from 2 to 256.

        Returns:
            The distributions, in float64 on the CPU.
        """
        if not 2 <= bins <= MAX_BINS:
            raise InputError(f"bins is {bins}; give 2 to {MAX_BINS}.")
        activity = as_tensor(activity)
        if activity.ndim < 2 or activity.numel() == 0 or not activity.isfinite().all():
            raise InputError("Give finite samples of activity, with units as the last axis.")
        by_unit = activity.detach().cpu().flatten(0, -2).T
        outcomes = [_binned(samples, bins) for samples in by_unit]
        value = pad_sequence([values for values, _ in outcomes], batch_first=True)
        share = pad_sequence([shares for _, shares in outcomes], batch_first=True)
        return cls(value, share)

    @property
    def mean(self) -> Tensor:
        """Each unit's mean activity, which for a binary unit is its firing rate: [unit]."""
        return (self.value * self.share).sum(1)


def _binned(samples: Tensor, bins: int) -> tuple[Tensor, Tensor]:
    samples = samples.double()
    low, high = samples.aminmax()
    index = (bins * (samples - low) / (high - low)).nan_to_num().long().clamp(max=bins - 1)
    counts = index.bincount().double()
    seen = counts > 0
    return index.bincount(samples)[seen] / counts[seen], counts[seen] / len(samples)


def ilm_channel(rate: ArrayLike, level: ArrayLike) -> tuple[Any, Any]:
    """Find the noisy channel by which a binary unit loses a given share of its entropy.

    The output Y fires as often as the input X, and H(X|Y)/H(X) equals `level` (Keinan, Meilijson
    and Ruppin 2003, §3).

    Args:
        rate: the unit's firing rate P(X=1), from 0 to 1: a number or an array.
        level: from 0 to 1, a number or an array that broadcasts with `rate`. Level 0 is intact, and
            level 1 is the stochastic lesion p = q = rate.

    Returns:
        (p, q) = (P(Y=1 | X=1), P(Y=1 | X=0)). They are numbers if both arguments are, and otherwise
        arrays of the broadcast shape.

    Example:
        >>> from neurolab.lesions import ilm_channel
        >>> p, q = ilm_channel(rate=0.5, level=[0.0, 0.5, 1.0])
        >>> p.round(2).tolist(), q.round(2).tolist()
        ([1.0, 0.89, 0.5], [0.0, 0.11, 0.5])
    """
    firing = _fractions("rate", rate)
    chance = replacement_probability(np.stack([1 - firing, firing], -1), level)
    p = 1 - chance * (1 - firing)
    q = chance * firing
    return (p, q) if p.ndim else (float(p), float(q))


def replacement_probability(share: Floats, level: ArrayLike) -> Floats:
    """The ε at which each distribution `share` [..., outcome] loses `level` [...] of its entropy.

    A constant signal has no entropy to lose. It gets ε = λ, the limit as its rate goes to 0 or 1.
    """
    levels = _fractions("level", level)
    entropy = _equivocation(share, np.ones(()))
    try:
        wanted = levels * entropy
    except ValueError:
        raise InputError(
            f"The rates {list(entropy.shape)} and the levels {list(levels.shape)} must broadcast."
        ) from None
    low = np.zeros_like(wanted)
    width = 1.0
    for _ in range(_BISECTIONS):
        width /= 2
        low = low + width * (_equivocation(share, low + width) < wanted)
    return np.where((entropy > 0) & (levels < 1), low, levels)


def _equivocation(share: Floats, chance: Floats) -> Floats:
    """H(X|Y) in nats, which equals H(Y|X) since X and Y have one distribution."""
    from scipy.special import entr, xlog1py  # slow to import

    arrives = chance[..., None] * share
    leaves = chance[..., None] * (1 - share)
    terms: Floats = (1 - share) * entr(arrives) - share * xlog1py(1 - leaves, -leaves)
    return np.asarray(terms.sum(-1))


def _fractions(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values.numpy(force=True) if isinstance(values, Tensor) else values, float)
    outside = array[~((array >= 0) & (array <= 1))]
    if outside.size:
        raise InputError(f"{name} is {outside[0]:g}; give a number from 0 to 1.")
    return array
