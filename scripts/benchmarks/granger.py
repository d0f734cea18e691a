"""The full conditional Granger matrix beside pytorch-mvgc and statsmodels, and how it scales.

neurolab and statsmodels also compute p-values; pytorch-mvgc does not.
"""

import importlib.util
import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import torch
from numpy.typing import NDArray
from statsmodels.api import OLS

from benchmarks.timing import ratios, show, take_turns
from neurolab.connectivity import granger

ROUNDS = 9
SHAPES = ((2950, 8, 10), (575, 32, 4), (5000, 90, 4))  # samples, channels, order

Array = NDArray[np.float64]


def noise(samples: int, channels: int) -> Array:
    return np.random.default_rng(0).standard_normal((samples, channels))


def statsmodels_first_target(x: Array, order: int) -> list[float]:
    """One fit, and an F test of each source. VAR.test_causality cannot hold 90 channels."""
    lags = np.hstack([x[order - lag : -lag] for lag in range(1, order + 1)])
    fit = OLS(x[order:, 0], np.c_[lags, np.ones(len(lags))]).fit()
    rows, channels = np.eye(lags.shape[1] + 1)[:-1], x.shape[1]
    return [float(fit.f_test(rows[source::channels]).pvalue) for source in range(1, channels)]


def repeated(function: Callable[[], object], share: float = 1) -> float:
    """How many matrices are computed in half a second or one call, whichever is longer."""
    count, end = 0, time.perf_counter() + 0.5
    while time.perf_counter() < end:
        function()
        count += 1
    return count * share


def compare_speed(samples: int, channels: int, order: int) -> None:
    x, title = noise(samples, channels), f"{samples} samples, {channels} channels, order {order}"
    ours, rivals = granger(x, order), {}
    np.testing.assert_allclose(ours.p[1:, 0], statsmodels_first_target(x, order), rtol=1e-6)
    if importlib.util.find_spec("pytorch_mvgc"):
        from pytorch_mvgc import compute_mvgc, compute_mvgc_cpu

        rivals["pytorch-mvgc, torch"] = partial(compute_mvgc, x.T, order, device="cpu")
        rivals["pytorch-mvgc, NumPy"] = partial(compute_mvgc_cpu, x.T, order)
        for rival in rivals.values():
            # It fits no intercept, and adds a small ridge.
            np.testing.assert_allclose(ours.strength.nan_to_num(), rival().T, atol=3e-3)
    else:
        print("pytorch-mvgc is not installed; `make benchmark` installs it.")
    contenders = {
        "neurolab": partial(repeated, partial(granger, x, order)),
        **{name: partial(repeated, rival) for name, rival in rivals.items()},
        "statsmodels, one target × channels": partial(
            repeated, partial(statsmodels_first_target, x, order), 1 / channels
        ),
    }
    costs = take_turns(title, contenders, ROUNDS)
    figures = {f"{name} (ms)": [1e3 * seconds for seconds in own] for name, own in costs.items()}
    if rivals:
        faster = min((costs[name] for name in rivals), key=statistics.median)
        figures["against pytorch-mvgc's faster engine (×)"] = ratios(faster, costs["neurolab"])
    slow = costs["statsmodels, one target × channels"]
    show(title, figures | {"against statsmodels (×)": ratios(slow, costs["neurolab"])})


def measure_scaling() -> None:
    x = noise(1_000_000, 32)
    sizes = {"100,000 samples": x[:100_000], "1,000,000 samples": x}
    contenders = {
        name: partial(repeated, partial(granger, part, 4)) for name, part in sizes.items()
    }
    costs = take_turns("scaling", contenders, ROUNDS)
    figures = {f"{name} (s)": own for name, own in costs.items()}
    figures["ten times the samples (× time)"] = ratios(*reversed(costs.values()))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    figures["peak memory of the process (GB)"] = [peak / (1e9 if sys.platform == "darwin" else 1e6)]
    show("32 channels, order 4", figures)


def main() -> None:
    torch.set_num_threads(2)
    # First, and in a process of its own, so that the peak memory is this analysis's.
    process = multiprocessing.get_context("spawn").Process(target=measure_scaling)
    process.start()
    process.join()
    for shape in SHAPES:
        compare_speed(*shape)
