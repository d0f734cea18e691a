"""Screening: of a large circuit's edges, lesion the likeliest and a random sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import Field
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.randomness import stream
from neurolab._core.settings import IN_CONF, NonNegative, defaults_from, settings
from neurolab.analysis.gradients import Estimated
from neurolab.analysis.measures.base import Method
from neurolab.attribution import Clamp, Sweep
from neurolab.attribution.joint import joint_scores
from neurolab.attribution.kinds import MAX_LESIONS
from neurolab.attribution.screening import (
    Extrapolation,
    Screen,
    choose_edges,
    needed_left_out,
    share_left_out,
)
from neurolab.attribution.sweeps import AnyKind, chosen_edges_sweep
from neurolab.circuits import Circuit
from neurolab.circuits.products import ProductCircuit
from neurolab.engine import Engine
from neurolab.lesions.builders import clamp
from neurolab.tasks import Task

_MANY_EDGES = 1024
_TOP_SHARE = 0.25  # of screening.lesions
_MIN_SAMPLE = 10
_GAIN_WEIGHT = 0.25


@settings
@defaults_from("shared/lab:screening")
class Screening:
    """The `screening.` keys; `conf/shared/lab.yaml` explains each."""

    above: Annotated[int, Field(ge=0)] | Literal["auto"] | None = IN_CONF
    lesions: Annotated[int, Field(ge=1, le=MAX_LESIONS)] = IN_CONF
    top: NonNegative | None = IN_CONF
    sample: Annotated[int, Field(ge=_MIN_SAMPLE)] | None = IN_CONF

    def __post_init__(self) -> None:
        if self.top is not None and self.top > 1 and self.top % 1:
            raise InputError("give top as a whole number of edges, or as a share below 1")

    def top_size(self, circuit: Circuit, kind: AnyKind) -> int:
        if self.top is None:
            return round(_TOP_SHARE * self._affordable_edges(kind))
        if self.top < 1:
            return round(self.top * int(wired_edges(circuit).sum()))
        return int(self.top)

    def sample_size(self, kind: AnyKind) -> int:
        with_reverses = (1 - _TOP_SHARE) * self._affordable_edges(kind)
        return self.sample or max(_MIN_SAMPLE, round(with_reverses / 2))

    def most_lesioned(self, circuit: Circuit, kind: AnyKind) -> int:
        return self.top_size(circuit, kind) + 2 * self.sample_size(kind)

    def applies_to(self, circuit: Circuit, kind: AnyKind) -> bool:
        """Whether the circuit is large, and screening is sure to leave some edges out."""
        above = self.above
        if above == "auto":
            # Programs rely on every edge of the other circuits being lesioned.
            above = _MANY_EDGES if isinstance(circuit, ProductCircuit) else None
        if above is None:
            return False
        edges = int(wired_edges(circuit).sum())
        return edges > max(above, self.most_lesioned(circuit, kind))

    def _affordable_edges(self, kind: AnyKind) -> float:
        per_edge = kind.lesion_count(1, 1) if isinstance(kind, Clamp) else 1
        return self.lesions / per_edge


def wired_edges(circuit: Circuit) -> Tensor:
    """Among the analysed units: bool [source, target]."""
    units = circuit.analysed_units
    return circuit.wired()[:units, :units]


@dataclass(frozen=True)
class Coverage:
    """What a screen found, and estimates of what it left out. Only wired edges count."""

    ranked_by: Method | None
    edges: int
    lesioned: int
    top: int
    needed_found: int
    needed_left_out: Extrapolation
    deficit_share_left_out: Extrapolation

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {
            "ranked_by": self.ranked_by.name if self.ranked_by else None,
            "needed_left_out": self.needed_left_out._asdict(),
            "deficit_share_left_out": self.deficit_share_left_out._asdict(),
        }

    def describe(self) -> str:
        choice = "all at random, since there was no gradient to rank them by"
        if self.ranked_by:
            title = self.ranked_by.title.lower()
            choice = f"the top {self.top:,} by {title}, and the others at random"
        count = self.needed_left_out
        share = self.deficit_share_left_out
        sentences = [
            f"Only {self.lesioned:,} of the {self.edges:,} links were lesioned: {choice}.",
            f"Needed links among them: {self.needed_found:,}.",
        ]
        if math.isnan(count.value):
            sentences.append("No random link fell below the top, so raise screening.sample.")
        else:
            sentences.append(
                f"Among the other {self.edges - self.lesioned:,}: an estimated "
                f"{count.value:,.0f} (95% interval {count.low:,.0f} to {count.high:,.0f})."
            )
        if not math.isnan(share.value):
            sentences.append(
                f"Those hold an estimated {share.value:.0%} of the summed deficit of all links "
                f"({share.low:.0%} to {share.high:.0%})."
            )
        return " ".join(sentences)


@dataclass(frozen=True, eq=False)
class Screened:
    """`ranked_by` is the gradient map that picked the top edges, if there was one."""

    screen: Screen
    ranked_by: Estimated | None

    def labels(self) -> NDArray[np.str_]:
        """For edges.csv: [source, target]."""
        screen = self.screen
        reasons = {
            "absent and random": ~screen.wired & screen.fair,
            "absent": ~screen.wired,
            "top and random": screen.top & screen.fair,
            "top": screen.top,
            "random": screen.fair,
        }
        return np.select([mask.numpy() for mask in reasons.values()], [*reasons], "not lesioned")

    def coverage(self, deficit: Tensor, needed_deficit: float) -> Coverage:
        screen = self.screen
        return Coverage(
            ranked_by=self.ranked_by.method if self.ranked_by else None,
            edges=int(screen.wired.sum()),
            lesioned=int(screen.lesioned.sum()),
            top=int(screen.top.sum()),
            needed_found=int((deficit > needed_deficit).sum()),
            needed_left_out=needed_left_out(screen, deficit, needed_deficit),
            deficit_share_left_out=share_left_out(screen, deficit),
        )


def screen_edges(
    circuit: Circuit, kind: AnyKind, gradients: Sequence[Estimated], keys: Screening, seed: int
) -> Screened:
    """By the first gradient map that is of use. Without one, the top's lesions go to the sample."""
    wired = wired_edges(circuit)
    top = keys.top_size(circuit, kind)
    sample = keys.sample_size(kind)
    random = stream(seed, "screening")
    for gradient in gradients:
        if not gradient.lesions.notes:
            estimate = gradient.lesions.deficit.cpu()
            # A lesion that seems to help probably does, but a strong one may overshoot and harm.
            priority = estimate.maximum(-_GAIN_WEIGHT * estimate)
            return Screened(choose_edges(wired, priority, top, sample, random), gradient)
    sample += top // 2  # each brings its reverse
    return Screened(choose_edges(wired, torch.zeros(wired.shape), 0, sample, random), None)


