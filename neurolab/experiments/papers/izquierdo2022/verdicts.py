"""The paper's four insights, each with the rule that decides it.

Tables are [pair, task, way]: a pair of units is resampled whole, with both tasks and directions.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from neurolab._core.intervals import Floats
from neurolab.experiments.claims import Claim, Measured
from neurolab.experiments.lab.config import Thresholds
from neurolab.experiments.lab.study import Study
from neurolab.experiments.matching import Match
from neurolab.experiments.papers.izquierdo2022.config import PAPERS_MEASURES
from neurolab.experiments.papers.izquierdo2022.selection import Selection

_SOLVES = 0.95
_DIFFERENT = 0.1  # as of two values in the ratio 11 to 9
_LOPSIDED = 1 / 3  # as of two values in the ratio 2 to 1


def matches_of(studies: Sequence[Study], measure: str) -> list[Match]:
    return [next(m for m in study.matches if m.measure.name == measure) for study in studies]


def claims(selection: Selection, studies: Sequence[Study], limits: Thresholds) -> list[Claim]:
    weakest = Measured(*np.min([Measured.mean(scores) for scores in selection.fresh], 0).tolist())
    solves = Claim(
        "One agent solves both tasks",
        "0.976 and 0.977",
        "its score on the weaker task, on fresh trials,",
        "above",
        _SOLVES,
        weakest,
    )
    matches = {name: matches_of(studies, name) for name in PAPERS_MEASURES}
    one_way = _deficits(matches["transfer_entropy"], limits)
    strengths = {own[0].measure.title: _strengths(own) for own in matches.values()}
    tables = [(own[0].measure.title, *_judged(own, limits)) for own in matches.values()]
    return [
        solves,
        *_task_dependence(strengths | {"Lesions": one_way}),
        Claim(
            "Lesions are asymmetric",
            "major differences between the directions",
            "Σ|a − b| / Σ(a + b), over the deficits a and b of each pair's two directions,",
            "above",
            round(_LOPSIDED, 2),
            Measured.bootstrap(lambda d: _difference(d[..., 0], d[..., 1]), one_way),
        ),
        *(
            Claim(
                f"{title} over-infers",
                "most lesions do little, though the measure is high",
                "the share of the inferred links that are not needed",
                "above",
                0.5,
                Measured.bootstrap(_share_outside, inferred, needed),
            )
            for title, inferred, needed in tables
        ),
        *(
            Claim(
                f"{own[0].measure.title} misses needed links",
                "some clear examples, above all for Pearson and transfer entropy",
                "the number of needed links that are not inferred",
                "above",
                0,
                _missed(own, limits),
            )
            for own in matches.values()
        ),
    ]


def _task_dependence(tables: dict[str, Floats]) -> Iterator[Claim]:
    for title, values in tables.items():
        yield Claim(
            f"Connectivity depends on the task: {title}",
            "different at every level of analysis",
            "Σ|a − b| / Σ(a + b), over each link's values a and b in the two tasks,",
            "above",
            _DIFFERENT,
            Measured.bootstrap(lambda table: _difference(table[:, 0], table[:, 1]), values),
        )


def by_pair(tables: Sequence[Tensor]) -> Floats:
    """Each task's [source, target] → [pair, task, way]"""
    stack, (one, other) = torch.stack([*tables], 2).numpy(), np.triu_indices(len(tables[0]), 1)
    return np.stack([stack[one, other], stack[other, one]], 2)


def _strengths(matches: Sequence[Match]) -> Floats:
    """An undefined link was not found."""
    return np.nan_to_num(by_pair([match.strength for match in matches])).clip(min=0)


def _deficits(matches: Sequence[Match], limits: Thresholds) -> Floats:
    deficits = by_pair([match.deficit for match in matches])
    return np.where(deficits < limits.negligible_deficit, 0, deficits)


def _judged(matches: Sequence[Match], limits: Thresholds) -> tuple[Floats, Floats]:
    """1 where a link is inferred, and 1 where it is needed."""
    strengths = _strengths(matches)
    strongest = strengths.max((0, 2), keepdims=True)
    inferred = (strengths >= limits.inferred_fraction * strongest) & (strengths > 0)
    return inferred.astype(float), (_deficits(matches, limits) > limits.needed_deficit).astype(
        float
    )


def _missed(matches: Sequence[Match], limits: Thresholds) -> Measured:
    """The count is exact, so its interval comes from doubling and halving both thresholds."""
    counts = []
    for factor in (1, 2, 0.5):
        changed = replace(
            limits,
            needed_deficit=limits.needed_deficit * factor,
            inferred_fraction=min(limits.inferred_fraction / factor, 1),
        )
        inferred, needed = _judged(matches, changed)
        counts.append(float((needed > inferred).sum()) / (1 if matches[0].directed else 2))
    return Measured(*counts)


def _difference(one: Floats, other: Floats) -> float:
    total = float((one + other).sum())
    return float(np.abs(one - other).sum()) / total if total else math.nan


def _share_outside(members: Floats, others: Floats) -> float:
    return float((members * (1 - others)).sum() / members.sum()) if members.any() else math.nan
