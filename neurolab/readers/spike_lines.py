"""Spike times that make no table: a row, or a block of lines, for each unit."""

from collections import Counter
from dataclasses import replace

import numpy as np

from neurolab.readers.cells import Cells, Row
from neurolab.readers.headings import TRIAL
from neurolab.readers.label_columns import Floats
from neurolab.readers.numbers import choose_decimal, is_missing, is_number, parse
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording_file import MAX_CHANNELS, RecordingFile
from neurolab.readers.spike_table import are_spike_trains, bin_trains, without_padding

Unit = tuple[str, list[str]]  # its name, which may be empty, and the text of its spike times

_LEAST_ROW = 8  # times in the longest row: in fewer, channels could rise from left to right


def from_spike_lines(cells: Cells, options: ReadOptions) -> RecordingFile | None:
    """The binned spikes, or None if the cells are not laid out in one of these ways."""
    insist = options.table == "spikes"
    for part, units in (("block", _blocks(cells)), ("row", _rows(cells, insist))):
        if len(units) < 2:
            continue
        trains = _trains(units, cells, options)
        if trains is not None and (insist or are_spike_trains(trains)):
            recording = bin_trains([name for name, _ in units], trains, options, part)
            return replace(recording, notes=cells.notes + recording.notes)
    return None


def _blocks(cells: Cells) -> list[Unit]:
    """One time on each line, with a name, a comment or a blank line between the units."""
    # A single column has no separator, so a decimal comma is taken for one.
    joiner = "," if cells.delimiter == "," else " "
    comment_lines = {row.line for row in cells.comments}
    units: list[Unit] = [("", [])]
    for row in sorted([*cells.rows, *cells.comments]):
        given = [cell for cell in row.cells if cell]
        text = joiner.join(given)
        if row.line in comment_lines or not any(map(is_number, given[:1])):
            if len(given) > 2 and row.line not in comment_lines:
                return []
            if TRIAL.fullmatch(text):
                return []
            if units[-1][1]:
                units.append(("", []))
            units[-1] = (text.rstrip(":") or units[-1][0], [])
        elif len(given) == 1 or (joiner == "," and is_number(text) and "." not in text):
            units[-1][1].append(text)
        else:
            return []
    units = [unit for unit in units if unit[1]]
    # A list of units and whole times, with a blank line between the units, is a table.
    if all(len({time.partition(",")[0] for time in times}) == 1 for _, times in units):
        return []
    return units


def _rows(cells: Cells, insist: bool) -> list[Unit]:
    """A row of times for each unit, perhaps after its name."""
    rows = [row for row in cells.rows if any(row.cells)]
    if len(rows) > 10 * MAX_CHANNELS:
        return []
    while rows and _is_heading(rows[0]):
        rows = rows[1:]
    units = [_named_times(row) for row in rows]
    lengths = Counter(len(times) for _, times in units)
    if not units or max(lengths) < (4 if insist else _LEAST_ROW):
        return []
    is_ragged = 2 * max(lengths.values()) <= len(units)
    if not is_ragged and max(lengths) <= len(units):
        return []
    if all(not name and times for name, times in units) and _begin_with_numbers(units):
        return [(times[0], times[1:]) for _, times in units]
    return units


def _is_heading(row: Row) -> bool:
    """Text, or the numbers 0, 1, 2 … that pandas writes above its columns."""
    numbers = list(filter(is_number, row.cells[:50]))
    return numbers == [str(place) for place in range(len(numbers))]


def _named_times(row: Row) -> Unit:
    given = [cell for cell in row.cells if not is_missing(cell)]
    # Spaces may have cut a name such as "unit 3:" in two.
    words = [at + 1 for at, cell in enumerate(given[:3]) if not is_number(cell)]
    start = max(words, default=0)
    return " ".join(given[:start]).rstrip(":"), given[start:]


def _begin_with_numbers(units: list[Unit]) -> bool:
    """Whether the first cell of each row is the unit's number, and not its first spike."""
    firsts = [times[0] for _, times in units]
    if len(set(firsts)) < len(firsts) or not all(map(str.isdecimal, firsts)):
        return False
    times_are_whole = all(time.isdecimal() for _, times in units for time in times[1:20])
    counts_up = (np.diff(list(map(float, firsts))) == 1).all()
    return bool(counts_up) or not times_are_whole


def _trains(units: list[Unit], cells: Cells, options: ReadOptions) -> list[Floats] | None:
    """None as soon as a time is no number or, unless the user says spikes, is out of order."""
    texts = (time for _, times in units for time in times)
    decimal = options.decimal or choose_decimal(texts, semicolons=cells.delimiter == ";")
    trains = []
    for _, times in units:
        train = np.array([parse(time, decimal) for time in times], np.float64)
        if not np.isfinite(train).all():
            return None
        trains.append(without_padding(train))
        if options.table != "spikes" and (np.diff(trains[-1]) < 0).any():
            return None
    return trains
