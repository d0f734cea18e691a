"""What the rules do when left alone: diagrams, maps over τp and τn, and censuses (§3.1, §3.2)."""

from functools import partial

import numpy as np
import torch

from neurolab._core.progress import tracked
from neurolab._core.randomness import stream
from neurolab._core.resuming import record_step
from neurolab._core.tables import Record, Table
from neurolab.circuits.automaton import RULES, Automaton
from neurolab.dynamics.attractors import CLASSES, UNRESOLVED, Attractors
from neurolab.engine import Engine, find_attractors, space_time
from neurolab.experiments.papers.joyce2012.config import AttractorSettings
from neurolab.tasks import Density
from neurolab.wiring import Network

COMPLEX_RULE, OTHER_RULES, CENSUS_RULES = 41, (97, 128, 198), (198, 27, 41)
DIAGRAM_RULES = (27, 30, 41, 97, 110, 128, 198, 250)
SURVEY_TAUS = (0.1, 0.3, 0.5, 0.7, 0.9)

Maps = dict[tuple[int, str], list[Attractors]]  # by rule and kind of network, for each network


def threshold_grid(points: int) -> torch.Tensor:
    """[points², (τp, τn)], the batch of a map or of a census."""
    return torch.cartesian_prod(*[torch.arange(points, dtype=torch.float64) / (points - 1)] * 2)


class Explorer:
    """Runs rules on the `original` network and its nulls, always from the same first states."""

    def __init__(
        self,
        original: Network,
        keys: AttractorSettings,
        lone_bit: int,
        seed: int,
        engine: Engine,
        device: str,
    ) -> None:
        self._original = original
        self._keys = keys
        self._automaton = partial(Automaton, lone_bit=lone_bit)
        self._engine = engine
        self._device = device
        random = stream(seed, "first states")
        # The paper turns on 30 nodes of 90 for its diagrams, and does not say for the rest.
        nodes_on = np.full(keys.states, max(original.nodes // 3, 1))
        self._states = Density(original.nodes).random_states(nodes_on, random)
        self._coins = torch.from_numpy(random.random((keys.census_states, original.nodes)) < 0.5)

    def diagram(self, rule: int, tau_p: float = 0.5, tau_n: float = 0.5) -> torch.Tensor:
        """The first steps from the first state: bool [time, node]."""
        circuit = self._automaton(self._original.weights, rule, tau_p, tau_n).to(self._device)
        return space_time(circuit, self._states[0], steps=60, engine=self._engine)[0, 0]

    def maps(self, networks: dict[str, list[Network]]) -> tuple[Maps, Table]:
        """The attractors over τp and τn on each kind's networks, and the table of every run."""
        grid = threshold_grid(self._keys.points)
        maps: Maps = {}
        rows: list[Record] = []
        drawn = [(kind, draw) for kind in networks for draw in range(len(networks[kind]))]
        for kind, draw in tracked("maps of attractors", drawn, "networks"):
            for rule, states in _states_by_rule(draw, len(self._states)).items():
                attractors = self._find(networks[kind][draw], rule, grid, self._states[states])
                maps.setdefault((rule, kind), []).append(attractors)
                rows += [
                    {
                        "rule": rule,
                        "kind": kind,
                        "network": draw,
                        "state": states[column],
                        "tau_p": float(grid[point, 0]),
                        "tau_n": float(grid[point, 1]),
                        "transient": float(attractors.transient[point, column]),
                        "period": float(attractors.period[point, column]),
                        "class": str(name),
                    }
                    for (point, column), name in np.ndenumerate(attractors.classes)
                ]
        return maps, Table.from_records(rows)

    def censuses(self) -> tuple[dict[int, Attractors], Table]:
        """Each rule's attractors from many states, and the table that counts them at each point."""
        grid = threshold_grid(self._keys.census_points)
        censuses = {
            rule: self._find(self._original, rule, grid, self._coins, f"census of rule {rule}")
            for rule in CENSUS_RULES
        }
        taus = grid[:, 0].unique().tolist()
        tables = (
            Table.from_arrays(
                {"rule": [rule], "tau_p": taus, "tau_n": taus},
                {
                    "attractors": as_map(census.distinct()),
                    "unresolved": as_map((~census.resolved).sum(1)),
                    "median_period": as_map(census.period.nanmedian(1).values),
                },
            )
            for rule, census in censuses.items()
        )
        return censuses, Table.stacked(tables)

    def survey(self) -> tuple[dict[str, float], dict[str, torch.Tensor]]:
        """Each class's share of all rules at `SURVEY_TAUS`, and titled diagrams of examples."""
        taus = torch.tensor(SURVEY_TAUS)
        points = torch.cartesian_prod(torch.arange(float(RULES)), taus, taus)
        attractors = self._find(
            self._original, points[:, 0].long(), points[:, 1:], self._states[0], "all rules"
        )
        classes = attractors.classes[:, 0]
        length = (attractors.transient + attractors.period)[:, 0].nan_to_num().numpy()
        examples = {}
        for name in (name for name in CLASSES if name in classes):
            # A run near the top of its class's lengths shows most, and is not a freak.
            members = np.flatnonzero(classes == name)
            chosen = members[np.argsort(length[members], kind="stable")[int(0.9 * len(members))]]
            rule, tau_p, tau_n = points[chosen].tolist()
            title = f"{name}\nrule {rule:.0f}, τp {tau_p:.1f}, τn {tau_n:.1f}"
            examples[title] = self.diagram(int(rule), tau_p, tau_n)
        return {name: float((classes == name).mean()) for name in (*CLASSES, UNRESOLVED)}, examples

    def _find(
        self,
        network: Network,
        rule: torch.Tensor | int,
        taus: torch.Tensor,
        states: torch.Tensor,
        progress: str | None = None,
    ) -> Attractors:
        circuit = self._automaton(network.weights, rule, *taus.unbind(-1)).to(self._device)
        search = partial(
            find_attractors,
            limit=self._keys.limit,
            chaotic_after=self._keys.chaotic_after,
            engine=self._engine,
            progress=progress,
        )
        return record_step(Attractors, search, circuit, states)


def _states_by_rule(draw: int, states: int) -> dict[int, list[int]]:
    """The first network of a kind meets every first state, and each other network one of them."""
    if draw == 0:
        return {COMPLEX_RULE: list(range(states))} | {rule: [0] for rule in OTHER_RULES}
    return {COMPLEX_RULE: [draw % states]}


def as_map(values: torch.Tensor) -> np.ndarray:
    """A value for each point of a `threshold_grid` → [τp, τn]."""
    return values.numpy().reshape(round(len(values) ** 0.5), -1)
