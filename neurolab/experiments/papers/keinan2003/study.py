"""Everything that the experiment measures, in the paper's order."""

from dataclasses import dataclass

import torch

from neurolab._core.intervals import Floats, Measured
from neurolab.attribution import Silence
from neurolab.circuits import Circuit
from neurolab.engine import Engine, rollout
from neurolab.experiments.papers.keinan2003 import analyses
from neurolab.experiments.papers.keinan2003.analyses import Agent, Analysis, FromFew
from neurolab.experiments.papers.keinan2003.baselines import RandomWalk, Scripted
from neurolab.experiments.papers.keinan2003.command_neuron import CommandSearch, search_commands
from neurolab.experiments.papers.keinan2003.config import PAIRED_LEVELS
from neurolab.experiments.papers.keinan2003.fits import Runs
from neurolab.tasks import Task


@dataclass(frozen=True, eq=False)
class Study:
    """Dictionaries are by level, except where stated."""

    agent: Agent
    scores: dict[str, Measured]  # by agent or policy, on the standard worlds
    generalisation: float
    commands: CommandSearch
    curve: Floats
    neurons: dict[float, Analysis]
    from_few: dict[float, FromFew]
    by_pieces: dict[int, tuple[Runs, Runs]]  # at the lowest level and at 1
    silenced: Analysis
    others: dict[str, dict[float, Analysis]]
    synapses: dict[float, Analysis]


@torch.no_grad()
def study(agent: Agent, others: dict[str, Agent]) -> Study:
    config, task = agent.config, agent.task
    agents = {config.agent_name: agent, **others}
    scores = {name: _score(one.circuit, one.task, config.engine) for name, one in agents.items()}
    scores["scripted"] = _score(Scripted(), task, "torch")
    scores["random walk"] = _score(RandomWalk(), task, "torch")
    wider = rollout(agent.circuit, task, task.generalisation_trials(), engine=config.engine)

    commands = search_commands(agent.circuit, task, config.engine)
    curve = analyses.performance_curve(agent)
    neurons = analyses.by_level(agent, config.levels)
    lowest = config.levels[0]
    return Study(
        agent=agent,
        scores=scores,
        generalisation=float(wider.score),
        commands=commands,
        curve=curve,
        neurons=neurons,
        from_few={
            level: analyses.from_few(agent, level, analysis)
            for level, analysis in neurons.items()
            if config.neurons.few < len(analysis.scores.masks)
        },
        by_pieces={
            pieces: (
                analyses.with_pieces(agent, lowest, neurons[lowest], pieces),
                analyses.with_pieces(agent, 1.0, neurons[1.0], pieces),
            )
            for pieces in analyses.OTHER_PIECES
        },
        silenced=analyses.neuron_analyses(agent, [Silence(target="units")])[0],
        others={name: analyses.by_level(one, [*PAIRED_LEVELS]) for name, one in others.items()},
        synapses=analyses.synapse_analyses(agent),
    )


def _score(circuit: Circuit, task: Task, engine: Engine) -> Measured:
    return Measured.mean(
        rollout(circuit, task, engine=engine).trial_scores[0].double().cpu().numpy()
    )
