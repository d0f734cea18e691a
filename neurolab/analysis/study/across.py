"""The tests across subjects: of the links themselves, and of a contrast."""

import math
import statistics
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray

from neurolab._core.intervals import Floats
from neurolab._core.progress import tracked
from neurolab._core.randomness import stream
from neurolab._core.resuming import step
from neurolab._core.tables import Table
from neurolab.analysis.study.design import Design, Member
from neurolab.analysis.study.keys import StudyKeys
from neurolab.analysis.study.subject import SubjectResult, equalised_strength
from neurolab.connectivity.equalising import Span, matched_side, samples_in
from neurolab.connectivity.permutation import (
    MAX_PERMUTATIONS,
    Interval,
    PValues,
    difference_interval,
    mean_interval,
    sign_flip_test,
    studentised,
    two_group_test,
)

Results = dict[Member, SubjectResult]


@dataclass(frozen=True, eq=False)
class LinkTests:
    """Arrays are [source, target], or [subject, source, target] for the `values`."""

    names: tuple[str, ...]
    directed: bool
    mean: Floats
    low: Floats
    high: Floats
    p: Floats
    p_adjusted: Floats
    alpha: float
    values: dict[str, Floats]  # by condition or group; those of the links themselves are under ""
    least_p: float  # that these many subjects could give

    @property
    def significant(self) -> NDArray[np.bool_]:
        return self.p_adjusted <= self.alpha

    def strongest_links(self) -> list[tuple[int, int]]:
        """The significant ones, the largest first. A pair without a direction comes once."""
        significant = self.significant if self.directed else np.triu(self.significant)
        links = [(source, target) for source, target in np.argwhere(significant).tolist()]
        return sorted(links, key=lambda link: -abs(self.mean[link]))

    def table(self) -> Table:
        columns = {name: getattr(self, name) for name in ("mean", "low", "high", "p_adjusted", "p")}
        columns["significant"] = self.significant.astype(int)
        for level, values in self.values.items():
            suffix = f"_{level}" if level else ""
            columns[f"subjects{suffix}"] = np.isfinite(values).sum(0)
            if level:
                columns[f"mean{suffix}"] = mean_of(values)
        axes = {"source": self.names, "target": self.names}
        return Table.from_arrays(axes, columns, where=~np.eye(len(self.names), dtype=bool))


def mean_of(values: Floats) -> Floats:
    """Over the first axis, of the values that are defined."""
    return torch.from_numpy(values).nanmean(0).numpy()


def by_subject(matrices: dict[Member, torch.Tensor]) -> Floats:
    """[subject, ...]. A subject's conditions are averaged, so that it still counts once."""
    own: dict[str, list[torch.Tensor]] = {}
    for member, matrix in matrices.items():
        own.setdefault(member.subject, []).append(matrix)
    return np.stack([torch.stack(conditions).nanmean(0).numpy() for conditions in own.values()])


def group_test(results: Results, design: Design, keys: StudyKeys, progress: bool) -> LinkTests:
    """Whether each link tends to beat the subjects' own nulls."""
    kind = next(iter(results.values())).kinds[keys.tested_measure().name]
    excess = by_subject({member: result.excess for member, result in results.items()})
    ranks = by_subject({member: result.ranks for member, result in results.items()})
    tests = [
        sign_flip_test(
            _as_links(ranks[:, null]),
            two_sided=kind["signed"],
            random=stream(keys.seed, "group test"),
            progress="study: permutations" if progress else None,
        )
        for null in range(ranks.shape[1])
    ]
    # A link must beat every null, so the largest p-value is its own.
    p_values = PValues(*np.max(tests, 0))
    least_p = (2 if kind["signed"] else 1) / min(2 ** len(excess), MAX_PERMUTATIONS)
    noise = by_subject({member: result.variance for member, result in results.items()})
    conditions = 2 if design.is_paired else 1
    interval = mean_interval(_as_links(excess), _as_links(noise) / conditions)
    return _link_tests(design, keys, kind["directed"], interval, p_values, {"": excess}, least_p)


def contrast_test(
    results: Results, design: Design, keys: StudyKeys, progress: bool
) -> tuple[LinkTests, str]:
    """Whether each link differs between the two levels, and a note on the data that was used."""
    assert design.levels is not None
    sides = [[member for member in results if member.level == level] for level in design.levels]
    stretches = [[results[member].stretches for member in side] for side in sides]
    spans_of: dict[Member, list[Span]] = {}
    for side, own, other in zip(sides, stretches, reversed(stretches), strict=True):
        spans_of |= dict(zip(side, matched_side(own, other, design.is_paired), strict=True))
    # One order for all, or a longer recording would get a richer model.
    order = statistics.median_low(result.order for result in results.values())
    as_epochs = all(result.has_epochs for result in results.values())
    strengths: dict[str, list[Floats]] = {level: [] for level in design.levels}
    for member in tracked("study: contrast" if progress else None, results, "recordings"):
        spans = spans_of[member]
        arguments = member, design, keys, spans, order, as_epochs
        strength = step("contrast", equalised_strength, *arguments)
        strengths[member.level].append(strength.numpy())

    values = {level: np.stack(matrices) for level, matrices in strengths.items()}
    first, second = map(_as_links, values.values())
    random = stream(keys.seed, "contrast")
    label = "study: permutations" if progress else None
    if design.is_paired:
        interval = mean_interval(first - second)
        p_values = sign_flip_test(studentised(first - second), True, random, label)
        least_p = 2 / 2 ** len(first)
    else:
        interval = difference_interval(first, second)
        p_values = two_group_test(first, second, random, label)
        mirrored = 2 if len(first) == len(second) else 1
        least_p = mirrored / math.comb(len(first) + len(second), len(first))
    measure = keys.tested_measure()
    directed = next(iter(results.values())).kinds[measure.name]["directed"]
    used = sum(map(samples_in, spans_of.values()))
    share = used / sum(result.samples_analysed for result in results.values())
    at_order = f", at order {order}" if measure.uses_order else ""
    note = f"The contrast uses {share:.0%} of the samples, as many on each side{at_order}."
    if as_epochs and keys.remedies == "auto":
        note += " Each side's mean over trials is taken out."
    return _link_tests(design, keys, directed, interval, p_values, values, least_p), note


def _as_links(values: Floats) -> Floats:
    """From [subject, source, target] to [subject, link], with NaN for a channel with itself."""
    return np.where(np.eye(values.shape[-1], dtype=bool), np.nan, values).reshape(len(values), -1)


def _link_tests(
    design: Design,
    keys: StudyKeys,
    directed: bool,
    interval: Interval,
    p_values: PValues,
    values: dict[str, Floats],
    least_p: float,
) -> LinkTests:
    channels = len(design.channels)
    mean, low, high, p, adjusted = np.reshape([*interval, *p_values], (-1, channels, channels))
    alpha = keys.connectivity.alpha
    return LinkTests(
        design.channels, directed, mean, low, high, p, adjusted, alpha, values, least_p
    )
