"""Warnings about what a cohort's lesions cannot show."""

import numpy as np

from neurolab.analysis.patients.accuracy import Accuracy, beats_baseline
from neurolab.analysis.patients.cohort import Cohort
from neurolab.analysis.patients.contributions import OwnDamage, Values, has_enough_patients
from neurolab.analysis.patients.model import Fit
from neurolab.analysis.patients.remarks import Remarks
from neurolab.analysis.patients.selection import effective_patients
from neurolab.readers.names import listed

NO_BETTER = "no_better_than_baseline"
_FEW_PATIENTS = 5
_CLEAR = 3  # standard errors
_TOGETHER = 0.9  # the correlation of two elements' damage
_LEAST_OWN_SHARE = 0.05  # of an element's variance; a variance inflation of 20


def check_accuracy(accuracy: Accuracy, fit: Fit, cohort: Cohort, remarks: Remarks) -> None:
    if beats_baseline(accuracy, fit):
        return
    baseline = "lesion size with the covariates" if cohort.covariate_names else "lesion size alone"
    remarks.warn(
        NO_BETTER,
        f"The model predicts no better than {baseline}, as far as these patients can show. Its "
        f"cross-validated R² is {accuracy.model:z.3f} against {accuracy.size_alone:z.3f}, and the "
        f"difference is {accuracy.gain}. Do not take the ranking as evidence that the place of a "
        "lesion matters.",
    )


def check_rare(cohort: Cohort, remarks: Remarks) -> None:
    names = np.array(cohort.names)
    is_constant = np.ptp(cohort.damage, axis=0) == 0
    if is_constant.any():
        remarks.warn(
            "never_varies",
            f"There is no value for {listed(names[is_constant])}, whose damage is the same in "
            "every patient, as when it is never damaged.",
        )
    is_rare = ~is_constant & (effective_patients(cohort.damage) < _FEW_PATIENTS)
    if is_rare.any():
        remarks.warn(
            "rarely_damaged",
            f"Too rarely damaged to judge: {listed(names[is_rare])}. Nearly all the damage is in "
            f"fewer than {_FEW_PATIENTS} patients, so a small value does not show that the element "
            "is idle. Merge it with a neighbour, or add patients.",
        )


def check_overlap(fit: Fit, groups: list[list[str]], remarks: Remarks) -> None:
    """`groups` has the names of each of the fit's elements: several, if their damage is equal."""
    sample = fit.design.sample
    correlations = np.atleast_2d(np.corrcoef(sample.damage.T))
    is_close = np.triu(abs(correlations) >= _TOGETHER, 1)
    together = [" and ".join(group) for group in groups if len(group) > 1]
    together += [f"{groups[one][0]} and {groups[other][0]}" for one, other in np.argwhere(is_close)]
    if together:
        shown = "; ".join(together[:10])
        rest = f"; and {len(together) - 10} more" if len(together) > 10 else ""
        remarks.warn(
            "damaged_together",
            f"Always or nearly always damaged together: {shown}{rest}. The credit may have gone "
            "to the wrong one, so read their values as a sum, or merge them.",
        )
    if not has_enough_patients(fit):
        remarks.warn(
            "too_few_patients",
            f"{len(sample.deficit)} patients cannot tell {len(groups)} elements apart, so there "
            "are no intervals. Merge the elements into larger regions, or choose some with "
            "elements=[NAME,NAME].",
        )
        return
    is_named = is_close.any(0) | is_close.any(1)
    is_predictable = ~is_named & (OwnDamage.of(sample).share < _LEAST_OWN_SHARE)
    if is_predictable.any():
        predictable = [groups[place][0] for place in np.flatnonzero(is_predictable)]
        remarks.warn(
            "damaged_together",
            f"The damage to {listed(predictable)} follows almost wholly from the other elements "
            "and the covariates, so its effect cannot be told from theirs. Merge or drop some.",
        )


def check_direction(
    values: Values, accuracy: Accuracy, fit: Fit, is_deficit: bool, remarks: Remarks
) -> None:
    """Not by the intervals: there may be none, and among many, one lies below 0 by chance."""
    sample = fit.design.sample
    sizes = sample.damage.sum(1)
    products = (sizes - sizes.mean()) * sample.deficit
    larger_is_better = products.sum() < -_CLEAR * np.linalg.norm(products)
    if larger_is_better or (np.nansum(values.shapley) < 0 and beats_baseline(accuracy, fit)):
        meaning = "better" if is_deficit else "worse"
        remarks.warn(
            "damage_helps",
            f"On the whole, damage goes with better scores. If a higher score is {meaning}, set "
            f"score_is_deficit={str(not is_deficit).lower()}. Check too that 0 means intact.",
        )
