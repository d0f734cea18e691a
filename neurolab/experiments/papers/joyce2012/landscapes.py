"""What the rules do when left alone: diagrams, maps over τp and τn, and censuses (§3.1, §3.2)."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurolab._core.progress import progress_bar
from neurolab._core.randomness import stream
from neurolab._core.resuming import record_step
from neurolab.circuits import Automaton
from neurolab.circuits.automaton import RULES
from neurolab.dynamics import Attractors
from neurolab.dynamics.attractors import CLASSES, UNRESOLVED
from neurolab.engine import find_attractors, space_time
from neurolab.experiments.networks import Form
from neurolab.experiments.papers.joyce2012.conditions import (
    ORIGINAL,
    RANDOM_NULLS,
    Condition,
    Networks,
)
from neurolab.experiments.papers.joyce2012.config import Joyce2012Config
from neurolab.tasks import Density
from neurolab.wiring import Network

COMPLEX_RULE, OTHER_RULES, CENSUS_RULES = 41, (97, 128, 198), (198, 27, 41)
KINDS = (ORIGINAL, *RANDOM_NULLS)
SURVEY_TAUS = (0.1, 0.3, 0.5, 0.7, 0.9)
_DIAGRAM_RULES = (27, 30, 41, 97, 110, 128, 198, 250)
_DIAGRAM_STEPS = 60


class Diagram(NamedTuple):
    title: str
    states: Tensor  # bool [time, node]


class Map(NamedTuple):
    """The batch of `found` is the grid [τp, τn], flattened."""

    rule: int
    kind: str
    draw: int
    states: range
    found: Attractors


@dataclass(frozen=True, eq=False)
class Landscapes:
    """Attributes:
    shares: of each class, among all rules and `SURVEY_TAUS`.
    maps: the first null of each kind meets every first state, and each other null one of them.
    """

    rules: list[Diagram]
    classes: list[Diagram]
    shares: dict[str, float]
    maps: list[Map]
    censuses: dict[int, Attractors]

    def maps_of(self, rule: int, kind: str) -> list[Map]:
        return [one for one in self.maps if (one.rule, one.kind) == (rule, kind)]


def threshold_grid(points: int) -> Tensor:
    """[points², (τp, τn)]"""
    return torch.cartesian_prod(*[torch.arange(points, dtype=torch.float64) / (points - 1)] * 2)


class _Explorer:
    def __init__(self, config: Joyce2012Config, nodes: int) -> None:
        self._config, random = config, stream(config.seed, "first states")
        # The paper turns on 30 nodes of 90 for its diagrams, and does not say for the rest.
        counts = np.full(config.attractors.states, max(nodes // 3, 1))
        self.states = Density(nodes).random_states(counts, random)
        coins = random.random((config.attractors.census_states, nodes)) < 0.5
        self.census_states = torch.from_numpy(coins)

    def circuit(self, network: Network, rule: Tensor | int, taus: Tensor) -> Automaton:
        lone_bit = self._config.model.lone_bit
        circuit = Automaton(network.weights, rule, *taus.unbind(-1), lone_bit=lone_bit)
        return circuit.to(self._config.device)

    def find(self, circuit: Automaton, states: Tensor, label: str | None = None) -> Attractors:
        own = self._config.attractors
        search = partial(
            find_attractors,
            limit=own.limit,
            chaotic_after=own.chaotic_after,
            engine=self._config.engine,
            progress=label,
        )
        return record_step(Attractors, search, circuit, states)

    def diagram(self, title: str, network: Network, rule: int, taus: Tensor) -> Diagram:
        circuit, engine = self.circuit(network, rule, taus), self._config.engine
        states = space_time(circuit, self.states[0], _DIAGRAM_STEPS, engine=engine)
        return Diagram(title, states[0, 0])


def explore(config: Joyce2012Config, networks: Networks, form: Form) -> Landscapes:
    (original,) = networks[Condition(form, ORIGINAL)]
    explorer, halves = _Explorer(config, original.nodes), torch.tensor([0.5, 0.5])
    rules = [explorer.diagram(f"rule {rule}", original, rule, halves) for rule in _DIAGRAM_RULES]

    maps, grid, count = [], threshold_grid(config.attractors.points), config.attractors.states
    drawn = [(kind, *one) for kind in KINDS for one in enumerate(networks[Condition(form, kind)])]
    with progress_bar("maps of attractors", len(drawn), "networks") as bar:
        for kind, draw, network in drawn:
            own = range(draw % count, draw % count + 1) if draw else range(count)
            jobs = {COMPLEX_RULE: own} | dict.fromkeys(() if draw else OTHER_RULES, range(1))
            for rule, states in jobs.items():
                found = explorer.find(
                    explorer.circuit(network, rule, grid), explorer.states[states]
                )
                maps.append(Map(rule, kind, draw, states, found))
            bar.update()

    grid = threshold_grid(config.attractors.census_points)
    censuses = {
        rule: explorer.find(
            explorer.circuit(original, rule, grid), explorer.census_states, f"census of rule {rule}"
        )
        for rule in CENSUS_RULES
    }
    return Landscapes(rules, *_survey(explorer, original), maps, censuses)


def _survey(explorer: _Explorer, network: Network) -> tuple[list[Diagram], dict[str, float]]:
    """An example of each class that occurs, and how common each is."""
    taus = torch.tensor(SURVEY_TAUS)
    points = torch.cartesian_prod(torch.arange(float(RULES)), taus, taus)
    circuit = explorer.circuit(network, points[:, 0].long(), points[:, 1:])
    found = explorer.find(circuit, explorer.states[0], "all rules")
    classes, examples = found.classes[:, 0], []
    length = (found.transient + found.period)[:, 0].nan_to_num().numpy()
    for name in (name for name in CLASSES if name in classes):
        # A run near the top of its class's lengths shows most, and is not a freak.
        members = np.flatnonzero(classes == name)
        chosen = members[np.argsort(length[members], kind="stable")[int(0.9 * len(members))]]
        rule, tau_p, tau_n = points[chosen].tolist()
        title = f"{name}\nrule {rule:.0f}, τp {tau_p:.1f}, τn {tau_n:.1f}"
        examples.append(explorer.diagram(title, network, int(rule), points[chosen, 1:]))
    return examples, {name: float((classes == name).mean()) for name in (*CLASSES, UNRESOLVED)}
