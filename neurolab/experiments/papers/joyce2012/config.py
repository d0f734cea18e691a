"""The experiment's settings. `conf/` holds the same defaults, with comments."""

from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.errors import InputError
from neurolab._core.settings import only, settings
from neurolab.engine import Engine
from neurolab.experiments.agents import AutomatonModel
from neurolab.experiments.config import RunConfig
from neurolab.experiments.networks import NetworkSource
from neurolab.tasks import CollectiveWorld
from neurolab.training import BitGA
from neurolab.training.search import Generations

LONG_PERIOD = 1000  # the paper's "extremely large"
_Repeats = Annotated[int, Field(ge=2, le=1000)]
_Points = Annotated[int, Field(ge=2, le=128)]


@settings
class AttractorSettings:
    limit: Annotated[int, Field(gt=LONG_PERIOD, le=10**9)] = 100_000
    chaotic_after: Annotated[int, Field(ge=1, le=10**9)] = 100
    points: _Points = 21
    states: Annotated[int, Field(ge=2, le=20)] = 5
    census_points: _Points = 11
    census_states: _Repeats = 100


@settings
class Joyce2012Config(RunConfig, NetworkSource):
    """The keys of `experiment=joyce2012`."""

    experiment: Literal["joyce2012"] = "joyce2012"
    engine: Engine = "auto"
    device: str = "cpu"
    model: Annotated[AutomatonModel, only("model", "automaton")] = AutomatonModel()
    task: CollectiveWorld = CollectiveWorld()
    optimizer: Annotated[BitGA, only("optimizer", "bit_ga")] = BitGA()
    seeds: _Repeats = 5
    nulls: _Repeats = 5
    null_seeds: Annotated[int, Field(ge=1, le=1000)] = 2
    synchronization_generations: Generations = 20
    attractors: AttractorSettings = AttractorSettings()

    def __post_init__(self) -> None:
        if self.optimizer.trials == "standard":
            raise InputError("the verdicts need unseen trials; give optimizer.trials a number")
