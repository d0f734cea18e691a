"""Decide what each column is: the score, an identifier, a covariate, lesion size or an element."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from neurolab._core.errors import InputError
from neurolab.analysis.patients.guesses import is_covariate, is_size, unlike_damage
from neurolab.analysis.patients.identifiers import (
    identifiers_of,
    in_rows,
    is_named_as_identifier,
    matching_rows,
    warn_of_repeats,
)
from neurolab.analysis.patients.keys import PatientKeys
from neurolab.analysis.patients.remarks import Remarks
from neurolab.readers.frame import Column
from neurolab.readers.names import listed
from neurolab.readers.patient_table import ROW_LABELS


class Roles(NamedTuple):
    """All have the rows of the table of damage."""

    score: Column
    elements: list[Column]
    covariates: list[Column]
    size: Column | None


def roles_of(
    columns: list[Column], second: list[Column] | None, keys: PatientKeys, remarks: Remarks
) -> Roles:
    """`second` is a table of scores. It may hold covariates, but no elements."""
    _require_named_columns([*(second or ()), *columns], keys)
    columns = [column for column in columns if column.name not in keys.exclude]
    identifiers = _identifiers(columns, keys)
    if named := [column for column in identifiers if column.name != ROW_LABELS]:
        remarks.notes.append(f"Took {_names(named)} to identify the patients.")
        warn_of_repeats(named[0], remarks)
    candidates = [column for column in columns if column not in identifiers]
    if not candidates:
        raise InputError("The table has no columns of damage. Give one for each element.")
    beside = []
    if second is not None:
        beside = _joined(second, identifiers, len(columns[0]), keys, remarks)
    candidates = _without_copies(candidates, beside)
    by_name = {column.name: column for column in (*candidates, *beside)}

    score = _score(by_name, beside, keys)
    del by_name[score.name]
    covariates = [by_name.pop(name) for name in dict.fromkeys(keys.covariates)]
    size = by_name.pop(keys.size_column) if keys.size_column else None
    if keys.elements is not None:
        elements = [by_name.pop(name) for name in dict.fromkeys(keys.elements)]
        size = size or _likely_size(by_name, remarks)
    else:
        covariates += _likely_covariates(by_name, remarks)
        size = size or _likely_size(by_name, remarks)
        elements = _likely_elements([c for c in candidates if c.name in by_name], remarks)
    size = size or next(filter(is_size, covariates), None)  # the baseline needs its curve too
    for column in (score, *elements, *([size] if size else [])):
        if column.values is None:
            raise InputError(
                f"{column.name} holds text, such as {column.cells[0]!r}. Give numbers."
            )
    return Roles(score, elements, covariates, size)


def _names(columns: Sequence[Column]) -> str:
    return listed(column.name for column in columns)


def _named_by_keys(keys: PatientKeys) -> list[tuple[str, str]]:
    """Each (key, column's name) that the user gave."""
    single = {key: getattr(keys, key) for key in ("score_column", "id_column", "size_column")}
    named = [(key, name) for key, name in single.items() if name is not None]
    for key in ("covariates", "elements", "exclude"):
        named += [(key, name) for name in getattr(keys, key) or ()]
    return named


def _require_named_columns(columns: list[Column], keys: PatientKeys) -> None:
    names = [column.name for column in columns if column.name != ROW_LABELS]
    key_of: dict[str, str] = {}
    for key, name in _named_by_keys(keys):
        if name not in names:
            # Whatever is not damage mostly stands at either end.
            ends = names if len(names) <= 20 else [*names[:10], *names[-10:], *names]
            raise InputError(f"{key} names {name}, which is no column. There are {listed(ends)}.")
        if key_of.setdefault(name, key) != key:
            raise InputError(f"{name} is in both {key_of[name]} and {key}. Drop it from one.")


def _identifiers(columns: list[Column], keys: PatientKeys) -> list[Column]:
    taken = {name for key, name in _named_by_keys(keys) if key != "id_column"}
    free = [column for column in columns if column.name not in taken]
    # Volumes in voxels, or days since the stroke, may all differ too.
    free = [c for c in free if c.name == keys.id_column or not (is_size(c) or is_covariate(c))]
    return identifiers_of(free, keys.id_column)


def _joined(
    second: list[Column], first_ids: list[Column], length: int, keys: PatientKeys, remarks: Remarks
) -> list[Column]:
    """The second table's columns in the rows of the first, without its identifiers."""
    lengths = length, len(second[0])
    second = [column for column in second if column.name not in keys.exclude]
    identifiers = _identifiers(second, keys)
    numeric = [c for c in second if c.values is not None and c.name != ROW_LABELS]
    if len(numeric) == 1 and not is_named_as_identifier(numeric[0]):  # the scores may all differ
        identifiers = [column for column in identifiers if column not in numeric]
    rows = matching_rows(first_ids, identifiers, lengths, keys.id_column, remarks)
    return [in_rows(column, rows) for column in second if column not in identifiers]


def _without_copies(candidates: list[Column], beside: list[Column]) -> list[Column]:
    """Without the columns that the second table has too."""
    copies = {column.name: column.values for column in beside}
    for column in candidates:
        copy = copies.get(column.name)
        if copy is None or column.values is None:
            continue
        if (abs(copy - column.values) > 1e-3 * abs(copy)).any():
            raise InputError(
                f"The damage and the scores both have a column {column.name}, with different "
                "values. Rename one."
            )
    return [column for column in candidates if column.name not in copies]


def _score(by_name: dict[str, Column], beside: list[Column], keys: PatientKeys) -> Column:
    if keys.score_column is not None:
        return by_name[keys.score_column]
    taken = {name for _, name in _named_by_keys(keys)}
    numeric = [c for c in beside if c.values is not None and c.name not in taken]
    if len(numeric) != 1:
        raise InputError(
            "Say which column holds the scores, with score_column=NAME, or give them apart, with "
            f"scores=FILE. The last columns are {listed(list(by_name)[-10:])}."
        )
    return numeric[0]


def _likely_covariates(by_name: dict[str, Column], remarks: Remarks) -> list[Column]:
    """They are taken out of `by_name`."""
    likely = [by_name.pop(name) for name, column in list(by_name.items()) if is_covariate(column)]
    if likely:
        remarks.warn(
            "assumed_covariate",
            f"Going by the name, took {_names(likely)} as a covariate and not as an element. "
            "Confirm that with covariates=[NAME], or leave it out with exclude=[NAME].",
        )
    return likely


def _likely_size(by_name: dict[str, Column], remarks: Remarks) -> Column | None:
    """It is taken out of `by_name`."""
    sizes = [by_name.pop(name) for name, column in list(by_name.items()) if is_size(column)]
    if not sizes:
        return None
    remarks.notes.append(f"Took {_names(sizes)} as lesion size, and not as an element.")
    return sizes[0]


def _likely_elements(candidates: list[Column], remarks: Remarks) -> list[Column]:
    if texts := [column for column in candidates if column.values is None]:
        remarks.notes.append(f"Left out the text of {_names(texts)}; covariates=[NAME] uses it.")
    numbers = {c: c.values[~np.isnan(c.values)] for c in candidates if c.values is not None}
    if empty := [column for column, values in numbers.items() if not len(values)]:
        remarks.notes.append(f"Left out {_names(empty)}, for want of any value.")
    numbers = {column: values for column, values in numbers.items() if len(values)}
    if not numbers:
        raise InputError("The table has no columns of damage. Give one for each element.")

    odd = unlike_damage(numbers)
    if odd:
        named = listed(f"{column.name} (it {trait})" for column, trait in odd.items())
        remarks.warn(
            "not_damage",
            f"Left out what is unlike the columns of damage: {named}. Allow for it with "
            "covariates=[NAME], drop it with exclude=[NAME], or list all the columns of damage "
            "with elements=[NAME,NAME].",
        )
    return [column for column in numbers if column not in odd]
