"""The networks that are compared, and the settings. `conf/` has the defaults, with comments."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, only, settings
from neurolab.engine import Engine
from neurolab.experiments.choices import AutomatonModel
from neurolab.experiments.config import RunConfig
from neurolab.experiments.networks import Form, NetworkSource
from neurolab.tasks import CollectiveWorld
from neurolab.training import BitGA
from neurolab.training.search import Generations

LONG_PERIOD = 1000  # the paper's "extremely large"
_Repeats = Annotated[int, Field(ge=2, le=1000)]
_Points = Annotated[int, Field(ge=2, le=128)]

ORIGINAL = "original"
RANDOM_NULLS = ("null1", "null2")
SPARSE_FORMS: tuple[Form, ...] = ("thresholded", "binary")


class Condition(NamedTuple):
    form: Form
    kind: str = ORIGINAL

    def __str__(self) -> str:
        return f"{self.form} {self.kind}"


# The paper's figures 14 and 15, and its lattice. Trading ends cannot change a full network.
ORIGINALS = (Condition("full"), Condition("thresholded"), Condition("binary"))
NULLS = (
    Condition("full", "null2"),
    *(Condition(form, kind) for form in SPARSE_FORMS for kind in (*RANDOM_NULLS, "lattice")),
)
CONDITIONS = ORIGINALS + NULLS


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
    """The keys of `experiment=joyce2012`, for `run_joyce2012`.

    Attributes:
        data: a file of time series, a matrix or an edge list. Without one, the network is
            synthetic.
        model, optimizer: they must stay "automaton" and "bit_ga", with a number of `trials`.
        task: the length and number of the trials, for density classification and synchronization.
        seeds: how many times the GA runs on each form of the network.
        nulls: how many null networks of each kind are drawn.
        null_seeds: how many times the GA runs on each null network.
        synchronization_generations: it replaces `optimizer.generations` for that task.
        attractors: the sizes of the maps and censuses of attractors, and the limits of the search.
        experiment: always "joyce2012".
        out, resume, reanalyse, trust, objective: as in `LabConfig`.
        seed, wandb, engine, device: as in `LabConfig`.
        read, network: as in `LabConfig`. The attractors are mapped on `network.form`.
    """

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
