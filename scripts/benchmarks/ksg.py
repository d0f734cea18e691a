"""KSG's transfer entropy between all pairs of 8 channels, beside ennemi, on two threads each."""

import numpy as np
import torch
from numpy.typing import NDArray

from benchmarks.timing import once, ratios, show, take_turns
from neurolab.connectivity import KSG, transfer_entropy

SAMPLES, CHANNELS, NEIGHBOURS, ROUNDS = 5000, 8, 4, 5

Array = NDArray[np.float64]


def ours(signals: Array) -> Array:
    estimator = KSG(neighbours=NEIGHBOURS, theiler_window=0)
    return transfer_entropy(signals, estimator).strength.numpy()


def ennemi_bits(signals: Array) -> Array:
    """The information that each source's past has on a target, given the target's own past."""
    from ennemi import estimate_mi

    bits = np.full((CHANNELS, CHANNELS), np.nan)
    for target, own in enumerate(signals.T):
        sources = np.arange(CHANNELS) != target
        past = signals[:-1, sources]
        nats = estimate_mi(own[1:], past, k=NEIGHBOURS, cond=own[:-1], max_threads=2)
        bits[sources, target] = nats[0] / np.log(2)
    return bits


def main() -> None:
    torch.set_num_threads(2)
    signals = np.random.default_rng(0).standard_normal((SAMPLES, CHANNELS))
    signals[1:, 1] += 0.5 * signals[:-1, 0]
    gap = np.nanmax(np.abs(ours(signals) - ennemi_bits(signals)))
    print(f"The two estimates differ by at most {gap:.1e} bits.")

    contenders = {
        "neurolab": once(lambda: ours(signals)),
        "ennemi": once(lambda: ennemi_bits(signals)),
    }
    costs = take_turns("KSG", contenders, ROUNDS)
    figures = {f"{name} (s)": seconds for name, seconds in costs.items()}
    show("KSG", figures | {"against ennemi (×)": ratios(costs["ennemi"], costs["neurolab"])})
