"""The experiment's settings. `conf/` has their defaults, with comments."""

from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.errors import InputError
from neurolab._core.settings import (
    IN_CONF,
    Fraction,
    NonNegative,
    Positive,
    defaults_from,
    only,
    settings,
)
from neurolab.analysis.keys import Deficits, LabMeasures
from neurolab.analysis.measures.settings import BinCount, Order
from neurolab.attribution import Clamp
from neurolab.experiments.agents import AgentConfig
from neurolab.experiments.choices import FallingTasks
from neurolab.tasks import Relaxation
from neurolab.training import CTRNNGenotype

MIN_AGENTS = 2  # for an interval
MIN_UNITS = 3  # for a ranking of their links
_Agents = Annotated[int, Field(ge=MIN_AGENTS, le=10_000)]
_Trials = Annotated[int, Field(ge=2, le=100_000)]


@settings
@defaults_from("experiment/ensemble:sparse")
class Sparse:
    densities: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = IN_CONF
    agents: _Agents = IN_CONF


@settings
@defaults_from("experiment/ensemble:truths")
class Truths:
    ilm_level: Annotated[float, Field(gt=0, le=1)] = IN_CONF
    shapley_orders: Annotated[int, Field(ge=4, le=10_000)] = IN_CONF
    shapley_trials: _Trials = IN_CONF
    active_deviation: NonNegative = IN_CONF


@settings
@defaults_from("experiment/ensemble:conditions")
class Conditions:
    noise: tuple[Positive, ...] = IN_CONF
    strides: tuple[Annotated[int, Field(ge=2)], ...] = IN_CONF
    hidden: tuple[Annotated[int, Field(ge=1)], ...] = IN_CONF
    bins: tuple[BinCount, ...] = IN_CONF
    own_range: bool = IN_CONF
    orders: tuple[Order, ...] = IN_CONF


@settings
@defaults_from("experiment/ensemble:gradients")
class EnsembleGradients:
    points: Annotated[int, Field(ge=0, le=1000)] = IN_CONF
    trials: _Trials = IN_CONF
    relaxation: Relaxation = IN_CONF


@settings
@defaults_from("experiment/ensemble")
class EnsembleConfig(AgentConfig):
    """The keys of `experiment=ensemble`, for `run_ensemble`.

    A group of keys is a settings object, or a dictionary that changes only the keys it names.
    docs/configuration.md lists every key with its default.

    Attributes:
        agents: how many fully wired agents to evolve.
        sparse: further agents with a random part of the links: the `densities`, each a share of
            the links, and how many `agents` evolve at each.
        genome: a folder of at least two genomes, to analyse as they are instead of evolving any.
        good_fitness: the main group's agents above this fitness, which is the product of an
            agent's scores, are also ranked by themselves.
        model: it must stay a CTRNN, with at least three interneurons in view in every condition.
        task: the falling objects: "multi", "affordance" or "size".
        lesion: the clamp of edges whose deficits are the main ground truth.
        truths: the other ground truths: the `ilm_level` of the informational lesions; the
            `shapley_orders` and `shapley_trials` of the Shapley values; and the
            `active_deviation`, the standard deviation above which a unit counts as active.
        conditions: each entry repeats the measures with one thing changed: added `noise` (standard
            deviations), `strides` (in samples), numbers of `hidden` units, numbers of `bins`,
            bins over each unit's `own_range`, and other `orders`.
        gradients: the `points` on the path of the integrated gradients, where 0 skips both
            estimates from gradients; how many recording `trials` they use; and the task's
            `relaxation`.
        connectivity: the measures to rank, your own included. It takes no surrogates.
        order: the lags in the Granger model: a number, "bic" or "aic".
        comparison: a link is needed if its deficit is over `needed_deficit`, and deficits under
            `negligible_deficit` tie at zero.
        experiment: always "ensemble".
        out, resume, reanalyse, trust, objective: as in `LabConfig`.
        seed, wandb, engine, device, optimizer: as in `LabConfig`.
    """

    experiment: Literal["ensemble"] = "ensemble"
    model: Annotated[CTRNNGenotype, only("model", "ctrnn")] = CTRNNGenotype()
    task: Annotated[FallingTasks, only("task", "multi", "affordance", "size")] = FallingTasks(
        name="multi"
    )
    agents: _Agents = IN_CONF
    sparse: Sparse = IN_CONF
    good_fitness: Fraction = IN_CONF
    lesion: Annotated[Clamp, only("lesion", "clamp", hint="truths sets the others")] = Clamp()
    truths: Truths = IN_CONF
    conditions: Conditions = IN_CONF
    gradients: EnsembleGradients = IN_CONF
    order: Order = IN_CONF
    connectivity: LabMeasures = LabMeasures()
    comparison: Deficits = IN_CONF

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
