"""The neural complexity of Tononi, Edelman and Sporns (1998)."""

import numpy as np

from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import Array
from neurolab.dynamics.signals import varying_channels

_SINGULAR = 1e-12


def neural_complexity(x: Array) -> float:
    """Σ MI(channel; the rest) − integration, in nats, taking the channels as Gaussian.

    Constant channels carry no information, and are left out.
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
