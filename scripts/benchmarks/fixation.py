"""The kernel for rate networks in the fixation task, beside eager torch."""

import torch
from torch import Tensor

from benchmarks.timing import race_engines
from neurolab.engine import Engine, rollout
from neurolab.tasks import Fixation
from neurolab.training import RateGenotype

TASK, GENOTYPE, ROUNDS = Fixation(), RateGenotype(), 9
# Enough networks for each timing to last a good part of a second.
NETWORKS: dict[Engine, int] = {"compiled": 512, "torch": 16}


def scores(engine: Engine, networks: int) -> Tensor:
    random = torch.Generator().manual_seed(0)
    genes = torch.rand(networks, GENOTYPE.length(TASK), generator=random) - 0.5
    with torch.inference_mode():
        return rollout(GENOTYPE.decode(genes, TASK), TASK, engine=engine).trial_scores


def agent_steps(engine: Engine) -> float:
    return scores(engine, NETWORKS[engine]).numel() * TASK.world.steps


def main() -> None:
    torch.set_num_threads(2)
    if (scores("compiled", 4) - scores("torch", 4)).abs().median() > 1e-4:
        raise SystemExit("The engines disagree on fixation.")
    race_engines("fixation", agent_steps, ROUNDS)
