"""What `analyse_study` returns."""

from typing import TYPE_CHECKING

import numpy as np

from neurolab._core.errors import InputError
from neurolab._core.tables import as_text
from neurolab.analysis.study.summary import StudySummary

if TYPE_CHECKING:
    import pandas

    from neurolab.plot.style import Axes


class StudyResult:
    """What `neurolab.analyse_study` found. Print it for a summary.

    Args:
        study: what the tables are made from. Its form may change.
    """

    def __init__(self, study: StudySummary) -> None:
        self._study = study

    @property
    def group(self) -> "pandas.DataFrame":
        """group.csv: each link's `mean` above the subjects' own nulls, and its `p_adjusted`."""
        return self._study.group.table().to_frame()

    @property
    def contrast(self) -> "pandas.DataFrame":
        """contrast.csv: each link's `mean` difference between the levels, and its `p_adjusted`."""
        if self._study.contrast is None:
            raise InputError("Nothing was contrasted. Give groups, or conditions for each subject.")
        return self._study.contrast.table().to_frame()

    @property
    def subjects(self) -> "pandas.DataFrame":
        """subjects.csv: each subject's amount of data, model order and warnings."""
        return self._study.subject_table().to_frame()

    @property
    def warnings(self) -> list[dict[str, str]]:
        """Each fault that was found, with its `subject`, `code`, `text` and `remedy`."""
        return self._study.warnings()

    @property
    def notes(self) -> list[str]:
        """What qualifies the tests, what was left out, and why any value is doubtful."""
        return [*self._study.cautions(), *self._study.notes, *self._study.subject_notes()]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the significant links of the group as a graph.

        Args:
            ax: the matplotlib axes to draw on; a new pyplot figure unless given.

        Returns:
            The axes.
        """
        from neurolab.plot import graph  # slow to import

        group = self._study.group
        return graph(np.where(group.significant, group.mean, 0), group.names, ax=ax)

    def __repr__(self) -> str:
        return as_text(self._study.headline([]))
