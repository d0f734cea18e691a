"""The experiment's settings. `conf/` has their defaults, with comments."""

import re
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, only, settings
from neurolab.attribution.contribution_analysis import FitSettings
from neurolab.experiments.agents import AgentConfig
from neurolab.experiments.choices import ForagingTask
from neurolab.training import ThresholdGenotype

_Count = Annotated[int, Field(ge=1)]
_Level = Annotated[float, Field(gt=0, le=1)]


def _agent_name(name: str) -> str:
    if not re.fullmatch(r"[SG]([4-9]|[1-9][0-9])", name):
        raise InputError("name an agent by S or G and its 4 to 99 neurons, such as S5")
    return name


@settings
@defaults_from("experiment/keinan2003:neurons")
class NeuronLesions:
    levels: Annotated[tuple[_Level, ...], Field(min_length=1)] = IN_CONF
    lesions: _Count = IN_CONF
    few: _Count = IN_CONF
    worlds: _Count = IN_CONF


@settings
@defaults_from("experiment/keinan2003:synapses")
class SynapseLesions:
    training: _Count = IN_CONF
    test: Annotated[int, Field(ge=100)] = IN_CONF
    share: Annotated[float, Field(ge=0.05, le=0.95)] = IN_CONF
    worlds: _Count = IN_CONF


@settings
@defaults_from("experiment/keinan2003:fca")
class Fits(FitSettings):
    runs: Annotated[int, Field(ge=3, le=100)] = IN_CONF


@settings
@defaults_from("experiment/keinan2003")
class Keinan2003Config(AgentConfig):
    """The keys of `experiment=keinan2003`, for `run_keinan2003`.

    Attributes:
        model, task: those of the main agent. They must stay "threshold" and "foraging".
        genome: a file of genes to start the main agent from, or without an optimiser to analyse
            as they are.
        other_agents: more agents to evolve, each named by S, or G if it must digest, and its number
            of neurons, as in "S5".
        neurons: the lesions of neurons: their `levels` of λ, the most sets to score (`lesions`),
            the size of the small training set (`few`), and how many `worlds` each set meets.
        synapses: the lesions of synapses: how many sets are for `training` and for the `test`, the
            chance that a set lesions a synapse (`share`), and how many `worlds` each set meets.
        fca: how many `runs` repeat each fit, the `restarts` in each, and its spline's `pieces`.
        experiment: always "keinan2003".
        out, resume, reanalyse, trust, objective: as in `LabConfig`.
        seed, wandb, engine, device, optimizer: as in `LabConfig`.
    """

    experiment: Literal["keinan2003"] = "keinan2003"
    model: Annotated[ThresholdGenotype, only("model", "threshold")] = ThresholdGenotype()
    task: Annotated[ForagingTask, only("task", "foraging")] = ForagingTask()
    other_agents: tuple[Annotated[str, AfterValidator(_agent_name)], ...] = IN_CONF
    neurons: NeuronLesions = IN_CONF
    synapses: SynapseLesions = IN_CONF
    fca: Fits = IN_CONF

    @property
    def agent_name(self) -> str:
        """The main agent's name, such as "S10": S, or G if it must digest, and its neurons."""
        return f"{'G' if self.task.digestion else 'S'}{self.model.neurons}"

    @property
    def levels(self) -> list[float]:
        """The neurons' levels of λ, ascending, and always ending at 1, the stochastic lesion."""
        return sorted({*self.neurons.levels, 1.0})

    def others(self) -> dict[str, "Keinan2003Config"]:
        """Give the settings of each other agent.

        Returns:
            A config for each name in `other_agents` but the main agent's own. Without an optimiser
            there are none.
        """
        return {
            name: replace(
                self,
                genome=None,
                model=replace(self.model, neurons=int(name[1:])),
                task=replace(self.task, digestion=int(name[0] == "G")),
            )
            for name in self.other_agents
            if self.optimizer.name != "none" and name != self.agent_name
        }
