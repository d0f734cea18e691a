"""What a column's name and values suggest that it is, where no key says so."""

import re

import numpy as np

from neurolab._core.errors import InputError
from neurolab._core.intervals import Floats
from neurolab.readers.frame import Column

_COVARIATE_NAME = re.compile(
    r"\b(age|sex|gender|male|female|education|edu|educ|schooling|handedness|chronicity|onset"
    r"|days|weeks|months|years|yrs)\b"
)
_SIZE_NAME = re.compile(
    r"(total ?)?((lesion|infarct|stroke|dwi|tumou?r) ?)?(size|volume|vol|load)"
    r"( (in )?(ml|cc|[cm]m[3³]|voxels))?"
    r"|(lesion|infarct) (ml|cc|[cm]m[3³])|((lesion|n|num) ?)?voxels|total damage"
)
_SCORE_NAME = re.compile(
    r"\b(score|total|nihss|mrs|rankin|barthel|moca|mmse|wab)\b|\d ?(day|week|month|year)s?\b"
)
_MOSTLY = 0.75  # of the other columns
_MANY_PATIENTS = 5


def is_covariate(column: Column) -> bool:
    """mRS_90_days is none: to allow for a later score would explain the deficit away."""
    return bool(_COVARIATE_NAME.search(_words(column))) and not _SCORE_NAME.search(_words(column))


def is_size(column: Column) -> bool:
    return column.values is not None and bool(_SIZE_NAME.fullmatch(_words(column)))


def unlike_damage(numbers: dict[Column, Floats]) -> dict[Column, str]:
    """The columns that differ from most of the others, each with how. `numbers` has no NaN."""
    for column, values in numbers.items():
        _refuse_code(column, values)
    traits = {column: _traits(column, values) for column, values in numbers.items()}
    others = len(numbers) - 1
    reasons: dict[Column, str] = {}
    for trait in next(iter(traits.values())):
        lacking = sum(own[trait] is False for own in traits.values())
        if lacking >= _MOSTLY * others:
            reasons |= {column: trait for column, own in traits.items() if own[trait]}
    return reasons


def _traits(column: Column, values: Floats) -> dict[str, bool | None]:
    """None where the column cannot show it. A lesion spares most elements, and has one unit."""
    is_whole = bool((values % 1 == 0).all())
    # A region of four voxels loses whole per cents too, but at times all of them.
    shows_grain = not is_whole or (np.count_nonzero(values) >= _MANY_PATIENTS and 100 not in values)
    return {
        "holds only whole numbers": is_whole if shows_grain else None,
        "is never 0": bool(values.min() > 0),
        "goes above 1": bool(values.max() > 1),
        "goes outside 0 to 100": bool(values.min() < 0 or values.max() > 100),
        "is named like a volume": "volum" in _words(column),
        "is named like a score": bool(_SCORE_NAME.search(_words(column))),
    }


def _refuse_code(column: Column, values: Floats) -> None:
    """One 999 must not cost a region its place in the analysis."""
    off_scale = np.unique(values[(values <= -1) | (values >= 101)])
    if len(off_scale) == 1 and (values == 0).sum() >= _MANY_PATIENTS:
        raise InputError(
            f"{column.name} holds {off_scale[0]:g}, and damage lies from 0 to 100. If that marks a "
            "missing value, leave its cells empty. If the column is no damage, name it in "
            "covariates=[NAME] or exclude=[NAME]."
        )


def _words(column: Column) -> str:
    """AgeAtStroke and age_at_stroke both give "age at stroke"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", column.name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
