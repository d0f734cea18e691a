"""Two scores that know nothing of links, to give to experiment=ensemble as connectivity.own."""

import numpy as np
from numpy.typing import NDArray

from neurolab.connectivity import Bins, transfer_entropy

Floats = NDArray[np.float64]
LIMITS = (0.0, 1.0)


def entropy_product(trials: list[Floats]) -> Floats:
    """The product of the two units' entropies, in the bins that transfer entropy uses."""
    samples = np.concatenate(trials)  # [sample, unit]
    bins = min(32, int((len(samples) / 10) ** (1 / 3)))
    entropies = []
    for values in samples.T:
        counts, _ = np.histogram(values, bins, LIMITS)
        shares = counts[counts > 0] / len(values)
        entropies.append(-(shares * np.log2(shares)).sum())
    return np.outer(entropies, entropies)


def shuffled_transfer_entropy(trials: list[Floats]) -> Floats:
    """Transfer entropy once each unit's samples are in a random order of their own."""
    activity = np.stack(trials)  # [trial, time, unit]
    samples = activity.reshape(-1, activity.shape[-1])
    shuffled = np.random.default_rng(0).permuted(samples, axis=0).reshape(activity.shape)
    return transfer_entropy(shuffled, Bins(limits=LIMITS), pool_trials=True).strength.numpy()
