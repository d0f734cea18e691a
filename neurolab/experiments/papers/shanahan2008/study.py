"""The populations of networks: the paper's, and those that test what it leaves open."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from neurolab._core.randomness import stream
from neurolab.connectivity.significance import Correction
from neurolab.experiments.papers.shanahan2008.config import Shanahan2008Config
from neurolab.experiments.papers.shanahan2008.population import Network, run_population

SENSITIVITY_REWIRINGS = (0.005, 0.05, 0.09, 0.14)
_CORRECTIONS: tuple[Correction, ...] = ("none", "fdr", "bonferroni")
TESTS = tuple(product((0.05, 0.01), _CORRECTIONS))
_PRINTED_RESET_SPREAD = 16
VARIANTS: tuple[dict[str, Any], ...] = (
    *(
        {"euler_steps": steps, "inhibitory_delay": inhibitory, "extra_delay": extra}
        for steps, inhibitory, extra in product((None, 2, 5), (1, 20), (0, 1))
    ),
    {"reset_spread": _PRINTED_RESET_SPREAD},
)
# Keeps the populations' networks apart. The variants share theirs.
_NUMBERS_PER_POPULATION = 10**6


@dataclass(frozen=True, eq=False)
class Study:
    config: Shanahan2008Config
    by_clusters: dict[int, list[Network]]
    restarted: list[Network]
    variants: list[tuple[Shanahan2008Config, list[Network]]]

    @property
    def main(self) -> list[Network]:
        return self.by_clusters[self.config.model.clusters]


def with_model(config: Shanahan2008Config, **changes: Any) -> Shanahan2008Config:
    return replace(config, model=replace(config.model, **changes))


def cluster_counts(config: Shanahan2008Config) -> list[int]:
    return list(dict.fromkeys((config.model.clusters, *config.other_clusters)))


def study(config: Shanahan2008Config) -> Study:
    def uniform(population: int, count: int, highest: float) -> dict[int, float]:
        drawn = stream(config.seed, "rewiring", population).uniform(0, highest, count)
        return dict(enumerate(drawn.tolist(), population * _NUMBERS_PER_POPULATION))

    by_clusters, variants = {}, []
    for count in cluster_counts(config):
        chosen, own = (
            uniform(count, config.networks, config.max_rewiring),
            with_model(config, clusters=count),
        )
        by_clusters[count] = run_population(own, chosen, f"{count} clusters", in_full=True)

    chosen = uniform(1, config.restarted_networks, config.restarted_max_rewiring)
    own = replace(config, task=replace(config.task, restart=True))
    restarted = run_population(own, chosen, "restarted", in_full=True) if chosen else []

    chosen = dict(enumerate(SENSITIVITY_REWIRINGS * config.sensitivity_networks))
    for place, changes in enumerate(VARIANTS if chosen else (), 1):
        own, label = with_model(config, **changes), f"variant {place} of {len(VARIANTS)}"
        variants.append((own, run_population(own, chosen, label, in_full=False)))
    return Study(config, by_clusters, restarted, variants)