def screened_edges(
    circuit: Circuit,
    task: Task,
    kind: AnyKind,
    screen: Screen,
    seed: int,
    engine: Engine,
    label: str | None,
) -> Sweep:
    """As `one_way_sweep`, with NaN for the edges that are left out."""
    edges = screen.known.flatten().nonzero()
    return chosen_edges_sweep(circuit, task, kind, edges, seed, engine, label)


def screened_pairs(
    circuit: Circuit,
    task: Task,
    kind: AnyKind,
    screen: Screen,
    single: Sweep,
    seed: int,
    engine: Engine,
    label: str | None,
) -> Sweep:
    """As `two_way_sweep`, for the pairs of which both edges have a `single` lesion.

    A clamp holds each edge at the constant that did least harm on its own, since a search for
    both at once would cost several times as much as all the single lesions.
    """
    pairs = (screen.known & screen.known.T).triu(1).nonzero()
    numbers = pairs * circuit.analysed_units + pairs.flip(1)
    if not isinstance(kind, Clamp):
        return chosen_edges_sweep(circuit, task, kind, numbers, seed, engine, label)

    assert single.value is not None
    constants = single.value.flatten().nan_to_num()  # an absent edge has none, and any will do
    whole = clamp("edges", kind.elements(circuit), constants, kind.times)
    is_wired = screen.wired.flatten()[numbers].any(1)
    scores = torch.full([len(pairs)], single.intact, dtype=torch.float64)
    if is_wired.any():
        scores[is_wired] = joint_scores(circuit, task, whole, numbers[is_wired], engine, label)
    score = torch.full_like(single.score, math.nan)
    score.view(-1)[numbers] = scores[:, None]
    lesions = int(is_wired.sum())
    trials = lesions * len(task.standard_trials())
    value = single.value.masked_fill(score.isnan(), math.nan)
    return Sweep(single.intact, lesions, trials, score, value)
