"""What the summaries accept."""

import numpy as np

from neurolab._core.errors import InputError
from neurolab._core.intervals import Floats
from neurolab.connectivity.arrays import Array, as_tensor


def varying_channels(x: Array, least: int) -> Floats:
    """The channels of [time, channel] that are not constant, each with mean 0 and variance 1."""
    values = as_tensor(x).numpy(force=True).astype(np.float64)
    if values.ndim != 2 or len(values) < 2 or not np.isfinite(values).all():
        raise InputError("Give one recording [time, channel], with no NaN or infinity.")
    varying = values[:, np.ptp(values, axis=0) > 0]
    if varying.shape[1] < least:
        raise InputError(f"{varying.shape[1]} channels vary, and this needs {least} or more.")
    standardised: Floats = (varying - varying.mean(0)) / varying.std(0)
    return standardised
