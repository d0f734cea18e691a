"""The settings of `model=izhikevich task=spontaneous`. `conf/` has their defaults."""

from typing import Annotated, Literal

from neurolab._core.errors import InputError
from neurolab._core.settings import BY_NAME, IN_CONF, defaults_from, only, settings
from neurolab.analysis.gradients import Gradients
from neurolab.analysis.keys import Skip, Thresholds
from neurolab.analysis.lesioning import Single
from neurolab.analysis.measures.settings import Measures, Order
from neurolab.analysis.screening import Screening
from neurolab.attribution import ILM, Silence, Stochastic
from neurolab.experiments.networks import NetworkSource, refuse_unused_keys
from neurolab.experiments.spontaneous import SpikingConfig


@settings
@defaults_from("shared/lab", "tuning/spontaneous")
class ProjectionsConfig(SpikingConfig, NetworkSource):
    """The keys of `task=spontaneous`, for `run_projections`.

    They are the lab's keys, but a random network has no genome, training or gradient.

    Attributes:
        model: the family of networks, a `ModularNetwork`, from which the seed draws one.
        task: the keys of a `Schedule`, and those of the firing rates, which are means over
            `window` ms, taken every `stride` ms after the first `discard` ms.
        lesion: what is done to every synapse of a projection: "silence", "ilm" with one level, or
            "stochastic". Its target must be "edges". `{"name": "none"}` skips the lesions.
        connectivity: the measures that infer links from the rates. Its `alpha` and `correction`
            also decide which lesions have a significant effect.
        order: the number of lags in the autoregressive models, or the criterion that chooses it.
        comparison: the thresholds for holding a measure against the truth. A deficit is a change
            in the target's rate, in standard deviations of that rate over the intact runs.
        reanalyse: a finished run, whose network is analysed anew. With another `seed`, another
            network is drawn.
        experiment, optimizer, attribution: always "lab", "none" and "single".
        genome, gradients, screening, groups, data, read, network: they do not apply here, so leave
            them out.
        out, resume, trust, objective, seed, wandb, engine, device: as in `LabConfig`.
    """

    experiment: Literal["lab"] = "lab"
    genome: None = None
    optimizer: Annotated[
        Skip, only("optimizer", "none", hint="the network is random, with no genes to train")
    ] = Skip()
    attribution: Annotated[Single, only("attribution", "single")] = Single()
    lesion: Annotated[
        Silence | ILM | Stochastic | Skip,
        BY_NAME,
        only("lesion", "silence", "ilm", "stochastic", "none"),
    ] = Silence()
    gradients: Gradients = Gradients()
    screening: Screening = Screening()
    groups: None = None
    order: Order = IN_CONF
    connectivity: Measures = Measures()
    comparison: Thresholds = IN_CONF

    def __post_init__(self) -> None:
        if self.data:
            raise InputError("task=spontaneous draws its own network; leave out data")
        refuse_unused_keys(self)
        if self.gradients.estimates and self.gradients != Gradients():
            raise InputError("task=spontaneous takes no gradients; leave out the gradients keys")
        if self.screening != Screening():
            raise InputError("task=spontaneous lesions every projection; leave out screening")
        if not isinstance(self.lesion, Skip) and self.lesion.target != "edges":
            raise InputError("task=spontaneous lesions projections; use lesion.target=edges")
        if isinstance(self.lesion, ILM) and isinstance(self.lesion.level, tuple):
            raise InputError("task=spontaneous takes one lesion.level for all synapses")
