"""The paper's claims, each with the rule that decides it."""

import numpy as np
from torch import Tensor

from neurolab._core.intervals import Floats, Measured
from neurolab.dynamics import Attractors
from neurolab.experiments.papers.claims import Claim
from neurolab.experiments.papers.joyce2012.config import (
    CONDITIONS,
    LONG_PERIOD,
    ORIGINAL,
    ORIGINALS,
    RANDOM_NULLS,
    SPARSE_FORMS,
    Condition,
)
from neurolab.experiments.papers.joyce2012.landscapes import COMPLEX_RULE, Maps
from neurolab.experiments.papers.joyce2012.solving import GA, GRID, Solution, Solutions

# Always giving one answer scores 0.5, and the paper's weakest success is 0.8.
SOLVES = 0.75
_PAPER_FITNESS = {"full": "1", "thresholded": "about 0.80", "binary": "about 0.87"}
_NONE = 0.001  # of a map: less than one cell of the default grid
_SHORT_PERIOD = 10


def on_density(solutions: Solutions, subject: str) -> list[Claim]:
    """`subject` is what the claims call the original network."""

    def sparse(kind: str, search: str = GA) -> Floats:
        by_form = [solutions.samples("density", Condition(f, kind), search) for f in SPARSE_FORMS]
        return np.asarray(np.mean(by_form, 0))

    accuracies: dict[str, Floats] = {c.form: solutions.samples("density", c) for c in ORIGINALS}
    originals = [
        Claim(
            f"The {subject} classifies density: {form}",
            f"fitness {_PAPER_FITNESS[form]}",
            "the evolved rules' accuracy on fresh states, over GA runs,",
            "above",
            SOLVES,
            Measured.mean(accuracies[form]).within(0, 1),
        )
        for form in accuracies
    ]
    nulls = [
        Claim(
            f"The GA finds no rule for {kind}" if search == GA else f"{kind.title()} has no rule",
            "its rules turn all nodes on, or all off",
            f"the accuracy of the {'evolved' if search == GA else 'grid search’s'} rules, "
            "thresholded and binary, over null networks,",
            "below",
            SOLVES,
            Measured.mean(sparse(kind, search)).within(0, 1),
        )
        for search in (GA, GRID)
        for kind in RANDOM_NULLS
    ]
    advantage = Claim(
        f"The {subject} beats its nulls",
        "far more successful",
        "its evolved rules' accuracy less theirs, thresholded and binary,",
        "above",
        0,
        Measured.difference(sparse(ORIGINAL), np.mean([sparse(kind) for kind in RANDOM_NULLS], 0)),
    )
    ranking = [
        Claim(
            f"{better.title()} beats {worse}",
            f"fitness {_PAPER_FITNESS[better]} against {_PAPER_FITNESS[worse]}",
            "the difference in accuracy, over GA runs,",
            "above",
            0,
            Measured.difference(accuracies[better], accuracies[worse]),
        )
        for better, worse in (("full", "binary"), ("binary", "thresholded"))
    ]
    return [*originals, *nulls, advantage, *ranking]


def on_synchronization(solutions: Solutions) -> list[Claim]:
    accuracies = [Measured.mean(solutions.samples("synchronization", c)) for c in CONDITIONS]
    generations = [_generations_needed(solutions, condition) for condition in CONDITIONS]
    return [
        Claim(
            "Every network synchronizes",
            "from all tested states, on the nulls too",
            "the lowest accuracy of any kind of network",
            "above",
            0.95,
            Measured(*np.min(accuracies, 0).tolist()).within(0, 1),
        ),
        Claim(
            "Synchronization is found at once",
            "within the first few generations",
            "the first generation with a fitness of 1, on the slowest kind of network,",
            "below",
            10,
            Measured(*np.max(generations, 0).tolist()),
        ),
    ]


def _generations_needed(solutions: Solutions, condition: Condition) -> Measured:
    """There is no upper end if a run never reached a fitness of 1."""
    firsts = solutions.samples("synchronization", condition, measure=Solution.first_perfect)
    mean = Measured.mean(firsts).within(1, np.inf)
    runs = solutions.of("synchronization", condition)
    unfinished = any(run.first_perfect() > len(run.trained.history) for run in runs)
    return mean._replace(high=np.inf) if unfinished else mean


def on_periods(maps: Maps, subject: str, null_kinds: tuple[str, ...]) -> list[Claim]:
    share = f"the share of the τp × τn map with a period over {LONG_PERIOD:,}"
    nulls = [null.period[:, 0] for kind in null_kinds for null in maps[COMPLEX_RULE, kind]]
    return [
        Claim(
            f"Rule {COMPLEX_RULE} has long periods on the {subject}",
            "a region of very long periods, up to 680,000",
            f"{share}, over first states,",
            "above",
            _NONE,
            _long_periods(list(maps[COMPLEX_RULE, ORIGINAL][0].period.T), resolved_only=False),
        ),
        *(
            Claim(
                f"And not on the nulls: {runs}",
                f"no region with periods over {LONG_PERIOD:,}",
                f"{share}, over null networks,",
                "below",
                _NONE,
                _long_periods(nulls, resolved_only),
            )
            for resolved_only, runs in ((True, "the runs that were resolved"), (False, "all runs"))
        ),
    ]


def _long_periods(periods: list[Tensor], resolved_only: bool) -> Measured:
    """An unresolved run may be long or not, so unless left out it widens the interval."""
    long = np.array([float((period > LONG_PERIOD).double().mean()) for period in periods])
    unknown = np.array([float(period.isnan().double().mean()) for period in periods])
    if resolved_only:
        return Measured.mean(long / np.where(unknown < 1, 1 - unknown, np.nan)).within(0, 1)
    return Measured.mean(long)._replace(high=Measured.mean(long + unknown).high).within(0, 1)


def on_censuses(censuses: dict[int, Attractors]) -> list[Claim]:
    resolved = censuses[198].resolved
    return [
        Claim(
            "Rule 198 has an attractor for nearly every first state",
            "at nearly every point of the map",
            "the different attractors per run, over the points where all runs were resolved,",
            "above",
            0.9,
            _over_points((censuses[198].distinct().double() / resolved.sum(1))[resolved.all(1)]),
        ),
        Claim(
            "Rule 27 has only short periods",
            "short, and much alike",
            f"the share of runs with a period of at most {_SHORT_PERIOD}, "
            "over the points of the map,",
            "above",
            0.9,
            _over_points((censuses[27].period <= _SHORT_PERIOD).double().mean(1)),
        ),
    ]


def _over_points(values: Tensor) -> Measured:
    return Measured.bootstrap(
        lambda rows: float(rows.mean()) if len(rows) else np.nan, values.numpy()
    )
