"""The lab's settings. `conf/` has their defaults, with comments."""

from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.settings import BY_NAME, IN_CONF, NonNegative, defaults_from, settings
from neurolab.attribution import ILM, Clamp, Silence, Stochastic
from neurolab.experiments.agents import AgentConfig, Skip
from neurolab.experiments.lab.gradients import Gradients
from neurolab.experiments.lab.truth import Attribution, Single
from neurolab.experiments.measures import BinCount, Measures, Order
from neurolab.experiments.networks import NetworkSource


@settings
@defaults_from("shared/lab:connectivity")
class LabMeasures(Measures):
    """The authors' binning: 200 edges from 0 to 1, and one more bin for saturated activity."""

    bins: BinCount | None = IN_CONF
    limits: tuple[float, float] | None = IN_CONF
    saturation_bin: bool = IN_CONF


@settings
@defaults_from("shared/lab:comparison")
class Deficits:
    """See `neurolab.connectivity.compare`."""

    needed_deficit: NonNegative = IN_CONF
    negligible_deficit: NonNegative = IN_CONF


@settings
@defaults_from("shared/lab:comparison")
class Thresholds(Deficits):
    inferred_fraction: Annotated[float, Field(gt=0, le=1)] = IN_CONF


@settings
@defaults_from("shared/lab")
class LabConfig(AgentConfig, NetworkSource):
    """The keys of `experiment=lab`."""

    experiment: Literal["lab"] = "lab"
    lesion: Annotated[Clamp | ILM | Stochastic | Silence | Skip, BY_NAME] = Clamp()
    attribution: Attribution = Single()
    gradients: Gradients = IN_CONF
    order: Order = IN_CONF
    connectivity: LabMeasures = LabMeasures()
    comparison: Thresholds = IN_CONF
