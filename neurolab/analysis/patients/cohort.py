"""From a user's tables to the numbers that are analysed."""

from dataclasses import dataclass

import numpy as np

from neurolab._core.errors import InputError
from neurolab._core.intervals import Floats
from neurolab.analysis.patients.keys import PatientKeys
from neurolab.analysis.patients.remarks import Remarks
from neurolab.analysis.patients.roles import roles_of
from neurolab.readers.frame import Column
from neurolab.readers.names import listed
from neurolab.readers.numbers import is_missing
from neurolab.readers.patient_table import PatientTable

_LEAST_PATIENTS = 20
_PATIENTS_PER_COVARIATE = 5
_MAX_ELEMENTS = 1000
_LEAST_LEVELS = 5  # of a column, before one of them can be said to lie far out
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Cohort:
    """The patients who have every value."""

    names: list[str]  # of the elements
    damage: Floats  # [patient, element], from 0 to 1
    score_name: str
    scores: Floats  # [patient]
    covariate_names: list[str]
    covariates: Floats  # [patient, column], standardised; a category has several columns
    sizes: Floats  # [patient, measure]: the summed damage, and any volume that was given
    remarks: Remarks


def cohort_of(table: PatientTable, scores: PatientTable | None, keys: PatientKeys) -> Cohort:
    remarks = Remarks([*table.notes, *(scores.notes if scores else ())])
    roles = roles_of(table.columns, scores.columns if scores else None, keys, remarks)
    if not 2 <= len(roles.elements) <= _MAX_ELEMENTS:
        raise InputError(
            f"The columns of damage number {len(roles.elements):,}. Give from 2 to "
            f"{_MAX_ELEMENTS:,}: a column for each region of an atlas, and a row for each patient."
        )
    volumes = [roles.size] if roles.size else []
    used = dict.fromkeys([roles.score, *roles.elements, *roles.covariates, *volumes])
    is_kept = _complete(list(used), remarks)

    def numbers(columns: list[Column]) -> Floats:
        values: Floats = np.array([column.values for column in columns], float).T[is_kept]
        return values

    names = [column.name for column in roles.elements]
    damage = _as_shares(numbers(roles.elements), names, remarks)
    if not np.ptp(damage, axis=0).any():
        raise InputError("Every patient has the same lesion, so there is nothing to compare.")
    score_values = numbers([roles.score])[:, 0]
    if not np.ptp(score_values):
        raise InputError(f"Every patient has the same {roles.score.name}. Choose another score.")
    for column in (roles.score, *roles.covariates):
        if column.values is not None:
            _warn_of_outliers(column.name, column.values[is_kept], remarks)
    sizes = damage.sum(1, keepdims=True)
    if volumes:
        volume = numbers(volumes)
        sizes = np.column_stack([sizes, (volume - volume.min()) / (np.ptp(volume) or 1)])
    return Cohort(
        names=names,
        damage=damage,
        score_name=roles.score.name,
        scores=score_values,
        covariate_names=[column.name for column in roles.covariates],
        covariates=_standardised(roles.covariates, is_kept),
        sizes=sizes,
        remarks=remarks,
    )


def _gaps(column: Column) -> np.ndarray:
    if column.values is None:
        return np.array([is_missing(cell) for cell in column.cells])
    is_gap: np.ndarray = np.isnan(column.values)
    return is_gap


def _complete(columns: list[Column], remarks: Remarks) -> np.ndarray:
    """Which patients have a value in all of these columns."""
    gaps = np.array([_gaps(column) for column in columns])
    is_kept: np.ndarray = gaps.sum(0) == 0
    counts = gaps.sum(1)
    worst_first = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    where = listed(f"{counts[place]} in {columns[place].name}" for place in worst_first)
    missing = (
        f"Left out {(~is_kept).sum()} of {len(is_kept)} patients for missing values: {where}. If "
        "an empty cell means no damage, write 0. To drop a column instead, use exclude=[NAME]."
    )
    if is_kept.sum() < _LEAST_PATIENTS:
        cause = missing if where else "Give a row for each."
        raise InputError(
            f"{is_kept.sum()} patients are too few; it takes {_LEAST_PATIENTS} or more. {cause}"
        )
    if where:
        remarks.warn("missing_values", missing)
    return is_kept


def _warn_of_outliers(name: str, values: Floats, remarks: Remarks) -> None:
    """Of a value that is further from all the others than they are from each other."""
    levels = np.unique(values)
    if len(levels) < _LEAST_LEVELS:
        return
    for outlier, rest in ((levels[0], levels[1:]), (levels[-1], levels[:-1])):
        if abs(rest - outlier).min() > np.ptp(rest):
            remarks.warn(
                "outlying_value",
                f"{name} is {outlier:g} in {(values == outlier).sum()} of {len(values)} patients, "
                f"and otherwise from {rest[0]:g} to {rest[-1]:g}. Such a value can decide the "
                "whole fit. If it marks a missing value, leave its cells empty.",
            )


def _as_shares(damage: Floats, names: list[str], remarks: Remarks) -> Floats:
    """One unit holds for the whole table, since a large region may never lose 1 per cent."""
    is_off_scale = ((damage < -_ROUNDING) | (damage > 100 + _ROUNDING)).any(0)
    if is_off_scale.any():
        raise InputError(
            f"{listed(np.array(names)[is_off_scale])} must lie from 0 to 100 to be damage. Divide "
            "a count of voxels by the size of its region, or name a column that is no damage in "
            "covariates=[NAME] or exclude=[NAME]."
        )
    if damage.min() > 0:
        remarks.warn(
            "never_intact",
            f"No damage is 0, and the least is {damage.min():.3g}. The values are measured from 0, "
            "so they are wrong if another number means intact. If it does, subtract it.",
        )
    if damage.max() > 1 + _ROUNDING:
        remarks.notes.append(
            f"Took all damage as per cent, since the largest value is {damage.max():.3g}."
        )
        damage = damage / 100
    elif np.isin(damage, (0, 1)).all():
        remarks.notes.append("Took 1 as damaged and 0 as intact.")
    else:
        remarks.notes.append("Took all damage as a share from 0 (intact) to 1 (destroyed).")
    return damage.clip(0, 1)


def _standardised(covariates: list[Column], is_kept: np.ndarray) -> Floats:
    """Text gives a column of 0 and 1 for each of its categories but the first."""
    patients = is_kept.sum()
    columns = [np.empty((patients, 0))]
    for covariate in covariates:
        if covariate.values is None:
            categories = np.array([cell.casefold() for cell in covariate.cells])[is_kept]
            columns.append(categories[:, None] == np.unique(categories)[1:])
        else:
            columns.append(covariate.values[is_kept])
    values = np.column_stack(columns)
    values = values[:, np.ptp(values, axis=0) > 0]
    if _PATIENTS_PER_COVARIATE * values.shape[1] > patients:
        raise InputError(
            f"The covariates {listed(column.name for column in covariates)} need "
            f"{values.shape[1]} weights, which is too many for {patients} patients. Merge their "
            "categories, or drop one with exclude=[NAME]."
        )
    standardised: Floats = (values - values.mean(0)) / values.std(0)
    return standardised
