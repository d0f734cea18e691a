"""The experiment's settings. `conf/` has their defaults, with comments."""

from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.settings import IN_CONF, Fraction, defaults_from, settings
from neurolab.connectivity.significance import Correction
from neurolab.experiments.spontaneous import SpikingConfig


@settings
@defaults_from("experiment/shanahan2008")
class Shanahan2008Config(SpikingConfig):
    """The keys of `experiment=shanahan2008`, for `run_shanahan2008`.

    Attributes:
        networks: how many networks to draw for each number of clusters.
        max_rewiring: each of them draws its rewiring probability p uniformly from 0 to this.
        other_clusters: the numbers of clusters to try besides `model.clusters`.
        restarted_networks: how many further networks are kicked again whenever they fall silent.
        restarted_max_rewiring: the greatest p of those.
        sensitivity_networks: how many networks to run for each variant of the model, at each of
            four values of p. With 0, the sensitivity analysis is skipped.
        order: the number of lags in the Granger model.
        alpha: the level at which a Granger link is significant.
        correction: for testing many links: "none", "fdr" or "bonferroni".
        model: the family of networks, a `ModularNetwork`. Its `rewiring` only picks the network
            whose raster is shown.
        task: the keys of a `Schedule`, and those of the firing rates, which are means over
            `window` ms, taken every `stride` ms after the first `discard` ms.
        experiment: always "shanahan2008".
        out, resume, reanalyse, trust, objective: as in `LabConfig`.
        seed, wandb, engine, device: as in `LabConfig`.
    """

    experiment: Literal["shanahan2008"] = "shanahan2008"
    networks: Annotated[int, Field(ge=1, le=100_000)] = IN_CONF
    max_rewiring: Fraction = IN_CONF
    other_clusters: tuple[Annotated[int, Field(ge=2)], ...] = IN_CONF
    restarted_networks: Annotated[int, Field(ge=0, le=100_000)] = IN_CONF
    restarted_max_rewiring: Fraction = IN_CONF
    sensitivity_networks: Annotated[int, Field(ge=0, le=100_000)] = IN_CONF
    order: Annotated[int, Field(ge=1)] = IN_CONF
    alpha: Annotated[float, Field(gt=0, lt=1)] = IN_CONF
    correction: Correction = IN_CONF
