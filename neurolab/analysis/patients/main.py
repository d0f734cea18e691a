"""A lesion table from start to end."""

from typing import Any

import numpy as np
from pydantic import ValidationError

from neurolab._core.complaints import explain_values
from neurolab._core.errors import InputError
from neurolab._core.randomness import stream
from neurolab._core.threads import serial_sums
from neurolab.analysis.patients import checks
from neurolab.analysis.patients.accuracy import cross_validate
from neurolab.analysis.patients.cohort import Cohort, cohort_of
from neurolab.analysis.patients.contributions import CURVE_CAUTION, Values, values_of
from neurolab.analysis.patients.keys import PatientKeys
from neurolab.analysis.patients.model import Fit, Sample
from neurolab.analysis.patients.remarks import Remarks
from neurolab.analysis.patients.result import LesionTableResult
from neurolab.analysis.patients.selection import select
from neurolab.analysis.patients.summary import CohortSummary
from neurolab.readers.patient_table import as_patient_table


def analyse_lesion_table(
    table: Any, scores: Any = None, *, progress: bool = True, **keys: Any
) -> LesionTableResult:
    """Find what each element, such as a brain region, contributes to the scores of patients.

    A model from damage to score is chosen and fitted, and cross-validated beside lesion size
    alone. The model then shares each patient's deficit among the elements of that patient's own
    lesion, by their Shapley values. An element's value is the mean of its shares over all the
    patients, in points of the score, and is positive if the element helps. Its 95% interval comes
    from resampling the patients. docs/lesion_tables.md gives the method. The numbers are those of
    `experiment=lesion_table`.

    Args:
        table: a pandas DataFrame, a dictionary of columns or an array [patient, element]. Damage
            is 0 where an element is intact, and up to 1 or up to 100 per cent. The table may also
            hold the scores, an identifier and covariates. An array's columns are "0", "1" and so
            on.
        scores: [patient], or a second table that holds the scores and perhaps covariates. It is
            matched to the first by an identifier or a pandas index, and otherwise by row.
        progress: whether to show progress bars.
        **keys: those of `LesionTableConfig` that concern the analysis: `score_column`,
            `score_is_deficit`, `covariates`, `elements`, `exclude`, `id_column`, `size_column`,
            `folds`, `resamples` and `seed`.

    Returns:
        The contributions as a pandas DataFrame, the accuracy, any warnings, and a plot.

    Example:
        >>> import numpy as np
        >>> import neurolab
        >>> random = np.random.default_rng(0)
        >>> damage = random.random((200, 4)) < 0.25  # [patient, element]
        >>> scores = 30 - 8 * damage[:, 2] + random.normal(size=200)
        >>> result = neurolab.analyse_lesion_table(damage, scores, progress=False)
        >>> result.contributions[["element", "shapley", "when_damaged"]].head(1).round()
          element  shapley  when_damaged
        0       2      2.0           8.0
    """
    try:
        resolved = PatientKeys(**keys)
    except ValidationError as error:
        where = "help(neurolab.analyse_lesion_table)"
        raise InputError(explain_values(error.errors(), keys, where)) from None
    second = None if scores is None else as_patient_table(scores, "score")
    cohort = cohort_of(as_patient_table(table, "table"), second, resolved)
    with serial_sums():
        return LesionTableResult(analyse_cohort(cohort, resolved, progress))


def analyse_cohort(cohort: Cohort, keys: PatientKeys, progress: bool) -> CohortSummary:
    groups = _equally_damaged(cohort)
    group_names = [[cohort.names[element] for element in group] for group in groups]
    sign = 1 if keys.score_is_deficit else -1
    mean = cohort.scores.mean()
    spread = cohort.scores.std()
    sample = Sample(
        damage=cohort.damage[:, [group[0] for group in groups]],
        covariates=cohort.covariates,
        deficit=sign * (cohort.scores - mean) / spread,
    )

    fit = select(sample)
    label = "cross-validation" if progress else None
    accuracy = cross_validate(sample, cohort.sizes, keys.folds, stream(keys.seed, "folds"), label)
    label = "bootstrap" if progress else None
    of_groups = values_of(fit, keys.resamples, stream(keys.seed, "resamples"), label)
    values = _by_element(of_groups, groups, len(cohort.names), spread)

    remarks = Remarks(list(cohort.remarks.notes))
    if fit.design.is_curved:
        remarks.notes.append(CURVE_CAUTION)
    checks.check_accuracy(accuracy, fit, cohort, remarks)
    checks.check_direction(values, accuracy, fit, keys.score_is_deficit, remarks)
    remarks.warnings += cohort.remarks.warnings
    checks.check_rare(cohort, remarks)
    checks.check_overlap(fit, group_names, remarks)
    predicted = mean + sign * spread * np.array([accuracy.predicted, accuracy.predicted_by_size])
    return CohortSummary(cohort, values, accuracy, predicted, _in_words(fit, group_names), remarks)


def _equally_damaged(cohort: Cohort) -> list[list[int]]:
    """The elements whose damage varies, in groups that have the same damage in every patient."""
    groups: dict[bytes, list[int]] = {}
    for element, damage in enumerate(cohort.damage.T):
        if np.ptp(damage):
            groups.setdefault(damage.tobytes(), []).append(element)
    return list(groups.values())


def _by_element(values: Values, groups: list[list[int]], elements: int, unit: float) -> Values:
    """A group's members share its value equally, though any one may have none of it, or all."""
    shapley, low, high, when_damaged = np.full((4, elements), np.nan)
    for place, group in enumerate(groups):
        shapley[group] = values.shapley[place] / len(group)
        when_damaged[group] = values.when_damaged[place] / len(group)
        low[group] = values.low[place]
        high[group] = values.high[place]
        if len(group) > 1:
            low[group] = np.minimum(low[group], 0)
            high[group] = np.maximum(high[group], 0)
    return Values(unit * shapley, unit * low, unit * high, unit * when_damaged)


def _in_words(fit: Fit, group_names: list[list[str]]) -> list[str]:
    weights = fit.weights()
    total_load = fit.design.load(fit.parameters).sum()
    words = []
    for term in sorted(weights, key=lambda term: (not term.members, len(term.members), term)):
        names = [" with ".join(group_names[member]) for member in term.members]
        if term.kind == "element":
            words.append(names[0])
        elif term.kind == "pair":
            comparison = "more" if weights[term] > 0 else "less"
            words.append(f"{names[0]} and {names[1]}, which cost {comparison} together than apart")
        elif term.kind == "size":
            words.append("a weight that all elements share")
        elif weights[term] * total_load > 0:
            words.append("a curve by which the effect of further damage levels off")
        else:
            words.append("a curve by which the effect of further damage grows")
    return words
