"""The keys that `experiment=lesion_table` and `neurolab.analyse_lesion_table` share."""

from typing import Annotated

from pydantic import Field

from neurolab._core.settings import IN_CONF, Seed, defaults_from, settings
from neurolab.analysis.study.keys import Name

Folds = Annotated[int, Field(ge=2)]
Resamples = Annotated[int, Field(ge=20, le=100_000)]


@settings
@defaults_from("config", "experiment/lesion_table")
class PatientKeys:
    """See `neurolab.analyse_lesion_table`."""

    seed: Seed = IN_CONF
    score_column: Name | None = IN_CONF
    score_is_deficit: bool = IN_CONF
    covariates: tuple[Name, ...] = IN_CONF
    elements: tuple[Name, ...] | None = IN_CONF
    exclude: tuple[Name, ...] = IN_CONF
    id_column: Name | None = IN_CONF
    size_column: Name | None = IN_CONF
    folds: Folds = IN_CONF
    resamples: Resamples = IN_CONF
