"""One agent's activity as an experimenter might get it, and what the measures make of that."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, TypedDict

import numpy as np
import torch
from torch import Tensor

from neurolab.analysis.inference import infer
from neurolab.analysis.measures.settings import Measures, Order
from neurolab.connectivity import Series
from neurolab.experiments.ensemble.config import EnsembleConfig

CLEAN = "clean"


class Recording(NamedTuple):
    name: str
    activity: Tensor  # [trial, time, unit in view]
    units: list[int]
    settings: Measures
    order: Order


class View(TypedDict):
    """Tables are over the `units` in view."""

    units: list[int]
    strengths: dict[str, Tensor]  # [source, target]
    deviation: Tensor  # [unit]


def recordings(
    config: EnsembleConfig, activity: Tensor, random: np.random.Generator
) -> Iterator[Recording]:
    """The clean one, and then the same with one thing changed."""
    units, own = activity.shape[-1], config.conditions
    clean = Recording(CLEAN, activity, [*range(units)], config.connectivity, config.order)
    yield clean
    for size in own.noise:
        noise = torch.from_numpy(random.standard_normal(activity.shape, np.float32))
        noisy, limits = activity + size * noise, clean.settings.limits
        limits = limits and (min(limits[0], float(noisy.min())), max(limits[1], float(noisy.max())))
        wider = replace(clean.settings, limits=limits, saturation_bin=False)
        yield clean._replace(name=f"noise {size:g}", activity=noisy, settings=wider)
    for stride in own.strides:
        yield clean._replace(name=f"stride {stride}", activity=activity[:, ::stride])
    for count in own.hidden:
        seen = sorted(random.choice(units, units - count, replace=False).tolist())
        yield clean._replace(name=f"{count} hidden", activity=activity[..., seen], units=seen)
    for bins in own.bins:
        yield clean._replace(name=f"{bins} bins", settings=replace(clean.settings, bins=bins))
    if own.own_range:
        scaled = replace(clean.settings, limits=None, saturation_bin=False)
        yield clean._replace(name="own range", settings=scaled)
    for order in own.orders:
        yield clean._replace(name=f"order {order}", order=order)


def view_of(recording: Recording) -> View:
    series = Series(recording.activity, pool_trials=True)
    estimates = infer(series, recording.settings, recording.order, None).estimates
    strengths = {measure.name: estimate.magnitude for measure, estimate in estimates.items()}
    deviation = recording.activity.double().flatten(0, 1).std(0)
    return View(units=recording.units, strengths=strengths, deviation=deviation)
