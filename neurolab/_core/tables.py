"""One plain table type for CSV files, W&B, the report and the terminal."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas

Cell: TypeAlias = str | int | float | None
Record: TypeAlias = dict[str, Cell]


class Table:
    """Named columns and rows of cells. An undefined value, NaN included, is held as None."""

    def __init__(self, columns: Iterable[str], rows: Iterable[Sequence[Cell]]) -> None:
        self.columns = list(columns)
        self.rows = [[_defined(cell) for cell in row] for row in rows]

    @classmethod
    def from_records(cls, records: Sequence[Mapping[str, Cell]]) -> "Table":
        columns = dict.fromkeys(key for record in records for key in record)
        return cls(columns, ([record.get(key) for key in columns] for record in records))

    @classmethod
    def from_arrays(
        cls, axes: Mapping[str, Iterable[Cell]], columns: Mapping[str, Any], where: Any = True
    ) -> "Table":
        """A row for each combination of the `axes`' labels, with the last axis running fastest.

        The `columns` are arrays, tensors or single cells, and `where` says which rows to keep.
        All of them broadcast to the axes' shape.
        """
        import numpy as np  # --help does without it

        labels = [list(axis) for axis in axes.values()]
        shape = [len(axis) for axis in labels]
        kept, *values = (
            np.broadcast_to(array, shape).ravel().tolist() for array in (where, *columns.values())
        )
        rows = zip(kept, product(*labels), *values, strict=True)
        return cls([*axes, *columns], ([*label, *cells] for keep, label, *cells in rows if keep))

    @classmethod
    def stacked(cls, tables: Iterable["Table"]) -> "Table":
        """One below the other. A column that a table lacks is undefined in its rows."""
        return cls.from_records([record for table in tables for record in table.records()])

    def records(self) -> list[Record]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def to_frame(self) -> "pandas.DataFrame":
        """The table as a pandas DataFrame, with NaN where a value is undefined."""
        import pandas  # slow to import

        rows = [[math.nan if cell is None else cell for cell in row] for row in self.rows]
        return pandas.DataFrame(rows, columns=self.columns)

    def as_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_inert, self.columns))
        writer.writerows(map(_inert, row) for row in self.rows)
        return text.getvalue()

    def as_text(self) -> str:
        lines = [self.columns, *([display(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _inert(cell: Cell) -> Cell:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell


def _defined(cell: Cell) -> Cell:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def display(cell: Cell) -> str:
    """A cell as a person reads it."""
    if _defined(cell) is None:
        return "n/a"
    return f"{cell:.3f}" if isinstance(cell, float) else str(cell)


def as_text(parts: Sequence[Table | str]) -> str:
    """Tables and paragraphs, for the terminal."""
    return "\n\n".join(part if isinstance(part, str) else part.as_text() for part in parts)
