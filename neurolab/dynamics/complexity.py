"""The neural complexity of Tononi, Edelman and Sporns (1998)."""

import numpy as np

from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import Array
from neurolab.dynamics.signals import varying_channels

_SINGULAR = 1e-12


def neural_complexity(x: Array) -> float:
    """The neural complexity of Tononi, Edelman and Sporns (1998), for Gaussian channels.

    It is Σ MI(channel; the rest) − integration, where the integration is the sum of the channels'
    entropies minus their joint entropy. Constant channels carry no information, and are left out.

    Args:
        x: one recording [time, channel], with no missing value. Two or more channels must vary,
            and none may be a linear mix of the others.

    Returns:
        The complexity in nats, which is near 0 for independent channels.

    Example:
        >>> import numpy as np
        >>> from neurolab.dynamics import neural_complexity
        >>> x = np.random.default_rng(0).normal(size=(5000, 4))
        >>> round(neural_complexity(x), 1)
        0.0
        >>> x[:, 1:] += x[:, :1]  # a common driver
        >>> round(neural_complexity(x), 1)
        0.7
    """
    values = varying_channels(x, least=2)
    variances, axes = np.linalg.eigh(values.T @ values / len(values))
    if variances[0] < _SINGULAR:
        raise InputError(
            "A channel is a linear mix of the others, so their information is infinite. "
            "Leave it out, or give more samples than channels."
        )
    shared = np.log(np.square(axes) @ (1 / variances)).sum() / 2
    integration = -np.log(variances).sum() / 2
    return float(shared - integration)
