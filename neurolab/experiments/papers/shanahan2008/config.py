"""The experiment's settings. `conf/` holds the same defaults, with comments."""

from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.settings import Fraction, settings
from neurolab.connectivity.significance import Correction
from neurolab.experiments.spontaneous import SpikingConfig

_Networks = Annotated[int, Field(ge=0, le=100_000)]


@settings
class Shanahan2008Config(SpikingConfig):
    """The keys of `experiment=shanahan2008`."""

    experiment: Literal["shanahan2008"] = "shanahan2008"
    networks: Annotated[int, Field(ge=1, le=100_000)] = 500
    max_rewiring: Fraction = 0.15
    other_clusters: tuple[Annotated[int, Field(ge=2)], ...] = (10,)
    restarted_networks: _Networks = 100
    restarted_max_rewiring: Fraction = 0.01
    sensitivity_networks: _Networks = 20
    order: Annotated[int, Field(ge=1)] = 10
    alpha: Annotated[float, Field(gt=0, lt=1)] = 0.01
    correction: Correction = "none"
