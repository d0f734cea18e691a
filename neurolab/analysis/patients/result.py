"""What `analyse_lesion_table` returns."""

from typing import TYPE_CHECKING

from neurolab._core.tables import as_text
from neurolab.analysis.patients.summary import CohortSummary

if TYPE_CHECKING:
    import pandas

    from neurolab.plot.style import Axes


class LesionTableResult:
    """What `neurolab.analyse_lesion_table` found. Print it for a summary.

    Args:
        summary: what the tables are made from. Its form may change.
    """

    def __init__(self, summary: CohortSummary) -> None:
        self._summary = summary

    @property
    def contributions(self) -> "pandas.DataFrame":
        """contributions.csv: each `element`'s `shapley` value, from `low` to `high`, best first."""
        return self._summary.contributions().to_frame()

    @property
    def accuracy(self) -> dict[str, float]:
        """The cross-validated R² of the `model` and the `baseline`, and their `difference`.

        `low` and `high` are the ends of that difference's 95% interval, which is uncalibrated.
        """
        return self._summary.accuracy_numbers()

    @property
    def model(self) -> list[str]:
        """The terms that the model was given, in words."""
        return list(self._summary.model)

    @property
    def warnings(self) -> list[dict[str, str]]:
        """Each reason to doubt the values, with its `code` and `text`, and the gravest first."""
        return list(self._summary.remarks.warnings)

    @property
    def notes(self) -> list[str]:
        """What was assumed about the columns and the unit of damage, and by the intervals."""
        return list(self._summary.remarks.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the elements in their order, each with its value and interval.

        Args:
            ax: the matplotlib axes to draw on; a new pyplot figure unless given.

        Returns:
            The axes.
        """
        from neurolab.plot import ranking  # slow to import

        table = self.contributions
        return ranking(
            table["shapley"],
            table["element"].tolist(),
            ax=ax,
            low=table["low"],
            high=table["high"],
            chance=0,
            xlabel=f"Shapley value, in points of {self._summary.cohort.score_name}",
        )

    def __repr__(self) -> str:
        return as_text(self._summary.headline())
