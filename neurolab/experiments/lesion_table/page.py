"""The report of a lesion table."""

import numpy as np

from neurolab.analysis.patients.checks import NO_BETTER
from neurolab.analysis.patients.keys import PatientKeys
from neurolab.analysis.patients.summary import CohortSummary
from neurolab.report import Page, Picture, Section
from neurolab.report.charts import Chart, Data, charts
from neurolab.report.patients import contributions, overlap

_MAX_DRAWN = 40


def page_of(summary: CohortSummary, keys: PatientKeys, name: str) -> Page:
    direction = "worse" if keys.score_is_deficit else "better"
    overview = f"{summary.description()} A higher {summary.cohort.score_name} is {direction}."
    lead = overview
    warnings = summary.remarks.warnings
    if warnings and warnings[0]["code"] == NO_BETTER:
        lead = summary.warning_lines()[0]
        warnings = warnings[1:]
    sections = [
        _accuracy(summary, keys),
        _contributions(summary, keys),
        Section("The lesions", [_overlap(summary)]),
        Section("What was assumed", [overview, *summary.remarks.notes]),
    ]
    if warnings:
        sections.insert(0, Section("Warnings", [warning["text"] for warning in warnings]))
    return Page(f"Lesions and scores: {name}", lead, sections)


def _accuracy(summary: CohortSummary, keys: PatientKeys) -> Section:
    scores = summary.cohort.scores
    score_name = summary.cohort.score_name
    ends = [scores.min(), scores.max()]
    panels = [
        Chart(
            title,
            f"predicted {score_name}",
            f"observed {score_name}",
            [Data("", predicted, scores, style="points"), Data("", ends, ends, style="dashes")],
        )
        for title, predicted in zip(
            ("From the elements", "From lesion size"), summary.predicted, strict=True
        )
    ]
    method = (
        f"The patients were cut into {min(keys.folds, len(scores))} parts, and each part was "
        "predicted by models that were chosen and fitted on the others. R² is the share of the "
        "scores' variance that is predicted."
    )
    picture = Picture(
        "predictions",
        charts(panels, share_y=True),
        "Predictions for unseen patients",
        "Each point is a patient. A perfect prediction would lie on the dashed line.",
    )
    return Section(
        "Does the place of a lesion matter?",
        [method, summary.accuracy_table(), summary.accuracy_caution(), picture],
    )


def _drawn(summary: CohortSummary) -> list[int]:
    """The elements that have a value, in their order. Of too many, those that are nearest 0 go."""
    shapley = summary.values.shapley
    order = [element for element in summary.order() if not np.isnan(shapley[element])]
    kept = sorted(order, key=lambda element: -abs(shapley[element]))[:_MAX_DRAWN]
    return [element for element in order if element in kept]


def _contributions(summary: CohortSummary, keys: PatientKeys) -> Section:
    drawn = _drawn(summary)
    names = [summary.cohort.names[element] for element in drawn]
    shapley, low, high, _ = (values[drawn] for values in summary.values)
    label = f"Shapley value, in points of {summary.cohort.score_name}"
    caption = "To the right of the dashed line, an element's damage goes with a worse score."
    if len(drawn) < len(summary.cohort.names):
        caption += f" The table has all the elements, of which these are {len(drawn)}."
    picture = Picture(
        "contributions",
        contributions(names, shapley, low, high, label),
        "Shapley values with their 95% intervals",
        caption,
    )
    method = (
        "The model shares each patient's deficit among the elements of that patient's own lesion, "
        "so a value grows both with the harm that the damage does and with how common it is. The "
        f"intervals come from {keys.resamples:,} resamples of the patients, fitted with a weight "
        "for every element. They hold for one element at a time. A value of 0 with a wide "
        "interval means that these patients cannot tell."
    )
    terms = "; ".join(summary.model) or "none, since no damage predicts the score"
    blocks = [summary.meaning(), method, f"The model's terms: {terms}."]
    return Section("What each element contributes", [*blocks, picture, summary.contributions()])


def _overlap(summary: CohortSummary) -> Picture:
    drawn = sorted(_drawn(summary))
    names = [summary.cohort.names[element] for element in drawn]
    correlations = np.atleast_2d(np.corrcoef(summary.cohort.damage[:, drawn].T))
    return Picture(
        "overlap",
        overlap(names, correlations),
        "Which elements are damaged together",
        "The correlation of their damage across patients. The nearer it is to 1, the harder two "
        "elements are to tell apart.",
    )
