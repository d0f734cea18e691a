"""Run the chosen measures on one recording, and lay them out as edges.csv."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from time import perf_counter

from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.resuming import step
from neurolab._core.tables import Cell
from neurolab.connectivity import (
    Estimate,
    GrangerEstimate,
    OrderSelection,
    Series,
    adjust_p,
    select_order,
    surrogate_p,
)
from neurolab.connectivity.significance import reordering
from neurolab.experiments.measures import Measure, Measures, Order, Request

# These stand in every edges.csv, empty if the run did not compute them.
EDGE_COLUMNS = (
    *("task", "source", "target", "pearson", "mutual_information", "transfer_entropy"),
    *("granger", "granger_f", "granger_p", "one_way", "two_way"),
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
        return notes

    def columns(self) -> dict[str, Tensor]:
        """Every [source, target] table by its name in edges.csv."""
        columns, correction = {}, self.settings.correction
        for measure, estimate in self.estimates.items():
            columns[measure.name] = estimate.strength
            tests = {}
            if isinstance(estimate, GrangerEstimate):
                columns[f"{measure.name}_f"], tests[f"{measure.name}_p"] = estimate.f, estimate.p
            if measure in self.surrogate_p:
                tests[f"{measure.name}_surrogate_p"] = self.surrogate_p[measure]
            for name, p in tests.items():
                columns[name] = p
                columns[f"{name}_adjusted"] = adjust_p(p, correction, directed=estimate.directed)
        return columns

    def edge_records(self, task: str, more: Mapping[str, Tensor]) -> Iterator[dict[str, Cell]]:
        columns = {name: m.flatten().tolist() for name, m in {**self.columns(), **more}.items()}
        for at, (source, target) in enumerate(product(self.series.names, repeat=2)):
            row: dict[str, Cell] = dict.fromkeys(EDGE_COLUMNS)
            row |= {"task": task, "source": source, "target": target}
            yield row | {name: values[at] for name, values in columns.items()}


def infer(series: Series, settings: Measures, order: Order, label: str | None) -> Inference:
    """`label` begins the progress bars' labels; there are none without it."""
    if settings.surrogates:
        reordering(series, settings.surrogate_method)  # refuses now what would fail later
    selection, lags, estimates, seconds = None, order if isinstance(order, int) else 1, {}, {}
    # The measures that the samples may not support are quick, so they go first.
    for measure in sorted(settings.chosen(), key=lambda measure: not measure.uses_order):
        try:
            if measure.uses_order and isinstance(order, str) and selection is None:
                selection = select_order(series, order, settings.max_order)
                lags = max(selection.order, 1)
            progress, began = label and f"{label}: {measure.title.lower()}", perf_counter()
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


def with_surrogates(inference: Inference, seed: int, label: str) -> Inference:
    settings = inference.settings

    def test(measure: Measure) -> Tensor:
        return surrogate_p(
            lambda series: measure.estimate(Request(series, settings, inference.order, None)),
            inference.series,
            settings.surrogates,
            method=settings.surrogate_method,
            seed=seed,
            progress=f"{label}: {measure.name} surrogates",
        )

    tested = inference.estimates if settings.surrogates else {}
    return replace(
        inference, surrogate_p={measure: step("test", test, measure) for measure in tested}
    )
