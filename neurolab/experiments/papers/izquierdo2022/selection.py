"""Test every agent on the wider trials, and choose the one that is best at its weaker task."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import torch

from neurolab._core.intervals import Floats
from neurolab._core.progress import progress_bar
from neurolab._core.randomness import stream
from neurolab._core.resuming import step
from neurolab.circuits import Circuit
from neurolab.engine import rollout
from neurolab.experiments.lab.subject import Subject
from neurolab.experiments.papers.izquierdo2022.config import Izquierdo2022Config
from neurolab.tasks import Trials
from neurolab.training import Trained

FRESH_TRIALS = 8192


@dataclass(frozen=True, eq=False)
class Selection:
    """Attributes:
    scores, generalisation: [agent, task]
    fresh: the chosen agent's scores [task, trial], on trials that selection never saw.
    """

    agents: Mapping[str, Trained]
    scores: Floats
    generalisation: Floats
    chosen: str
    circuit: Circuit
    fresh: Floats

    @property
    def fitness(self) -> Floats:
        products: Floats = self.scores.prod(1)
        return products


@torch.no_grad()
def select(
    config: Izquierdo2022Config, subject: Subject, agents: Mapping[str, Trained]
) -> Selection:
    tasks, engine, found = subject.tasks, config.engine, []

    def decode(name: str) -> Circuit:
        return subject.genotype.decode(
            agents[name].genes.to(config.device, torch.float32), tasks[0]
        )

    sets = [(t, own) for t in tasks for own in (t.standard_trials(), t.generalisation_trials())]

    def score(name: str) -> list[float]:
        return [float(rollout(decode(name), *pair, engine=engine).score) for pair in sets]

    with progress_bar("generalisation", len(agents), "agents") as bar:
        for name in agents:
            found.append(step("scores", score, name))
            bar.update()
    scores, generalisation = np.moveaxis(np.reshape(found, (len(agents), len(tasks), 2)), 2, 0)
    chosen = list(agents)[int(generalisation.min(1).argmax())]

    circuit, wider = decode(chosen), tasks[0].generalisation_trials()
    low, high = (ends.numpy() for ends in wider.conditions.aminmax(dim=0))
    conditions = stream(config.seed, "fresh trials").uniform(low, high, (FRESH_TRIALS, len(low)))
    trials = Trials(torch.from_numpy(conditions), wider.dt, wider.steps)
    fresh = torch.cat(
        [rollout(circuit, task, trials, engine=engine).trial_scores for task in tasks]
    )
    return Selection(agents, scores, generalisation, chosen, circuit, fresh.cpu().double().numpy())
