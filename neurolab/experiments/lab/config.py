"""The lab's settings. `conf/` holds the same defaults, with comments."""

from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.settings import BY_NAME, NonNegative, settings
from neurolab.attribution import ILM, Clamp, Silence, Stochastic
from neurolab.experiments.agents import AgentConfig, Skip
from neurolab.experiments.lab.gradients import Gradients
from neurolab.experiments.lab.truth import Attribution, Single
from neurolab.experiments.measures import BinCount, Measures, Order
from neurolab.experiments.networks import NetworkSource


@settings
class LabMeasures(Measures):
    """The authors' binning: 200 edges from 0 to 1, and one more bin for saturated activity."""

    bins: BinCount | None = 199
    limits: tuple[float, float] | None = (0.0, 1.0)
    saturation_bin: bool = True


@settings
class Deficits:
    """See `neurolab.connectivity.compare`."""

    needed_deficit: NonNegative = 0.01
    negligible_deficit: NonNegative = 1e-4


@settings
class Thresholds(Deficits):
    inferred_fraction: Annotated[float, Field(gt=0, le=1)] = 0.5


@settings
class LabConfig(AgentConfig, NetworkSource):
    """The keys of `experiment=lab`."""

    experiment: Literal["lab"] = "lab"
    lesion: Annotated[Clamp | ILM | Stochastic | Silence | Skip, BY_NAME] = Clamp()
    attribution: Attribution = Single()
    gradients: Gradients = Gradients()
    order: Order = 1
    connectivity: LabMeasures = LabMeasures()
    comparison: Thresholds = Thresholds()
