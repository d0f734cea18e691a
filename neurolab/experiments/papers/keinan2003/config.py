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

# The paper compares its other agents, and the synapses, at these two levels.
PAIRED_LEVELS = (1.0, 0.5)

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
    """The keys of `experiment=keinan2003`."""

    experiment: Literal["keinan2003"] = "keinan2003"
    model: Annotated[ThresholdGenotype, only("model", "threshold")] = ThresholdGenotype()
    task: Annotated[ForagingTask, only("task", "foraging")] = ForagingTask()
    other_agents: tuple[Annotated[str, AfterValidator(_agent_name)], ...] = IN_CONF
    neurons: NeuronLesions = IN_CONF
    synapses: SynapseLesions = IN_CONF
    fca: Fits = IN_CONF

    @property
    def agent_name(self) -> str:
        return f"{'G' if self.task.digestion else 'S'}{self.model.neurons}"

    @property
    def levels(self) -> list[float]:
        """Ascending, and always ending at the stochastic lesion."""
        return sorted({*self.neurons.levels, 1.0})

    def others(self) -> dict[str, "Keinan2003Config"]:
        """The settings of each other agent. Without an optimiser there are none."""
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
