"""How well each method ranks each agent's links, and the mean of that over agents."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from neurolab._core.intervals import Floats, Measured
from neurolab.analysis.keys import Deficits
from neurolab.connectivity.comparison import agreement
from neurolab.experiments.ensemble.assays import CLAMP, Assay
from neurolab.experiments.ensemble.config import MIN_AGENTS, MIN_UNITS
from neurolab.experiments.ensemble.methods import KINDS, Method
from neurolab.experiments.ensemble.recordings import CLEAN

RHO, AUC = "rho", "auc"
PAIRS, ACTIVE = "unordered pairs", "active units"


@dataclass(frozen=True, eq=False)
class Ranking:
    """Every method's agreement with the lesions, under conditions that each change one thing."""

    fitness: dict[str, float]  # by agent: the product of its scores
    tasks: list[str]
    truths: list[str]  # the conditions that change the ground truth; CLAMP is the first
    recordings: list[str]  # those that change the recording
    methods: list[Method]
    statistics: dict[str, Floats]  # RHO and AUC: [agent, task, condition, method]
    groups: dict[str, list[str]]  # of agents; the first is the main group

    @property
    def conditions(self) -> list[str]:
        return [*self.truths, *self.recordings]

    @property
    def main_group(self) -> str:
        return next(iter(self.groups))

    def samples(self, group: str, condition: str, method: Method, statistic: str = RHO) -> Floats:
        """One value for each agent: the mean over its tasks, where they have one."""
        members = np.isin(list(self.fitness), self.groups[group])
        place = self.conditions.index(condition), self.methods.index(method)
        by_task = self.statistics[statistic][:, :, *place][members]
        return torch.from_numpy(by_task).nanmean(1).numpy()

    def mean(self, group: str, condition: str, method: Method, statistic: str = RHO) -> Measured:
        lowest = 0 if statistic == AUC else -1
        return _mean(self.samples(group, condition, method, statistic)).within(lowest, 1)

    def lead(self, group: str, method: Method, other: Method) -> Measured:
        """In ρ against the clamps, paired by agent."""
        return _mean(self.samples(group, CLAMP, method) - self.samples(group, CLAMP, other))

    def best_first(self, kinds: Sequence[str] = KINDS) -> list[Method]:
        """Kind by kind, by the main group's ρ against the clamps. An undefined one comes last."""

        def place(method: Method) -> tuple[int, float]:
            rho = self.mean(self.main_group, CLAMP, method).value
            return kinds.index(method.kind), math.inf if math.isnan(rho) else -rho

        return sorted((method for method in self.methods if method.kind in kinds), key=place)


def rank(
    assays: Sequence[Assay],
    methods: list[Method],
    thresholds: Deficits,
    active_deviation: float,
    good_fitness: float,
) -> Ranking:
    """`assays` holds each agent's tasks in turn."""
    needed, negligible = thresholds.needed_deficit, thresholds.negligible_deficit
    agreements = []
    fitness: dict[str, float] = {}
    for assay in assays:
        truths = list(_truth_conditions(assay, methods, active_deviation))
        recordings = list(_recording_conditions(assay, methods))
        for _, ratings, deficits in truths + recordings:
            agreements.append(agreement(ratings, deficits, needed, negligible))
        fitness[assay.agent] = fitness.get(assay.agent, 1.0) * assay.score

    tasks = list(dict.fromkeys(assay.task for assay in assays))
    statistics = np.array(agreements).reshape(len(fitness), len(tasks), -1, len(methods), 2)
    densities = {assay.agent: float(np.round(assay.density, 2)) for assay in assays}
    return Ranking(
        fitness=fitness,
        tasks=tasks,
        truths=[name for name, _, _ in truths],
        recordings=[name for name, _, _ in recordings],
        methods=methods,
        statistics={RHO: statistics[..., 0], AUC: statistics[..., 1]},
        groups=_groups(densities, fitness, good_fitness),
    )


def _truth_conditions(
    assay: Assay, methods: Sequence[Method], active_deviation: float
) -> Iterator[tuple[str, Tensor, Tensor]]:
    """Each one's name, ratings [method, link] and deficits [link], on the clean recording."""
    ratings = _stacked_ratings(assay, CLEAN, methods)
    clamped = assay.deficits[CLAMP]
    links = ~torch.eye(len(clamped), dtype=torch.bool)
    for name, deficits in assay.deficits.items():
        yield name, ratings[:, links], deficits[links]

    pairs = links.triu()
    yield PAIRS, ratings.maximum(ratings.mT)[:, pairs], clamped.maximum(clamped.T)[pairs]

    active = assay.active_units(active_deviation)
    among_active = links & active & active[:, None] & (active.sum() >= MIN_UNITS)
    yield ACTIVE, ratings[:, among_active], clamped[among_active]


def _recording_conditions(
    assay: Assay, methods: Sequence[Method]
) -> Iterator[tuple[str, Tensor, Tensor]]:
    """The same for each other recording, against the clamps of the links in view."""
    clean = _stacked_ratings(assay, CLEAN, methods)
    clamped = assay.deficits[CLAMP]
    for name, view in assay.views.items():
        units = view["units"]
        links = ~torch.eye(len(units), dtype=torch.bool)
        deficits = clamped[units][:, units][links]
        if len(units) < len(clamped):
            yield f"control for {name}", clean[:, units][:, :, units][:, links], deficits
        if name != CLEAN:
            yield name, _stacked_ratings(assay, name, methods)[:, links], deficits


def _stacked_ratings(assay: Assay, recording: str, methods: Sequence[Method]) -> Tensor:
    """[method, source, target]. An undefined rating is last, so all methods meet the same links."""
    ratings = assay.ratings(recording)
    stack = torch.stack([ratings[method.name] for method in methods])
    return stack.masked_fill(stack.isnan(), -math.inf)


def _groups(
    densities: dict[str, float], fitness: dict[str, float], good_fitness: float
) -> dict[str, list[str]]:
    """The agents of the highest density that several share, the fittest of those, and the rest."""
    by_density = {}
    for density in sorted(set(densities.values()), reverse=True):
        members = [agent for agent in densities if densities[agent] == density]
        if len(members) >= MIN_AGENTS:
            by_density[f"density {density:g}"] = members

    main_group = next(iter(by_density), "all densities")
    groups = {main_group: by_density.get(main_group, list(densities))}
    fittest = [agent for agent in groups[main_group] if fitness[agent] > good_fitness]
    if len(fittest) >= MIN_AGENTS:
        groups[f"fitness>{good_fitness:g}"] = fittest
    return groups | by_density


def _mean(samples: Floats) -> Measured:
    defined = samples[~np.isnan(samples)]
    if len(defined) < MIN_AGENTS:
        return Measured(*defined.tolist())
    return Measured.mean(defined)
