"""What was found in a cohort, as a table and in words."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from neurolab._core.intervals import Floats
from neurolab._core.tables import Cell, Table
from neurolab.analysis.patients.accuracy import GAIN_CAUTION, Accuracy
from neurolab.analysis.patients.cohort import Cohort
from neurolab.analysis.patients.contributions import Values
from neurolab.analysis.patients.remarks import Remarks

_HEADLINE_ROWS = 12
_SIZE_CAUTION = (
    "Lesion size is here the sum of the damage, in which all elements count alike. If they differ "
    "in volume, the model can win even where only the lesion's volume matters. To rule that out, "
    "give each patient's lesion volume with size_column=NAME."
)


@dataclass(frozen=True, eq=False)
class CohortSummary:
    cohort: Cohort
    values: Values  # in units of the score, for all of the cohort's elements
    accuracy: Accuracy
    predicted: Floats  # [(model, baseline), patient], the cross-validated scores
    model: list[str]  # its terms, in words
    remarks: Remarks

    def order(self) -> list[int]:
        """The highest value first. Among equal ones, the highest interval; NaN comes last."""
        middles = self.values.low + self.values.high
        places: list[int] = np.lexsort((-middles, -self.values.shapley)).tolist()
        return places

    def contributions(self) -> Table:
        damaged = (self.cohort.damage > 0).sum(0)
        columns = {**self.values._asdict(), "patients": damaged}
        table = Table.from_arrays({"element": self.cohort.names}, columns)
        return Table(table.columns, [table.rows[place] for place in self.order()])

    def accuracy_numbers(self) -> dict[str, float]:
        accuracy = self.accuracy
        return {
            "model": accuracy.model,
            "baseline": accuracy.size_alone,
            "difference": accuracy.gain.value,
            "low": accuracy.gain.low,
            "high": accuracy.gain.high,
        }

    def accuracy_table(self) -> Table:
        covariates = " and covariates" if self.cohort.covariate_names else ""
        baseline = "lesion size and covariates" if covariates else "lesion size alone"
        rows: list[tuple[Cell, ...]] = [
            (f"the elements{covariates}", self.accuracy.model, "", ""),
            (baseline, self.accuracy.size_alone, "", ""),
            ("difference", *self.accuracy.gain),
        ]
        return Table(("predicted from", "cross-validated R²", "low", "high"), rows)

    def accuracy_caution(self) -> str:
        has_volumes = self.cohort.sizes.shape[1] > 1
        return GAIN_CAUTION if has_volumes else f"{GAIN_CAUTION} {_SIZE_CAUTION}"

    def description(self) -> str:
        cohort = self.cohort
        text = f"{len(cohort.scores):,} patients, {len(cohort.names):,} elements"
        if cohort.covariate_names:
            text += f", allowing for {', '.join(cohort.covariate_names)}"
        return f"{text}."

    def meaning(self) -> str:
        return (
            f"An element's Shapley value is how many points of {self.cohort.score_name} its damage "
            "costs the average patient of this cohort, with a 95% interval. It is 0 if the model "
            "has no need of the element. when_damaged is the cost to those who have that damage."
        )

    def warning_lines(self) -> list[str]:
        return [f"Warning: {warning['text']}" for warning in self.remarks.warnings]

    def headline(self) -> list[Table | str]:
        """For the terminal, with the warnings first."""
        table = self.contributions()
        parts: list[Table | str] = [
            *self.warning_lines(),
            " ".join([self.description(), *self.remarks.notes]),
            self.accuracy_table(),
            self.accuracy_caution(),
            self.meaning(),
            Table(table.columns, table.rows[:_HEADLINE_ROWS]),
        ]
        if len(table.rows) > _HEADLINE_ROWS:
            parts.append(f"These are the first {_HEADLINE_ROWS} of {len(table.rows):,} elements.")
        return parts

    def results(self) -> dict[str, Any]:
        return {
            "warnings": self.remarks.warnings,
            "patients": len(self.cohort.scores),
            "elements": len(self.cohort.names),
            "covariates": self.cohort.covariate_names,
            "accuracy": self.accuracy_numbers(),
            "model": self.model,
            "notes": self.remarks.notes,
        }
