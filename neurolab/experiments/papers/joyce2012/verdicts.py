"""The paper's claims, each with the rule that decides it."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import torch
from torch import Tensor

from neurolab._core.intervals import Floats, Measured
from neurolab.dynamics import Attractors
from neurolab.experiments.papers.claims import Claim
from neurolab.experiments.papers.joyce2012.conditions import (
    CONDITIONS,
    FORMS,
    ORIGINAL,
    RANDOM_NULLS,
    SPARSE_FORMS,
    Condition,
)
from neurolab.experiments.papers.joyce2012.config import LONG_PERIOD
from neurolab.experiments.papers.joyce2012.findings import Study
from neurolab.experiments.papers.joyce2012.landscapes import COMPLEX_RULE, Landscapes
from neurolab.experiments.papers.joyce2012.solving import GA, GRID, Solution, Solutions
from neurolab.tasks import Density, Synchronization

# Always giving one answer scores 0.5, and the paper's weakest success is 0.8.
SOLVES = 0.75
_PAPER_FITNESS = {"full": "1", "thresholded": "about 0.80", "binary": "about 0.87"}
_SYNCHRONIZES, _FEW_GENERATIONS = 0.95, 10
_NONE = 0.001  # of a map: less than one cell of the default grid
_SHORT_PERIOD = 10


def claims(study: Study) -> list[Claim]:
    subject = "network" if study.wiring.source else "synthetic network"
    # Trading ends leaves a fully connected network as it is.
    kinds = RANDOM_NULLS[study.wiring.network.mean_degree == study.wiring.network.nodes - 1 :]
    return [
        *_density(study.solutions, subject),
        *_synchronization(study.solutions),
        *_attractors(study.landscapes, subject, kinds),
    ]


def _density(solutions: Solutions, subject: str) -> Iterator[Claim]:
    own: dict[str, Floats] = {
        form: solutions.accuracies(Density.name, Condition(form, ORIGINAL)) for form in FORMS
    }
    for form, accuracies in own.items():
        yield Claim(
            f"The {subject} classifies density: {form}",
            f"fitness {_PAPER_FITNESS[form]}",
            "the evolved rules' accuracy on fresh states, over GA runs,",
            "above",
            SOLVES,
            Measured.mean(accuracies).within(0, 1),
        )
    for search, kind in product((GA, GRID), RANDOM_NULLS):
        yield Claim(
            f"The GA finds no rule for {kind}" if search == GA else f"{kind.title()} has no rule",
            "its rules turn all nodes on, or all off",
            f"the accuracy of the {'evolved' if search == GA else 'grid search’s'} rules, "
            "thresholded and binary, over null networks,",
            "below",
            SOLVES,
            Measured.mean(_sparse(solutions, kind, search)).within(0, 1),
        )
    nulls = np.mean([_sparse(solutions, kind) for kind in RANDOM_NULLS], 0)
    yield Claim(
        f"The {subject} beats its nulls",
        "far more successful",
        "its evolved rules' accuracy less theirs, thresholded and binary,",
        "above",
        0,
        Measured.difference(_sparse(solutions, ORIGINAL), nulls),
    )
    for better, worse in (("full", "binary"), ("binary", "thresholded")):
        yield Claim(
            f"{better.title()} beats {worse}",
            f"fitness {_PAPER_FITNESS[better]} against {_PAPER_FITNESS[worse]}",
            "the difference in accuracy, over GA runs,",
            "above",
            0,
            Measured.difference(own[better], own[worse]),
        )


def _sparse(solutions: Solutions, kind: str, search: str = GA) -> Floats:
    both = [solutions.accuracies(Density.name, Condition(f, kind), search) for f in SPARSE_FORMS]
    return np.asarray(np.mean(both, 0))


def first_perfect(solution: Solution) -> int:
    """The first generation with a fitness of 1, or the one after the last."""
    history = solution.trained.history
    return next((point.generation for point in history if point.best == 1), len(history) + 1)


def _synchronization(solutions: Solutions) -> Iterator[Claim]:
    accuracies, generations = [], []
    for condition in CONDITIONS:
        found = solutions.of(Synchronization.name, condition)
        accuracies.append(Measured.mean(solutions.accuracies(Synchronization.name, condition)))
        firsts = np.array([first_perfect(one) for one in found], float)
        mean = Measured.mean(solutions.independent(found, firsts)).within(1, math.inf)
        unfinished = firsts.max() > len(found[0].trained.history)
        generations.append(mean._replace(high=math.inf) if unfinished else mean)
    yield Claim(
        "Every network synchronizes",
        "from all tested states, on the nulls too",
        "the lowest accuracy of any kind of network",
        "above",
        _SYNCHRONIZES,
        Measured(*np.min(accuracies, 0).tolist()).within(0, 1),
    )
    yield Claim(
        "Synchronization is found at once",
        "within the first few generations",
        "the first generation with a fitness of 1, on the slowest kind of network,",
        "below",
        _FEW_GENERATIONS,
        Measured(*np.max(generations, 0).tolist()),
    )


def _long_periods(periods: Sequence[Tensor], resolved_only: bool) -> Measured:
    """An unresolved run may be long or not, so unless left out it widens the interval."""
    long, unknown = (
        np.array([float(kind(one).double().mean()) for one in periods])
        for kind in (lambda one: one > LONG_PERIOD, torch.isnan)
    )
    if resolved_only:
        return Measured.mean(long / np.where(unknown < 1, 1 - unknown, math.nan)).within(0, 1)
    return Measured.mean(long)._replace(high=Measured.mean(long + unknown).high).within(0, 1)


def _attractors(landscapes: Landscapes, subject: str, kinds: Sequence[str]) -> Iterator[Claim]:
    (own,) = (one.found for one in landscapes.maps_of(COMPLEX_RULE, ORIGINAL))
    share = f"the share of the τp × τn map with a period over {LONG_PERIOD:,}"
    yield Claim(
        f"Rule {COMPLEX_RULE} has long periods on the {subject}",
        "a region of very long periods, up to 680,000",
        f"{share}, over first states,",
        "above",
        _NONE,
        _long_periods(own.period.unbind(1), resolved_only=False),
    )
    nulls = [m.found.period[:, 0] for kind in kinds for m in landscapes.maps_of(COMPLEX_RULE, kind)]
    for resolved_only, runs in ((True, "the runs that were resolved"), (False, "all runs")):
        yield Claim(
            f"And not on the nulls: {runs}",
            f"no region with periods over {LONG_PERIOD:,}",
            f"{share}, over null networks,",
            "below",
            _NONE,
            _long_periods(nulls, resolved_only),
        )
    yield Claim(
        "Rule 198 has an attractor for nearly every first state",
        "at nearly every point of the map",
        "the different attractors per run, over the points where all runs were resolved,",
        "above",
        0.9,
        _over_points(_variety(landscapes.censuses[198])),
    )
    yield Claim(
        "Rule 27 has only short periods",
        "short, and much alike",
        f"the share of runs with a period of at most {_SHORT_PERIOD}, over the points of the map,",
        "above",
        0.9,
        _over_points((landscapes.censuses[27].period <= _SHORT_PERIOD).double().mean(1).numpy()),
    )


def _variety(census: Attractors) -> Floats:
    return (census.distinct().double() / census.resolved.sum(1))[census.resolved.all(1)].numpy()


def _over_points(values: Floats) -> Measured:
    return Measured.bootstrap(lambda rows: float(rows.mean()) if len(rows) else math.nan, values)
