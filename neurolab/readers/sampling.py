"""What a table says of its sampling rate, and the rows under its header that are no samples."""

import re
from dataclasses import replace

import numpy as np

from neurolab.readers.cells import Cells, Row
from neurolab.readers.frame import Frame
from neurolab.readers.headings import TRIAL, names_time
from neurolab.readers.label_columns import Floats, is_whole
from neurolab.readers.numbers import is_number

_TOP_ROWS = 30
_RATE_WORDS = r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs|srate|sfreq"
_RATE_LABEL = re.compile(rf"(?:{_RATE_WORDS}|rate|hz)(?:[\W_]+hz)?\W*", re.IGNORECASE)
# 1,000 could be a thousand or one, so it is not taken.
_RATE = r"(?P<rate>\d{1,9}(?:\.\d+|,\d\d?)?) ?(?P<kilo>k(?=hz))?"
_STATEMENT = re.compile(
    rf"(?:^|[\s,;])(?:{_RATE_WORDS})(?:[\W_]{{1,3}}hz\W?)?[\s:=,;]+{_RATE}(?:hz|$|[,;] )",
    re.IGNORECASE,
)
_IN_HERTZ = re.compile(rf"{_RATE}hz", re.IGNORECASE)


def take_stated_rate(cells: Cells) -> float | None:
    """The rate in Hz that a line at the top states. A labelled row of rates is taken out."""
    rates = set()
    for row in [*cells.comments[:_TOP_ROWS], *cells.rows[:_TOP_ROWS]]:
        given = [cell[:200] for cell in row.cells if cell]
        if len(given) > 1 and all(map(_IN_HERTZ.fullmatch, given[1:])) and _is_constant(given[1:]):
            match = _IN_HERTZ.fullmatch(given[1])
        elif _is_row_of_rates(row):
            match = _STATEMENT.search(" ".join(given[:2])) if _is_constant(given[1:]) else None
            if row in cells.rows[:_TOP_ROWS]:
                cells.rows.remove(row)
                cells.notes.append(f"Skipped the row of rates on line {row.line}.")
        else:
            match = _STATEMENT.search(" ".join(given[:10]))
        if match:
            rates.add(float(match["rate"].replace(",", ".")) * (1000 if match["kilo"] else 1))
    return rates.pop() if len(rates) == 1 and 0 not in rates else None


def _is_constant(cells: list[str]) -> bool:
    return len(set(cells)) == 1


def _is_row_of_rates(row: Row) -> bool:
    if len(row.cells) < 3 or not _RATE_LABEL.fullmatch(row.cells[0]):
        return False
    label, *rates = row.cells
    # A row called FS could also be a fast-spiking unit.
    is_no_channel = "sampl" in label.lower() or (_is_constant(rates) and rates[0].strip("0.") != "")
    return is_no_channel and all(map(is_number, rates))


def without_odd_first_row(frame: Frame, header: bool | None) -> Frame:
    """Skip a first row of settings, such as sampling rates, and point out one that may be."""
    if header is False or len(frame.columns[0]) < 10:
        return frame
    measured = [
        column.values
        for column in frame.columns
        if column.values is not None
        and not (names_time(column.name) or TRIAL.fullmatch(column.name))
        and _starts_anew(column.values)
    ]
    if len(measured) < 2:
        return frame
    first, below = np.split(np.stack(measured, 1), [1])
    low, high = np.nanmin(below, 0), np.nanmax(below, 0)
    far = np.maximum(first - high, low - first)[0] > 2 * (high - low)
    is_settings = _is_settings(first[0], below, bool(far.all()))
    if not is_settings and far.mean() <= 0.5:
        return frame
    shown = ", ".join(f"{value:g}" for value in first[0, :3])
    odd = f"The first row of numbers ({shown}) is unlike the samples below it"
    if not (is_settings or header):
        return replace(frame, notes=[*frame.notes, f"{odd}; read.header=true skips it."])
    return replace(
        frame,
        columns=[column.part(slice(1, None)) for column in frame.columns],
        empty_rows=[(at - 1, row) for at, row in frame.empty_rows if at > 1],
        comments=[(at - 1, row) for at, row in frame.comments if at > 1],
        notes=[*frame.notes, f"{odd}, and was skipped; read.header=false keeps it."],
    )


def _starts_anew(values: Floats) -> bool:
    """Whether a column varies, and its first row does not belong to a count."""
    below = values[1:][~np.isnan(values[1:])]
    if np.isnan(values[0]) or len(below) < 9 or below.min() == below.max():
        return False
    step = below[1] - below[0]
    return not (step > 0 and np.isclose(below[0] - values[0], step, rtol=1e-3, atol=0))


def _is_settings(first: Floats, below: Floats, far: bool) -> bool:
    """Whether the first row [channel] is too round or too uniform for a sample."""
    if (first <= 0).any():
        return False
    uniform = (first == first[0]).all()
    rounder = is_whole(first) and not is_whole(below)
    if far:
        return bool(uniform or rounder)
    # A simulation may start all its channels at one value, but they then move away gradually.
    jumps = (abs(below[0] - first) > first / 4).any()
    recurs = (below == first).all(1).any()
    return bool(uniform and first[0] >= 50 and jumps and not recurs and (rounder or len(first) > 2))
