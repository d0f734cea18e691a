"""The experiment's settings. `conf/` has their defaults, with comments."""

from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, only, settings
from neurolab.engine import Engine
from neurolab.experiments.choices import AutomatonModel
from neurolab.experiments.config import RunConfig
from neurolab.experiments.networks import NetworkSource
from neurolab.tasks import CollectiveWorld
from neurolab.training import BitGA
from neurolab.training.search import Generations

LONG_PERIOD = 1000  # the paper's "extremely large"
_Repeats = Annotated[int, Field(ge=2, le=1000)]
_Points = Annotated[int, Field(ge=2, le=128)]


@settings
@defaults_from("experiment/joyce2012:attractors")
class AttractorSettings:
    limit: Annotated[int, Field(gt=LONG_PERIOD, le=10**9)] = IN_CONF
    chaotic_after: Annotated[int, Field(ge=1, le=10**9)] = IN_CONF
    points: _Points = IN_CONF
    states: Annotated[int, Field(ge=2, le=20)] = IN_CONF
    census_points: _Points = IN_CONF
    census_states: _Repeats = IN_CONF


@settings
@defaults_from("experiment/joyce2012")
class Joyce2012Config(RunConfig, NetworkSource):
    """The keys of `experiment=joyce2012`."""

    experiment: Literal["joyce2012"] = "joyce2012"
    engine: Engine = IN_CONF
    device: str = IN_CONF
    model: Annotated[AutomatonModel, only("model", "automaton")] = AutomatonModel()
    task: CollectiveWorld = CollectiveWorld()
    optimizer: Annotated[BitGA, only("optimizer", "bit_ga")] = BitGA()
    seeds: _Repeats = IN_CONF
    nulls: _Repeats = IN_CONF
    null_seeds: Annotated[int, Field(ge=1, le=1000)] = IN_CONF
    synchronization_generations: Generations = IN_CONF
    attractors: AttractorSettings = IN_CONF

    def __post_init__(self) -> None:
        if self.optimizer.trials == "standard":
            raise InputError("the verdicts need unseen trials; give optimizer.trials a number")
