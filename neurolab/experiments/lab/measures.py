"""The connectivity measures that the lab compares."""

from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor

from neurolab.connectivity import Estimate, granger, mutual_information, pearson, transfer_entropy
from neurolab.experiments.lab.config import LabConfig

_SATURATED = 0.9999995


@dataclass(frozen=True)
class Measure:
    """`estimate` takes activity [trial, time, unit]. A `signed` one is compared by magnitude."""

    name: str
    title: str
    unit: str
    estimate: Callable[[Tensor, LabConfig], Estimate]
    directed: bool
    signed: bool = False


def _binned(measure: Callable[..., Estimate]) -> Callable[[Tensor, LabConfig], Estimate]:
    def estimate(activity: Tensor, config: LabConfig) -> Estimate:
        bins, shifts, top = config.connectivity.bins, config.connectivity.shifts, 1.0
        if config.connectivity.saturation_bin:
            bins, top = bins + 1, 1 + 1 / bins
            activity = torch.where(activity >= _SATURATED, top, activity.double())
        return measure(activity, bins, limits=(0, top), shifts=shifts, pool_trials=True)

    return estimate


MEASURES = (
    Measure(
        "pearson",
        "Pearson correlation",
        "|r|",
        lambda activity, config: pearson(activity, pool_trials=True),
        directed=False,
        signed=True,
    ),
    Measure(
        "mutual_information",
        "Mutual information",
        "bits",
        _binned(mutual_information),
        directed=False,
    ),
    Measure(
        "transfer_entropy", "Transfer entropy", "bits", _binned(transfer_entropy), directed=True
    ),
    Measure(
        "granger",
        "Granger causality",
        "nats",
        lambda activity, config: granger(activity, config.order, pool_trials=True),
        directed=True,
    ),
)
