"""The experiment's settings. `conf/` holds the same defaults, with comments."""

import re
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from neurolab._core.errors import InputError
from neurolab._core.settings import only, settings
from neurolab.attribution.contribution_analysis import FitSettings
from neurolab.experiments.agents import AgentConfig, ForagingTask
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
class NeuronLesions:
    levels: Annotated[tuple[_Level, ...], Field(min_length=1)] = tuple(n / 10 for n in range(1, 11))
    lesions: _Count = 1024
    few: _Count = 200
    worlds: _Count = 20_000


@settings
class SynapseLesions:
    training: _Count = 5000
    test: Annotated[int, Field(ge=100)] = 9000
    share: Annotated[float, Field(ge=0.05, le=0.95)] = 0.5
    worlds: _Count = 2000


@settings
class Fits(FitSettings):
    runs: Annotated[int, Field(ge=3, le=100)] = 10


@settings
class Keinan2003Config(AgentConfig):
    """The keys of `experiment=keinan2003`."""

    experiment: Literal["keinan2003"] = "keinan2003"
    model: Annotated[ThresholdGenotype, only("model", "threshold")] = ThresholdGenotype()
    task: Annotated[ForagingTask, only("task", "foraging")] = ForagingTask()
    other_agents: tuple[Annotated[str, AfterValidator(_agent_name)], ...] = ("S5", "G10")
    neurons: NeuronLesions = NeuronLesions()
    synapses: SynapseLesions = SynapseLesions()
    fca: Fits = Fits()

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
