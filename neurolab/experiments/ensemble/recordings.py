"""One agent's activity as an experimenter might get it, and what the measures make of that."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, TypedDict

import numpy as np
import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.analysis.inference import infer
from neurolab.analysis.measures.settings import Measures, Order
from neurolab.connectivity import Series
from neurolab.experiments.ensemble.config import Conditions

CLEAN = "clean"


class Recording(NamedTuple):
    """Activity, with the settings under which it is to be measured."""

    name: str
    activity: Tensor  # [trial, time, unit in view]
    units: list[int]
    measures: Measures
    order: Order


class View(TypedDict):
    """What a recording shows of the `units` in view. A checkpoint can hold a dictionary."""

    units: list[int]
    strengths: dict[str, Tensor]  # by measure: [source, target]
    deviation: Tensor  # [unit]


def views_of(
    activity: Tensor,
    measures: Measures,
    order: Order,
    conditions: Conditions,
    random: np.random.Generator,
) -> dict[str, View]:
    """Measure the activity [trial, time, unit] as it is, and under each of the conditions."""
    clean = Recording(CLEAN, activity, list(range(activity.shape[-1])), measures, order)
    return {
        recording.name: _view_of(recording) for recording in _variants(clean, conditions, random)
    }


def _variants(
    clean: Recording, conditions: Conditions, random: np.random.Generator
) -> Iterator[Recording]:
    """The clean recording, and then the same with one thing changed."""
    activity, measures = clean.activity, clean.measures
    yield clean
    for size in conditions.noise:
        noise = torch.from_numpy(random.standard_normal(activity.shape, np.float32))
        noisy = activity + size * noise
        limits = measures.limits
        if limits:
            limits = min(limits[0], float(noisy.min())), max(limits[1], float(noisy.max()))
        wider = replace(measures, limits=limits, saturation_bin=False)
        yield clean._replace(name=f"noise {size:g}", activity=noisy, measures=wider)
    for stride in conditions.strides:
        yield clean._replace(name=f"stride {stride}", activity=activity[:, ::stride])
    for count in conditions.hidden:
        seen = sorted(random.choice(clean.units, len(clean.units) - count, replace=False).tolist())
        yield clean._replace(name=f"{count} hidden", activity=activity[..., seen], units=seen)
    for bins in conditions.bins:
        yield clean._replace(name=f"{bins} bins", measures=replace(measures, bins=bins))
    if conditions.own_range:
        scaled = replace(measures, limits=None, saturation_bin=False)
        yield clean._replace(name="own range", measures=scaled)
    for order in conditions.orders:
        yield clean._replace(name=f"order {order}", order=order)


def _view_of(recording: Recording) -> View:
    try:
        series = Series(recording.activity, pool_trials=True)
        estimates = infer(series, recording.measures, recording.order, label=None).estimates
    except InputError as error:
        raise InputError(f"In the condition {recording.name!r}: {error}") from None
    strengths = {measure.name: estimate.magnitude for measure, estimate in estimates.items()}
    deviation = recording.activity.double().flatten(0, 1).std(0)
    return View(units=recording.units, strengths=strengths, deviation=deviation)
