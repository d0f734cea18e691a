"""Find the columns that identify the patients, and match two tables by them."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from neurolab._core.errors import InputError
from neurolab.analysis.patients.remarks import Remarks
from neurolab.readers.frame import Column
from neurolab.readers.names import listed
from neurolab.readers.numbers import is_missing
from neurolab.readers.participants import subject_key
from neurolab.readers.patient_table import ROW_LABELS

_NAME = re.compile(
    r"(subj|subject|participant|patient|case|record|animal)s?[\W_]?(id|no|nr|num|number|code)?\.?"
    r"|(.*[\W_]|sub|pat|pt|p|s|study)?id|mrn|(no|nr|number|code)\.?",
    re.IGNORECASE,
)
_ROW_NAME = re.compile(rf"{ROW_LABELS}|index|row|#|unnamed: \d+", re.IGNORECASE)
_DATE_NAME = re.compile(r"date|datum|\bdob\b", re.IGNORECASE)
_MOST_ZEROS = 0.1  # as a share of the rows
_LEAST_DISTINCT = 20  # fewer whole numbers may all differ by chance
_NEARLY_ALL = 0.9  # of the rows; a few names may be doubled or missing

_Pair = tuple[Column, Column]  # an identifier of the damage, and one of the scores


def identifiers_of(columns: list[Column], id_column: str | None) -> list[Column]:
    """Those of `columns` that tell the patients apart, with the surest first."""
    named = [column for column in columns if column.name == id_column]
    named += sorted(filter(is_named_as_identifier, columns), key=_counts_rows)
    distinct = [column for column in columns if _is_distinct(column)]
    labels = [column for column in columns if _labels_rows(column)]
    nearly_distinct = [column for column in columns if _is_nearly_distinct_text(column)]
    found = dict.fromkeys([*named, *distinct, *nearly_distinct, *labels])
    return sorted(found, key=_labels_rows)


def _labels_rows(column: Column) -> bool:
    return bool(_ROW_NAME.fullmatch(column.name))


def is_named_as_identifier(column: Column) -> bool:
    """A region may have such a name too, as the dysgranular insula, Id, has. It is often 0."""
    is_often_zero = column.values is not None and (column.values == 0).mean() > _MOST_ZEROS
    return bool(_NAME.fullmatch(column.name)) and not is_often_zero


def _is_distinct(column: Column) -> bool:
    """Whether it is text, or whole numbers, and never the same twice."""
    if len(set(column.cells)) < len(column):
        return False
    if column.values is None:
        return True
    return len(column) >= _LEAST_DISTINCT and bool((column.values % 1 == 0).all())


def _is_nearly_distinct_text(column: Column) -> bool:
    if column.values is not None or _DATE_NAME.search(column.name):
        return False
    return len(set(column.cells)) >= _NEARLY_ALL * len(column)


def warn_of_repeats(identifier: Column, remarks: Remarks) -> None:
    if repeated := _repeated(identifier):
        remarks.warn(
            "repeated_patients",
            f"{identifier.name} has more than one row for {listed(repeated)}. Every row counts as "
            "another patient, which makes the accuracy too high and the intervals too narrow. "
            "Keep one row for each.",
        )


def matching_rows(
    first_ids: list[Column],
    second_ids: list[Column],
    lengths: tuple[int, int],
    id_column: str | None,
    remarks: Remarks,
) -> list[int | None]:
    """For each row of the first table, its row in the second, if it has one."""
    pair = _common_identifier(_chosen(first_ids, id_column), _chosen(second_ids, id_column))
    if pair is None:
        _check_row_order(second_ids, lengths, remarks)
        return list(range(lengths[0]))

    first, second = pair
    if repeated := _repeated(second):
        raise InputError(f"The scores have several rows for {listed(repeated)}. Keep one for each.")
    rows = _rows(first, second)
    matched = set(rows) - {None}
    if not matched:
        raise InputError(
            f"No {first.name} of the damage ({listed(first.cells[:3])}) is a {second.name} of the "
            f"scores ({listed(second.cells[:3])}). Spell them alike, or name the right column "
            "with id_column=NAME."
        )
    remarks.notes.append(f"Matched the scores to the lesions by {first.name}.")
    if unused := [cell or "no name" for row, cell in enumerate(second.cells) if row not in matched]:
        remarks.notes.append(f"Left out the scores that have no lesion: {listed(unused)}.")
    return rows


def in_rows(column: Column, rows: list[int | None]) -> Column:
    """The column in another order, with a missing value for None."""
    places = [len(column) if row is None else row for row in rows]
    cells = [*column.cells, ""]
    values = None if column.values is None else np.append(column.values, np.nan)[places]
    return replace(column, cells=[cells[place] for place in places], values=values)


def _chosen(identifiers: list[Column], id_column: str | None) -> list[Column]:
    return [column for column in identifiers if column.name == id_column] or identifiers


def _check_row_order(second_ids: list[Column], lengths: tuple[int, int], remarks: Remarks) -> None:
    if lengths[0] != lengths[1]:
        raise InputError(
            f"The damage has {lengths[0]} rows and the scores have {lengths[1]}, with no "
            "identifier to match them by. Give both a column of identifiers, and name it with "
            "id_column=NAME."
        )
    remarks.notes.append("Matched the scores to the lesions by row.")
    if unused := [column.name for column in second_ids if not _counts_rows(column)]:
        remarks.warn(
            "matched_by_row",
            f"The scores have {listed(unused)}, but the damage has no such identifier, so they "
            "were matched by row. If the two are in different orders, every number here is wrong. "
            "Give both the same column of identifiers.",
        )


def _common_identifier(first_ids: list[Column], second_ids: list[Column]) -> _Pair | None:
    pairs = [(first, second) for first in first_ids for second in second_ids]
    if named := [pair for pair in pairs if not any(map(_labels_rows, pair))]:
        return _undisputed(named)
    return next((pair for pair in pairs if _labels_identify(*pair)), None)


def _undisputed(pairs: list[_Pair]) -> _Pair:
    """A column that only numbers each file's rows matches as well as the true identifier does."""
    namesakes = [pair for pair in pairs if pair[0].name.casefold() == pair[1].name.casefold()]
    paired = {column for pair in namesakes for column in pair}
    pairs = [*namesakes, *(pair for pair in pairs if paired.isdisjoint(pair))]
    matches = {
        pair: {place: row for place, row in enumerate(_rows(*pair)) if row is not None}
        for pair in pairs
    }
    best = max(pairs, key=lambda pair: len(matches[pair]))
    for rival in pairs:
        disputed = [row for place, row in matches[rival].items() if matches[best].get(place) != row]
        if 2 * len(disputed) > len(matches[best]):
            raise InputError(
                f"Matching the damage's {best[0].name} to the scores' {best[1].name} gives other "
                f"pairs than matching {rival[0].name} to {rival[1].name}. Name the patients' "
                "identifier with id_column=NAME, or drop the other with exclude=[NAME]."
            )
    return best


