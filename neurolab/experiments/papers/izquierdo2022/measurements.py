"""What the experiment measures beyond the lab: the choice of an agent, and a quicker search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import torch

from neurolab._core.intervals import Floats
from neurolab._core.progress import tracked
from neurolab._core.randomness import stream
from neurolab._core.resuming import step
from neurolab._core.tables import Record, Table
from neurolab.analysis.one_task import TaskAnalysis
from neurolab.attribution import Clamp, one_way_sweep, two_way_sweep
from neurolab.engine import rollout
from neurolab.tasks import Trials
from neurolab.training import Trained
from neurolab.training.objective import Objective

FRESH_TRIALS = 8192
_CLOSE = 1e-3
_SWEEPS = {"one_way": one_way_sweep, "two_way": two_way_sweep}


@dataclass(frozen=True, eq=False)
class Selection:
    """Attributes:
    scores, generalisation: [agent, task]
    chosen: the agent that generalises best at its weaker task.
    fresh: that agent's scores [task, trial], on trials that selection never saw.
    """

    agents: Mapping[str, Trained]
    fitness: Floats
    scores: Floats
    generalisation: Floats
    chosen: str
    fresh: Floats


def select(objective: Objective, agents: Mapping[str, Trained], seed: int) -> Selection:
    def trial_scores(name: str, sets: Sequence[Trials]) -> torch.Tensor:
        """[task, trial], from each task's trials."""
        circuit = objective.decode(agents[name].genes)
        pairs = zip(objective.tasks, sets, strict=True)
        scores = [rollout(circuit, *pair, engine=objective.engine).trial_scores for pair in pairs]
        return torch.cat(scores).double().cpu()

    def mean_scores(name: str) -> list[Floats]:
        return [trial_scores(name, sets).mean(1).numpy() for sets in (standard, wider)]

    standard = [task.standard_trials() for task in objective.tasks]
    wider = [task.generalisation_trials() for task in objective.tasks]
    means = [
        step("scores", mean_scores, name) for name in tracked("generalisation", agents, "agents")
    ]
    scores, generalisation = np.swapaxes(means, 0, 1)
    chosen = list(agents)[int(generalisation.min(1).argmax())]

    low, high = (ends.numpy() for ends in wider[0].conditions.aminmax(dim=0))
    conditions = stream(seed, "fresh trials").uniform(low, high, (FRESH_TRIALS, len(low)))
    fresh = Trials(torch.from_numpy(conditions), wider[0].dt, wider[0].steps)
    fresh_scores = trial_scores(chosen, [fresh] * len(wider)).numpy()
    return Selection(agents, scores.prod(1), scores, generalisation, chosen, fresh_scores)


def check_search(parts: Sequence[TaskAnalysis], thorough: Clamp, needed_deficit: float) -> Table:
    """How close the lab's coarse-then-fine search comes. It has no rows if they are the same."""
    quick = replace(thorough, step=Clamp.step, refine=Clamp.refine)
    if quick == thorough:
        return Table((), ())
    records: list[Record] = []
    for part, (name, sweep) in product(parts, _SWEEPS.items()):
        assert part.truth is not None
        label = f"{part.task.name}: quick {name.replace('_', '-')} search"
        rough = sweep(part.circuit, part.task, quick, engine=part.keys.engine, progress=label)
        exact = part.truth.deficits[name]
        tried = ~exact.isnan() if name == "one_way" else exact.isfinite().triu()
        excess = (rough.deficit - exact)[tried]
        disputed = (rough.deficit > needed_deficit) != (exact > needed_deficit)
        records.append(
            {
                "task": part.task.name,
                "lesions": name,
                "count": len(excess),
                f"within {_CLOSE:g}": int((excess.abs() <= _CLOSE).sum()),
                "largest excess deficit": float(excess.max()),
                "needed by only one": int(disputed[tried].sum()),
            }
        )
    return Table.from_records(records)
