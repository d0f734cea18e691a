"""How well each method ranks each agent's links, and the mean of that over agents."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from neurolab._core.intervals import Floats, Measured
from neurolab._core.randomness import stream
from neurolab.connectivity.comparison import agreement
from neurolab.experiments.ensemble import methods
from neurolab.experiments.ensemble.config import MIN_AGENTS, MIN_UNITS, EnsembleConfig
from neurolab.experiments.ensemble.methods import Ranked
from neurolab.experiments.ensemble.recordings import CLEAN, View
from neurolab.experiments.ensemble.study import CLAMP, Case

RHO, AUC = range(2)
PAIRS, ACTIVE = "unordered pairs", "active units"


@dataclass(frozen=True, eq=False)
class Ranking:
    """Attributes:
    truths, recordings: the conditions, each of which differs from the first in one thing.
    scores: [agent, task, condition, method, (ρ, AUC)]
    groups: the agents' places by the group's name. The first is the main one.
    """

    agents: list[str]
    methods: list[Ranked]
    truths: list[str]
    recordings: list[str]
    scores: Floats
    groups: dict[str, list[int]]

    @property
    def conditions(self) -> list[str]:
        return [*self.truths, *self.recordings]

    @property
    def main(self) -> str:
        return next(iter(self.groups))

    def samples(self, group: str, condition: str, method: Ranked, statistic: int = RHO) -> Floats:
        """One value for each agent: the mean over its tasks, where they have one."""
        place = self.conditions.index(condition), self.methods.index(method), statistic
        by_task = torch.from_numpy(self.scores[self.groups[group]][:, :, *place])
        return by_task.nanmean(1).numpy()

    def mean(self, group: str, condition: str, method: Ranked, statistic: int = RHO) -> Measured:
        lowest = 0 if statistic == AUC else -1
        return _mean(self.samples(group, condition, method, statistic)).within(lowest, 1)

    def lead(self, group: str, method: Ranked, other: Ranked) -> Measured:
        """In ρ against the clamps, paired by agent."""
        return _mean(self.samples(group, CLAMP, method) - self.samples(group, CLAMP, other))

    def ordered(self, kind: str) -> list[Ranked]:
        """The best first."""
        values = {m: self.mean(self.main, CLAMP, m).value for m in self.methods if m.kind == kind}
        return sorted(values, key=lambda method: -np.nan_to_num(values[method], nan=-2))


def _mean(samples: Floats) -> Measured:
    defined = samples[~np.isnan(samples)]
    if len(defined) < MIN_AGENTS:
        return Measured(*defined.tolist())
    return Measured.mean(defined)


def strengths(config: EnsembleConfig, case: Case, view: View) -> dict[str, Tensor]:
    """Every method's table [source, target], over the units in view."""
    seen, count = np.ix_(view["units"], view["units"]), len(case.weights)
    lots = stream(config.seed, f"chance {case.agent} {case.task}").random((count, count))
    weight, deviation = case.weights[seen].abs(), view["deviation"][:, None]
    return view["strengths"] | {
        methods.CHANCE.name: torch.from_numpy(lots[seen]),
        methods.VARIABILITY.name: deviation.expand_as(weight),
        methods.BOTH_ENDS.name: deviation * deviation.T,
        methods.WEIGHT.name: weight,
        methods.DRIVE.name: weight * deviation,
        **{name: table[seen] for name, table in case.gradients.items()},
    }


def _conditions(
    config: EnsembleConfig, case: Case, ranked: Sequence[Ranked]
) -> Iterator[tuple[str, Tensor, Tensor]]:
    """Each one's name, strengths [method, link] and deficits [link]."""

    def stacked(view: View) -> Tensor:
        tables = strengths(config, case, view)
        # A measure that is undefined has found no link; so all methods meet the same links.
        stack = torch.stack([tables[method.name] for method in ranked])
        return stack.masked_fill(stack.isnan(), -math.inf)

    clean, clamped = stacked(case.views[CLEAN]), case.deficits[CLAMP]
    links = ~torch.eye(len(clamped), dtype=torch.bool)
    for name, deficit in case.deficits.items():
        yield name, clean[:, links], deficit[links]
    pairs = links.triu()
    yield PAIRS, clean.maximum(clean.mT)[:, pairs], clamped.maximum(clamped.T)[pairs]
    active = case.views[CLEAN]["deviation"] > config.truths.active_deviation
    among = links & active & active[:, None] & (active.sum() >= MIN_UNITS)
    yield ACTIVE, clean[:, among], clamped[among]
    for name, view in case.views.items():
        seen = np.ix_(view["units"], view["units"])
        if len(view["units"]) < len(clamped):
            same = clean[:, view["units"]][:, :, view["units"]]
            yield f"control for {name}", same[:, links[seen]], clamped[seen][links[seen]]
        if name != CLEAN:
            yield name, stacked(view)[:, links[seen]], clamped[seen][links[seen]]


def rank(config: EnsembleConfig, cases: Sequence[Case]) -> Ranking:
    """`cases` holds each agent's tasks in turn."""
    ranked, limits = methods.ranked_methods(config), config.comparison
    scores = [
        {
            name: agreement(tables, deficit, limits.needed_deficit, limits.negligible_deficit)
            for name, tables, deficit in _conditions(config, case, ranked)
        }
        for case in cases
    ]
    agents, conditions = list(dict.fromkeys(case.agent for case in cases)), list(scores[0])
    table = np.array([[*own.values()] for own in scores])
    split = conditions.index(ACTIVE) + 1
    return Ranking(
        agents,
        ranked,
        conditions[:split],
        conditions[split:],
        table.reshape(len(agents), -1, *table.shape[1:]),
        _groups(config, cases, len(agents)),
    )


def fitness(cases: Sequence[Case], agents: int) -> Floats:
    """The product of each agent's scores."""
    products: Floats = np.array([case.score for case in cases]).reshape(agents, -1).prod(1)
    return products


def _groups(config: EnsembleConfig, cases: Sequence[Case], agents: int) -> dict[str, list[int]]:
    """The agents of the highest density that several share, the fittest of those, and the rest."""
    densities = np.array([case.density for case in cases[:: len(cases) // agents]]).round(2)
    groups = {f"density {one:g}": densities == one for one in np.unique(densities)[::-1]}
    groups = {name: members for name, members in groups.items() if members.sum() >= MIN_AGENTS}
    (name, main), *_ = (groups or {"all densities": np.ones(agents, bool)}).items()
    good = main & (fitness(cases, agents) > config.good_fitness)
    fittest = {f"fitness>{config.good_fitness:g}": good} if good.sum() >= MIN_AGENTS else {}
    groups = {name: main} | fittest | groups
    return {name: np.flatnonzero(members).tolist() for name, members in groups.items()}
