"""All that a run gives to W&B, as lines of JSON. Its paths start at the run folder, so it can move.

neurolab/runs/replay.py reads it.
"""

import json
import logging
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from neurolab._core.tables import Table

JOURNAL = "wandb/journal.jsonl"
_MAX_TABLE_ROWS = 10_000  # W&B's own limit
_log = logging.getLogger(__name__)


class Journal:
    """A new journal at `path`, of the run in `folder`."""

    def __init__(self, path: Path, folder: Path, config: Mapping[str, Any]) -> None:
        self.path = path
        self._folder = folder
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        self._add("start", config=dict(config))

    def add_point(self, curve: str, axis: str, point: Mapping[str, float]) -> None:
        self._add("point", curve=curve, axis=axis, values=_finite(point))

    def add_circuit(self, files: Sequence[Path]) -> None:
        self._add("circuit", files=self._relative(files))

    def add_results(self, summary: Mapping[str, float], tables: Mapping[str, Table]) -> None:
        self._add("numbers", values=_finite(summary))
        # By name, so that a journal that is made anew from the folder has the same steps.
        for name, table in sorted(tables.items()):
            if len(table.rows) > _MAX_TABLE_ROWS:
                _log.warning("W&B gets the first %d rows of %s.csv.", _MAX_TABLE_ROWS, name)
            self._add("table", name=name, columns=table.columns, rows=table.rows[:_MAX_TABLE_ROWS])

    def add_figures(self, figures: Sequence[Path]) -> None:
        if figures:
            self._add("figures", files=self._relative(figures))

    def end(self, failed: bool) -> None:
        self._add("end", failed=failed)

    def _relative(self, files: Sequence[Path]) -> list[str]:
        return [file.relative_to(self._folder).as_posix() for file in files]

    def _add(self, kind: str, **content: Any) -> None:
        line = json.dumps({"kind": kind, **content}, default=_as_number)
        with self.path.open("a", encoding="utf-8") as file:
            file.write(f"{line}\n")


def is_complete(folder: Path) -> bool:
    """Whether the folder has the journal of a finished run, and every file that it names."""
    try:
        entries = [json.loads(line) for line in (folder / JOURNAL).read_bytes().splitlines()]
    except (OSError, ValueError):
        return False
    if entries[-1:] != [{"kind": "end", "failed": False}]:
        return False
    return all((folder / name).is_file() for entry in entries for name in entry.get("files", ()))


def _finite(numbers: Mapping[str, float]) -> dict[str, float]:
    return {key: value for key, value in numbers.items() if math.isfinite(value)}


def _as_number(scalar: Any) -> Any:
    """For NumPy's numbers, which JSON does not know."""
    return scalar.item()
