"""The experiment's settings. `conf/` holds the same defaults, with comments."""

from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.errors import InputError
from neurolab._core.settings import Fraction, NonNegative, Positive, only, settings
from neurolab.attribution import Clamp
from neurolab.attribution.gradients import SOFT
from neurolab.experiments.agents import AgentConfig, FallingTasks
from neurolab.experiments.lab.config import Deficits, LabMeasures
from neurolab.experiments.measures import BinCount, Order
from neurolab.tasks import Relaxation
from neurolab.training import CTRNNGenotype

MIN_AGENTS = 2  # for an interval
MIN_UNITS = 3  # for a ranking of their links
_Agents = Annotated[int, Field(ge=MIN_AGENTS, le=10_000)]
_Trials = Annotated[int, Field(ge=2, le=100_000)]


@settings
class Sparse:
    densities: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = (0.6, 0.3)
    agents: _Agents = 6


@settings
class Truths:
    ilm_level: Annotated[float, Field(gt=0, le=1)] = 0.5
    shapley_orders: Annotated[int, Field(ge=4, le=10_000)] = 32
    shapley_trials: _Trials = 64
    active_deviation: NonNegative = 0.01


@settings
class Conditions:
    noise: tuple[Positive, ...] = (0.01, 0.1)
    strides: tuple[Annotated[int, Field(ge=2)], ...] = (5, 25)
    hidden: tuple[Annotated[int, Field(ge=1)], ...] = (3,)
    bins: tuple[BinCount, ...] = (199,)
    own_range: bool = True
    orders: tuple[Order, ...] = (4,)


@settings
class EnsembleGradients:
    points: Annotated[int, Field(ge=0, le=1000)] = 4
    trials: _Trials = 64
    relaxation: Relaxation = SOFT


@settings
class EnsembleConfig(AgentConfig):
    """The keys of `experiment=ensemble`."""

    experiment: Literal["ensemble"] = "ensemble"
    model: Annotated[CTRNNGenotype, only("model", "ctrnn")] = CTRNNGenotype()
    task: Annotated[FallingTasks, only("task", "multi", "affordance", "size")] = FallingTasks(
        name="multi"
    )
    agents: _Agents = 20
    sparse: Sparse = Sparse()
    good_fitness: Fraction = 0.9
    lesion: Annotated[Clamp, only("lesion", "clamp", hint="truths sets the others")] = Clamp()
    truths: Truths = Truths()
    conditions: Conditions = Conditions()
    gradients: EnsembleGradients = EnsembleGradients()
    order: Order = 1
    connectivity: LabMeasures = LabMeasures()
    comparison: Deficits = Deficits()

    def __post_init__(self) -> None:
        if self.lesion.target != "edges":
            raise InputError("this experiment ranks links; use lesion.target=edges")
        if self.connectivity.surrogates:
            raise InputError("this experiment tests no single link; drop connectivity.surrogates")
        if self.model.interneurons - max(self.conditions.hidden, default=0) < MIN_UNITS:
            raise InputError(
                f"{MIN_UNITS} units must stay in view; lower conditions.hidden, or raise "
                "model.interneurons"
            )
