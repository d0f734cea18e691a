"""A participants table: a row for each subject, and a column that gives its group."""

import re
from collections.abc import Sequence
from pathlib import Path

from neurolab._core.errors import InputError
from neurolab.readers.cells import read_delimited, read_sheet
from neurolab.readers.containers import naming
from neurolab.readers.formats import detect_format
from neurolab.readers.numbers import is_missing
from neurolab.readers.options import FileOptions

SUBJECT = re.compile(r"(sub|subj|subject|participant)s?[\W_]?(id|no|nr|num|number)?", re.IGNORECASE)
_PREFIX = re.compile(r"^(sub|subj|subject|s)?[\W_]?0*(?=\d+$)|^sub-")


def read_groups(path: Path, column: str, subjects: Sequence[str]) -> dict[str, str]:
    """Each subject's entry in the `column`, which is "" where the table leaves it empty."""
    path = path.expanduser()
    with naming(path):
        header, *rows = _rows(path)
        headings = [heading.casefold() for heading in header]
        if column.casefold() not in headings:
            raise InputError(
                f"it has no column {column}. Its columns are {', '.join(header)}; name one of them "
                "with contrast=NAME."
            )
        group_place = headings.index(column.casefold())
        named = [place for place, heading in enumerate(header) if SUBJECT.fullmatch(heading)]
        subject_place = named[0] if named else 0
        groups: dict[str, set[str]] = {}
        spellings: dict[str, str] = {}  # Control and control are one group
        for row in rows:
            cells = row + [""] * (len(header) - len(row))
            group = "" if is_missing(cells[group_place]) else cells[group_place]
            group = spellings.setdefault(group.casefold(), group)
            groups.setdefault(subject_key(cells[subject_place]), set()).add(group)
        _require_own_rows(subjects)
        return {subject: _group_of(subject, groups) for subject in subjects}


def _rows(path: Path) -> list[list[str]]:
    is_sheet = detect_format(path) == "xlsx"
    cells = read_sheet(path, None) if is_sheet else read_delimited(path, FileOptions())
    # A title has only one cell.
    rows = [row.cells for row in cells.rows if any(row.cells)]
    while rows and sum(map(bool, rows[0])) < 2:
        rows.pop(0)
    if len(rows) < 2:
        raise InputError("it is no table of participants. Give a header, and a row for each.")
    return rows


def subject_key(subject: str) -> str:
    """sub-01, S01, 01 and 1 are the same subject."""
    return _PREFIX.sub("", subject.casefold())


def _require_own_rows(subjects: Sequence[str]) -> None:
    owners: dict[str, str] = {}
    for subject in subjects:
        if (other := owners.setdefault(subject_key(subject), subject)) != subject:
            raise InputError(f"subjects {other} and {subject} would share a row. Rename one.")


def _group_of(subject: str, groups: dict[str, set[str]]) -> str:
    entries = groups.get(subject_key(subject), set())
    if not entries:
        raise InputError(
            f"it has no row for subject {subject}. Add one. If that is a file's name, mark the "
            "subject's part of it, as in 'data={subject}_rest.csv'."
        )
    if len(entries) > 1:
        raise InputError(f"it puts subject {subject} in two groups. Keep one of those rows.")
    return next(iter(entries))
