"""The paper's four insights, each with the rule that decides it.

Tables are [pair, task, way]: a pair of units is resampled whole, with both tasks and directions.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from torch import Tensor

from neurolab._core.intervals import Floats, Measured
from neurolab.analysis.keys import Thresholds
from neurolab.analysis.matching import Match
from neurolab.analysis.one_task import TaskAnalysis
from neurolab.experiments.papers.claims import Claim
from neurolab.experiments.papers.izquierdo2022.config import PAPERS_MEASURES

_SOLVES = 0.95
_DIFFERENT = 0.1  # as of two values in the ratio 11 to 9
_LOPSIDED = 1 / 3  # as of two values in the ratio 2 to 1


def matches_of(parts: Sequence[TaskAnalysis], measure: str) -> list[Match]:
    return [next(m for m in part.matches if m.measure.name == measure) for part in parts]


def claims(fresh: Floats, parts: Sequence[TaskAnalysis], limits: Thresholds) -> list[Claim]:
    """`fresh` holds the agent's scores [task, trial] on trials that selection never saw."""
    matches = {name: matches_of(parts, name) for name in PAPERS_MEASURES}
    one_way = _deficits(matches["transfer_entropy"], limits)
    by_title = {by_task[0].measure.title: by_task for by_task in matches.values()}
    tables = {title: _strengths(by_task) for title, by_task in by_title.items()}
    return [
        Claim(
            "One agent solves both tasks",
            "0.976 and 0.977",
            "its score on the weaker task, on fresh trials,",
            "above",
            _SOLVES,
            Measured(*np.min([Measured.mean(scores) for scores in fresh], 0).tolist()),
        ),
        *(
            Claim(
                f"Connectivity depends on the task: {title}",
                "different at every level of analysis",
                "Σ|a − b| / Σ(a + b), over each link's values a and b in the two tasks,",
                "above",
                _DIFFERENT,
                Measured.bootstrap(lambda table: _difference(table[:, 0], table[:, 1]), values),
            )
            for title, values in (tables | {"Lesions": one_way}).items()
        ),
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
                Measured.bootstrap(_share_outside, *_judged(by_task, limits)),
            )
            for title, by_task in by_title.items()
        ),
        *(
            Claim(
                f"{title} misses needed links",
                "some clear examples, above all for Pearson and transfer entropy",
                "the number of needed links that are not inferred",
                "above",
                0,
                _missed(by_task, limits),
            )
            for title, by_task in by_title.items()
        ),
    ]


def by_pair(tables: Sequence[Tensor]) -> Floats:
    """Each task's [source, target] → [pair, task, way]"""
    stack = np.stack([table.numpy() for table in tables], 2)
    one, other = np.triu_indices(len(stack), 1)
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
    needed = _deficits(matches, limits) > limits.needed_deficit
    return inferred.astype(float), needed.astype(float)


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
