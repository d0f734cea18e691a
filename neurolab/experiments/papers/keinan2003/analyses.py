"""The paper's lesion analyses of one agent."""

from dataclasses import dataclass, replace

import numpy as np
import torch

from neurolab._core.intervals import Floats, jackknife_margin, student_margin
from neurolab._core.randomness import stream
from neurolab.attribution import ILM, LesionGame, Silence, intact_activity, shapley
from neurolab.attribution.table import Masks, random_masks
from neurolab.circuits import Circuit
from neurolab.engine import rollout
from neurolab.experiments.papers.keinan2003.config import PAIRED_LEVELS, Keinan2003Config
from neurolab.experiments.papers.keinan2003.fits import Runs, Scores, part_means
from neurolab.lesions import ilm_units
from neurolab.tasks import Foraging, Trials

CURVE_LEVELS = np.linspace(0, 1, 101)
OTHER_PIECES = (2, 24)


@dataclass(frozen=True, eq=False)
class Agent:
    circuit: Circuit
    config: Keinan2003Config

    @property
    def task(self) -> Foraging:
        return Foraging(self.config.task)

    def worlds(self, count: int) -> Trials:
        """Evolution never saw these, and every lesion meets the same ones."""
        return self.task.random_trials(count, stream(self.config.seed, "lesion worlds"))

    def scores(self, kind: ILM | Silence, masks: Masks, worlds: Trials) -> Scores:
        config = self.config
        game = LesionGame(
            self.circuit, self.task, kind, worlds, seed=config.seed, engine=config.engine
        )
        return Scores.measure(game, masks, config.fca.runs, self.label(kind))

    def fit(self, kind: ILM | Silence, splits: list[tuple[Scores, Scores]]) -> Runs:
        return Runs.of(splits, self.config.fca, self.config.seed, f"{self.label(kind)}, FCA")

    def label(self, kind: ILM | Silence) -> str:
        lesion = f"λ = {kind.level}" if isinstance(kind, ILM) else "silenced"
        return f"{self.config.agent_name} {kind.target}, {lesion}"


@dataclass(frozen=True, eq=False)
class Analysis:
    """`runs` were tested on `scores`."""

    scores: Scores
    runs: Runs

    def shapley_shares(self) -> Floats | None:
        """Scaled as contributions are, if every lesion was scored."""
        if len(self.scores.masks) < 2 ** self.scores.masks.shape[1]:
            return None
        values = shapley(self.scores.table).values.numpy()
        shares: Floats = values / (np.abs(values).sum() or 1)
        return shares


@dataclass(frozen=True, eq=False)
class FromFew:
    """Fits to a few lesions, and the fits to all, both tested on the lesions outside those few."""

    few: Runs
    full: Runs

    @property
    def added_error(self) -> Floats:
        return self.few.error - self.full.error

    @property
    def margin(self) -> float:
        """Of the error from a few, over both their draw and the worlds."""
        return float(np.hypot(student_margin(self.added_error), jackknife_margin(self.full.error)))


def performance_curve(agent: Agent) -> Floats:
    """With every neuron lesioned at each of `CURVE_LEVELS`: [level, part]."""
    circuit, task, config = agent.circuit, agent.task, agent.config
    worlds = agent.worlds(config.neurons.worlds)
    intact = intact_activity(circuit, task, worlds, engine=config.engine)
    lesions = ilm_units(
        torch.arange(circuit.units), CURVE_LEVELS[:, None], intact, seed=config.seed
    )
    label = f"{config.agent_name}, all neurons"
    result = rollout(circuit, task, worlds, lesions=lesions, engine=config.engine, progress=label)
    return part_means(result.trial_scores.double().cpu(), config.fca.runs).numpy()


def neuron_analyses(agent: Agent, kinds: list[ILM | Silence]) -> list[Analysis]:
    """As in the paper, the fit to all the lesions is tested on those same lesions."""
    config, found = agent.config, []
    masks = random_masks(
        agent.circuit.units, config.neurons.lesions, stream(config.seed, "neurons"), 0.5
    )
    worlds = agent.worlds(config.neurons.worlds)
    for kind in kinds:
        scores = agent.scores(kind, masks, worlds)
        found.append(Analysis(scores, agent.fit(kind, [(scores, scores)] * config.fca.runs)))
    return found


def by_level(agent: Agent, levels: list[float]) -> dict[float, Analysis]:
    kinds: list[ILM | Silence] = [ILM(target="units", level=level) for level in levels]
    return dict(zip(levels, neuron_analyses(agent, kinds), strict=True))


def from_few(agent: Agent, level: float, analysis: Analysis) -> FromFew:
    """Each run draws its own few lesions."""
    config, scores, splits = agent.config, analysis.scores, []
    for run in range(config.fca.runs):
        chosen = stream(config.seed, "few", run).permutation(len(scores.masks)) < config.neurons.few
        splits.append((scores[chosen], scores[~chosen]))
    few = agent.fit(ILM(target="units", level=level), splits)
    return FromFew(few, Runs.tested(analysis.runs.fits, [(scores, test) for _, test in splits]))


def with_pieces(agent: Agent, level: float, analysis: Analysis, pieces: int) -> Runs:
    """The paper leaves open how much f is smoothed."""
    config = replace(agent.config, fca=replace(agent.config.fca, pieces=pieces))
    splits = [(analysis.scores, analysis.scores)] * config.fca.runs
    return replace(agent, config=config).fit(ILM(target="units", level=level), splits)


def synapse_masks(config: Keinan2003Config) -> tuple[Masks, int]:
    """Different masks, and how many of them are for training. Repeats are dropped."""
    sizes, random = config.synapses, stream(config.seed, "synapses")
    count = sizes.training + sizes.test
    masks = random_masks(config.model.neurons**2, count, random, sizes.share)
    return masks, len(masks) * sizes.training // count


def synapse_analyses(agent: Agent) -> dict[float, Analysis]:
    """Each run also leaves out its part of the test lesions, so the interval covers their draw."""
    config, sizes, found = agent.config, agent.config.synapses, {}
    masks, cut = synapse_masks(config)
    worlds = agent.worlds(sizes.worlds)
    for level in PAIRED_LEVELS:
        kind = ILM(target="edges", level=level)
        scores = agent.scores(kind, masks, worlds)
        training, test = scores[:cut], scores[cut:]
        part = np.arange(len(test.masks)) % config.fca.runs
        splits = [(training, test[part != run]) for run in range(config.fca.runs)]
        found[level] = Analysis(test, agent.fit(kind, splits))
    return found
