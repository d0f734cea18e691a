"""The keys of an analysis. `conf/` has their defaults, with comments."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError

from neurolab._core.complaints import explain_values
from neurolab._core.conf import brought_by, keys_of, merged, tuned, tuned_thresholds, usual
from neurolab._core.errors import InputError
from neurolab._core.settings import BY_NAME, IN_CONF, NonNegative, Seed, defaults_from, settings
from neurolab.analysis.gradients import Gradients
from neurolab.analysis.groups import Groups
from neurolab.analysis.lesioning import Attribution, Single
from neurolab.analysis.measures.settings import Measures, Order
from neurolab.analysis.screening import Screening
from neurolab.attribution import ILM, Clamp, Silence, Stochastic
from neurolab.engine import Engine

_SCORE_ROUNDING = 1e-6  # of a mean of float32 scores, as a share of it


@settings
class Skip:
    """No training, or no lesions."""

    name: Literal["none"] = "none"


LesionKind = Annotated[Clamp | ILM | Stochastic | Silence | Skip, BY_NAME]


@settings
@defaults_from("shared/lab:connectivity")
class LabMeasures(Measures):
    """The authors' binning: 200 edges from 0 to 1, and one more bin for saturated activity."""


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

    def scaled_to(self, score: float) -> Self:
        """Unless the user has set it, only the rounding error of this score is negligible."""
        if self.negligible_deficit != Thresholds.negligible_deficit:
            return self
        rounding = float(f"{_SCORE_ROUNDING * abs(score):.0e}")
        return replace(self, negligible_deficit=min(rounding, self.negligible_deficit))


@settings
@defaults_from("config", "shared/lab")
class AnalysisKeys:
    """See `neurolab.analyse`."""

    seed: Seed = IN_CONF
    engine: Engine = IN_CONF
    lesion: LesionKind = Clamp()
    attribution: Attribution = Single()
    gradients: Gradients = IN_CONF
    screening: Screening = IN_CONF
    groups: Groups = IN_CONF
    order: Order = IN_CONF
    connectivity: LabMeasures = LabMeasures()
    comparison: Thresholds = IN_CONF


KEY_NAMES = tuple(field.name for field in fields(AnalysisKeys))


def resolve(given: Mapping[str, Any], model: str, task: str) -> AnalysisKeys:
    """The given keys, over the defaults that the lab has for this model and task."""
    keys = dict(given)
    for group in ("lesion", "attribution"):
        if isinstance(keys.get(group), str):
            keys[group] = {"name": keys[group]}
    if isinstance(keys.get("connectivity"), str):
        chosen = keys_of(f"connectivity/{keys['connectivity']}")
        if not chosen:
            raise InputError('Give connectivity as "default", "all", or a dictionary of its keys.')
        keys["connectivity"] = {"measures": chosen["measures"]}
    choices = {
        "lesion": lesion_choice(keys.get("lesion"), model, task),
        "attribution": choice_of(keys.get("attribution"), AnalysisKeys.attribution.name),
        "connectivity": "default",
    }
    for group, choice in choices.items():
        keys[group] = merged(tuned(group, choice, "lab", model, task), keys.get(group, {}))
    keys["comparison"] = merged(tuned_thresholds(task), keys.get("comparison", {}))
    try:
        return AnalysisKeys(**keys)
    except ValidationError as error:
        raise InputError(explain_values(error.errors(), keys, "help(neurolab.analyse)")) from None


def lesion_choice(given: object, model: str, task: str) -> str:
    """A dictionary without a name means the usual kind, unless it has a key of the clamp alone."""
    if isinstance(given, Mapping) and given.keys() & {"step", "refine"}:
        return choice_of(given, "clamp")
    return choice_of(given, brought_by(task, "lesion") or usual("lesion", model))


def choice_of(group: object, default: str) -> str:
    """The name of the choice that a group's dictionary or settings object makes."""
    if isinstance(group, Mapping):
        return str(group.get("name", default))
    return str(getattr(group, "name", default))
