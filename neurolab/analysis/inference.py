"""Run the chosen measures on one recording, and lay them out as edges.csv."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.resuming import step
from neurolab._core.tables import Table
from neurolab.analysis.measures.base import Measure, Request
from neurolab.analysis.measures.settings import Measures, Order
from neurolab.connectivity import (
    Estimate,
    GrangerEstimate,
    OrderSelection,
    Series,
    adjust_p,
    select_order,
    surrogate_p,
)
from neurolab.connectivity.estimate import PhaseEstimate
from neurolab.connectivity.significance import TooShortError
from neurolab.connectivity.surrogates import PHASE_SLIDES, reordering, surrogate_notes

# These stand in every edges.csv, empty if the run did not compute them.
EDGE_COLUMNS = dict.fromkeys(
    (
        *("pearson", "mutual_information", "transfer_entropy"),
        *("granger", "granger_f", "granger_p", "one_way", "two_way"),
    )
)


@dataclass(frozen=True, eq=False)
class Inference:
    series: Series
    settings: Measures
    order: int
    selection: OrderSelection | None
    estimates: dict[Measure, Estimate]
    seconds: dict[Measure, float]
    surrogate_p: dict[Measure, Tensor]
    surrogate_notes: tuple[str, ...] = ()

    def notes(self) -> list[str]:
        """Each note once, with the measures that it concerns unless it concerns all."""
        owners: dict[str, list[str]] = {}
        for measure, estimate in self.estimates.items():
            for text in estimate.notes:
                owners.setdefault(text, []).append(measure.title)
        notes = list(self.selection.notes) if self.selection else []
        for text, titles in owners.items():
            notes.append(
                text if len(titles) == len(self.estimates) else f"{', '.join(titles)}: {text}"
            )
        return [*notes, *self.surrogate_notes]

    def columns(self) -> dict[str, Tensor]:
        """Every [source, target] table by its name in edges.csv."""
        columns = {}
        correction = self.settings.correction
        for measure, estimate in self.estimates.items():
            columns[measure.name] = estimate.strength
            tests = {}
            if isinstance(estimate, GrangerEstimate):
                columns[f"{measure.name}_f"] = estimate.f
                tests[f"{measure.name}_p"] = estimate.p
            if measure in self.surrogate_p:
                tests[f"{measure.name}_surrogate_p"] = self.surrogate_p[measure]
            for name, p in tests.items():
                columns[name] = p
                columns[f"{name}_adjusted"] = adjust_p(p, correction, directed=estimate.directed)
        return columns

    def edge_table(self, task: str, extra_columns: Mapping[str, Any]) -> Table:
        """edges.csv, with these further tables [source, target]."""
        names = self.series.names
        axes = {"task": [task], "source": names, "target": names}
        return Table.from_arrays(axes, {**EDGE_COLUMNS, **self.columns(), **extra_columns})


def infer(series: Series, settings: Measures, order: Order, label: str | None) -> Inference:
    """`label` begins the progress bars' labels; there are none without it."""
    if settings.band_hz:  # a recording's has been turned into `band` by now
        raise InputError(
            "connectivity.band_hz is for experiment=recording, which has a sampling_rate. Give "
            "connectivity.band in cycles per sample: the frequency times the time between samples."
        )
    if settings.surrogates:
        reordering(series, settings.surrogate_method)  # refuses now what would fail later
    selection = None
    lags = order if isinstance(order, int) else 1
    estimates = {}
    seconds = {}
    # The measures that the samples may not support are quick, so they go first.
    for measure in sorted(settings.chosen(), key=lambda measure: not measure.uses_order):
        try:
            if measure.uses_order and isinstance(order, str) and selection is None:
                selection = select_order(series, order, settings.max_order)
                lags = max(selection.order, 1)
            progress = label and f"{label}: {measure.title.lower()}"
            began = perf_counter()
            estimates[measure] = measure.estimate(Request(series, settings, lags, progress))
            seconds[measure] = perf_counter() - began
        except InputError as error:
            if measure.name not in settings.measures:
                raise
            raise InputError(
                f"{error} Or leave {measure.name} out of connectivity.measures."
            ) from None
    in_order = {measure: estimates[measure] for measure in settings.chosen()}
    return Inference(series, settings, lags, selection, in_order, seconds, {})


def with_surrogates(inference: Inference, seed: int, label: str | None) -> Inference:
    settings = inference.settings

    def test(measure: Measure) -> Tensor:
        return surrogate_p(
            lambda series: measure.estimate(Request(series, settings, inference.order, None)),
            inference.series,
            settings.surrogates,
            method=settings.surrogate_method,
            seed=seed,
            parallel=measure.name in settings.measures,  # a user's function may not allow it
            progress=label and f"{label}: {measure.name} surrogates",
        )

    if not settings.surrogates:
        return inference
    notes = surrogate_notes(inference.series, settings.surrogates, settings.surrogate_method)
    has_phase = any(isinstance(each, PhaseEstimate) for each in inference.estimates.values())
    if has_phase and settings.surrogate_method == "shift":
        notes += (PHASE_SLIDES,)
    p_values = {}
    for measure, estimate in inference.estimates.items():
        try:
            p_values[measure] = step("surrogate test", test, measure)
        except TooShortError as error:
            p_values[measure] = torch.full_like(estimate.strength, math.nan)
            notes += (f"{measure.title} has no surrogate p-values. {error}",)
    return replace(inference, surrogate_p=p_values, surrogate_notes=notes)
