"""The keys of a study, which `experiment=recording` and `neurolab.analyse_study` share."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, Positive, Seed, defaults_from, settings
from neurolab.analysis.measures.base import Measure
from neurolab.analysis.measures.settings import Measures, Order
from neurolab.connectivity.faults.remedied import Remedies


def _as_text(given: object) -> object:
    """A command line makes a number of a label such as 1."""
    return str(given) if isinstance(given, int | float) else given


Name = Annotated[str, BeforeValidator(_as_text)]
Difference = Annotated[int, Field(ge=0, le=3)]


@settings
@defaults_from("config", "experiment/recording")
class StudyKeys:
    """See `neurolab.analyse_study`."""

    seed: Seed = IN_CONF
    difference: Difference = IN_CONF
    covariates: tuple[Name, ...] = IN_CONF
    remedies: Remedies = IN_CONF
    order: Order = IN_CONF
    sampling_rate: Positive | None = IN_CONF
    connectivity: Measures = Measures()
    group_measure: str | None = IN_CONF
    levels: tuple[Name, Name] | None = IN_CONF

    def tested_measure(self) -> Measure:
        """The one measure whose links the study tests."""
        chosen = {measure.name: measure for measure in self.connectivity.chosen()}
        if self.group_measure is None:
            return chosen.get("granger") or next(iter(chosen.values()))
        if self.group_measure not in chosen:
            raise InputError(
                f"group_measure={self.group_measure} is not among the measures, which are "
                f"{', '.join(chosen)}. Choose one of those, or add it to connectivity.measures."
            )
        return chosen[self.group_measure]