def _labels_identify(first: Column, second: Column) -> bool:
    """One or both are row labels, which may be the patients' or may only count the rows."""
    first_keys = set(_keys(first))
    second_keys = set(_keys(second))
    if not all(cell.isdecimal() for cell in (*first.cells, *second.cells)):
        return bool(first_keys & second_keys)
    if _repeated(second):
        return False
    labels = [column for column in (first, second) if _labels_rows(column)]
    only_count = any(map(_counts_rows, labels))
    if len(labels) == 1:
        return first_keys == second_keys and not only_count
    return first_keys == second_keys or (bool(first_keys & second_keys) and not only_count)


def _counts_rows(column: Column) -> bool:
    counts = [str(row) for row in range(len(column) + 1)]
    return column.cells in (counts[:-1], counts[1:])


def _rows(first: Column, second: Column) -> list[int | None]:
    row_of = {key: row for row, key in enumerate(_keys(second)) if key is not None}
    return [None if key is None else row_of.get(key) for key in _keys(first)]


def _keys(identifier: Column) -> list[str | None]:
    """7, 7.0 and sub-007 are one patient."""
    return [
        None if is_missing(cell) else subject_key(cell.removesuffix(".0"))
        for cell in identifier.cells
    ]


def _repeated(identifier: Column) -> list[str]:
    keys = _keys(identifier)
    counts = Counter(keys)
    cells = zip(identifier.cells, keys, strict=True)
    return [cell for cell, key in cells if key is not None and counts[key] > 1]
