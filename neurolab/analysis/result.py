"""What `analyse` returns."""

import html
import io
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import torch

from neurolab._core.errors import InputError
from neurolab._core.plain import as_plain
from neurolab._core.tables import Table, as_text, display
from neurolab.analysis.one_task import TaskAnalysis
from neurolab.analysis.tables import headline_of, notes, results_of, tables_of
from neurolab.runs.folder import RunFolder
from neurolab.tasks.joint import joint_score

if TYPE_CHECKING:
    import pandas

    from neurolab.plot.style import Figure


class Analysis:
    """What `neurolab.analyse` found. Print it, or let a notebook show it, for a summary.

    Attributes:
        parts: for each task, what the tables and the report are made from. Its form may change.
        engine: the one that ran the circuit, "torch" or "compiled".
    """

    def __init__(self, parts: Sequence[TaskAnalysis], engine: str) -> None:
        self.parts = list(parts)
        self.engine = engine

    @property
    def score(self) -> float:
        """The mean score on the standard trials. With several tasks, the product of theirs.

        Negative scores enter that product as they do in `neurolab.training.train`.
        """
        scores = [torch.tensor(part.score, dtype=torch.float64) for part in self.parts]
        return float(joint_score([part.task for part in self.parts], scores))

    @property
    def scores(self) -> dict[str, float]:
        """The mean score on each task's standard trials, by the task's name."""
        return {part.task.name: part.score for part in self.parts}

    @property
    def generalisation(self) -> dict[str, float]:
        """The mean score on each task's generalisation trials, by the task's name."""
        return {part.task.name: part.generalisation for part in self.parts}

    @property
    def notes(self) -> dict[str, list[str]]:
        """Why any value is undefined or doubtful, by the task's name."""
        return {part.task.name: notes(part) for part in self.parts}

    @cached_property
    def tables(self) -> "dict[str, pandas.DataFrame]":
        """Every table that `save` writes, by its file's stem, as pandas would read that file.

        Besides "edges" and "comparison" there is "costs", and where they apply, "units",
        "groups" and "interactions".
        """
        frames = {}
        for name, table in tables_of(self.parts).items():
            named = ("task", "source", "target") if name == "groups" else ("task",)
            frames[name] = _as_read(table, named)
        return frames

    @property
    def edges(self) -> "pandas.DataFrame":
        """edges.csv: a row for each task and ordered pair of units, with measures and lesions."""
        return self.tables["edges"]

    @property
    def comparison(self) -> "pandas.DataFrame":
        """comparison.csv: a row for each task and measure. It is empty without lesions."""
        return self.tables.get("comparison", Table((), ()).to_frame())

    def plot(self, task: str | None = None) -> "Figure":
        """Draw every measure's matrix beside that of the lesions, in a new pyplot figure.

        Args:
            task: the name of the task to draw, if there were several. By default the first.

        Returns:
            The figure.
        """
        from neurolab.analysis.pages.matrices import draw_side_by_side  # it loads matplotlib

        by_name = {part.task.name: part for part in self.parts}
        if task is not None and task not in by_name:
            raise InputError(f"There is no task {task}. Choose from: {', '.join(by_name)}.")
        return draw_side_by_side(self.parts[0] if task is None else by_name[task])

    def save(self, folder: str | Path) -> Path:
        """Write the tables, results.json, the figures and report.html, as the command does.

        Args:
            folder: it is made if need be. One that already holds results is refused.

        Returns:
            The path of report.html.
        """
        from neurolab.analysis.pages.sections import page_of  # it loads matplotlib

        target = RunFolder(Path(folder))
        _require_free(target)
        keys = self.parts[0].keys
        model = type(self.parts[0].circuit).__name__
        page = page_of(self.parts, f"{model}, {' and '.join(self.scores)}")
        with target.locked():
            _require_free(target)  # again, since drawing takes a while
            target.write_tables(tables_of(self.parts))
            header = {"experiment": "lab", "seed": keys.seed, "engine": self.engine}
            results = target.write_results(header | results_of(self.parts))
            return target.write_all(page.with_settings(as_plain(keys), results).files())[-1]

    def __repr__(self) -> str:
        return as_text(headline_of(self.parts))

    def _repr_html_(self) -> str:
        blocks = []
        for block in headline_of(self.parts):
            if isinstance(block, str):
                blocks.append(f"<p>{html.escape(block)}</p>")
            else:
                shown = Table(block.columns, ([*map(display, row)] for row in block.rows))
                blocks.append(shown.to_frame().to_html(index=False, border=0))
        return "\n".join(blocks)


def _as_read(table: Table, named: Sequence[str]) -> "pandas.DataFrame":
    import pandas  # slow to import

    frame = pandas.read_csv(io.StringIO(table.as_csv()))
    # A user's name, such as "NA" or "-x", would not survive the reading.
    for column in named:
        frame[column] = [record[column] for record in table.records()]
    return frame


def _require_free(folder: RunFolder) -> None:
    if folder.contents():
        raise InputError(f"{folder.path} already holds results. Choose another folder.")
