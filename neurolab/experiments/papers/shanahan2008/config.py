"""The experiment's settings. `conf/` has their defaults, with comments."""

from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.settings import IN_CONF, Fraction, defaults_from, settings
from neurolab.connectivity.significance import Correction
from neurolab.experiments.spontaneous import SpikingConfig

_Networks = Annotated[int, Field(ge=0, le=100_000)]


@settings
@defaults_from("experiment/shanahan2008")
class Shanahan2008Config(SpikingConfig):
    """The keys of `experiment=shanahan2008`."""

    experiment: Literal["shanahan2008"] = "shanahan2008"
    networks: Annotated[int, Field(ge=1, le=100_000)] = IN_CONF
    max_rewiring: Fraction = IN_CONF
    other_clusters: tuple[Annotated[int, Field(ge=2)], ...] = IN_CONF
    restarted_networks: _Networks = IN_CONF
    restarted_max_rewiring: Fraction = IN_CONF
    sensitivity_networks: _Networks = IN_CONF
    order: Annotated[int, Field(ge=1)] = IN_CONF
    alpha: Annotated[float, Field(gt=0, lt=1)] = IN_CONF
    correction: Correction = IN_CONF
