"""A study from start to end."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import torch
from pydantic import ValidationError

from neurolab._core.complaints import explain_values
from neurolab._core.errors import InputError
from neurolab._core.progress import tracked
from neurolab._core.resuming import record_step
from neurolab._core.threads import serial_sums
from neurolab.analysis.study.across import Results, contrast_test, group_test
from neurolab.analysis.study.design import Design, SubjectData, design_of
from neurolab.analysis.study.keys import StudyKeys
from neurolab.analysis.study.orders import orders_of
from neurolab.analysis.study.result import StudyResult
from neurolab.analysis.study.subject import Keep, SubjectResult, analyse_member
from neurolab.analysis.study.summary import StudySummary
from neurolab.connectivity import Series
from neurolab.connectivity.series import Recording, as_series
from neurolab.readers.names import listed


def analyse_study(
    recordings: Mapping[str, Recording | Mapping[str, Recording]] | Sequence[Recording],
    *,
    groups: Mapping[str, str] | None = None,
    pool_trials: bool = False,
    progress: bool = True,
    **keys: Any,
) -> StudyResult:
    """Find the links that subjects share, and those that differ between conditions or groups.

    Each subject is checked, remedied and measured by itself, on the channels that all of them
    have. A link is then tested across subjects against each one's own null, with a correction over
    all links. A contrast compares equal amounts of data. docs/studies.md gives the method. The
    numbers are those of `experiment=recording by=subject`.

    Args:
        recordings: each subject's recording by its name, or a list of them. A recording is
            [time, channel], or anything else that a measure takes, such as `mne.Epochs`. To
            contrast conditions, give each subject a dictionary of recordings by condition.
        groups: to contrast two groups, each subject's group by the subject's name.
        pool_trials: whether each array is [trial, time, channel], or a list of trials.
        progress: whether to show progress bars.
        **keys: those of `RecordingConfig` that concern the analysis: `connectivity`,
            `group_measure`, `levels`, `order`, `remedies`, `covariates`, `difference`,
            `sampling_rate` and `seed`.

    Returns:
        The tables as pandas DataFrames, each subject's warnings, and a plot.

    Example:
        >>> import numpy as np
        >>> import neurolab
        >>> x = np.random.default_rng(0).normal(size=(8, 200, 3))  # [subject, time, channel]
        >>> x[:, 1:, 2] += 0.5 * x[:, :-1, 0]  # channel 0 drives channel 2
        >>> study = neurolab.analyse_study(x, progress=False)
        >>> study.group.query("significant == 1")[["source", "target", "mean"]].round(1)
          source target  mean
        1      0      2   0.2
    """
    try:
        resolved = StudyKeys(**keys)
    except ValidationError as error:
        where = "help(neurolab.analyse_study)"
        raise InputError(explain_values(error.errors(), keys, where)) from None
    with serial_sums():
        read = partial(as_series, pool_trials=pool_trials, include=resolved.covariates)
        data = _subject_data(recordings, groups, read)
        design = design_of(data, resolved)
        return StudyResult(run_study(design, resolved, progress))


@torch.no_grad()
def run_study(
    design: Design, keys: StudyKeys, progress: bool, keep: Keep | None = None
) -> StudySummary:
    """Only one member's data is in memory at a time. `keep` sees each one's full inference."""
    orders, order_notes = orders_of(design, keys, progress)
    notes = [*design.notes, *order_notes]
    results = {}
    members = tracked("study" if progress else None, design.members, "recordings")
    for member, order in zip(members, orders, strict=True):
        arguments = member, design, keys, order, keep
        results[member] = record_step(SubjectResult, analyse_member, *arguments)
    usable = _usable(results, design)
    group = group_test(usable, design, keys, progress)
    contrast = None
    if design.levels:
        contrast, note = contrast_test(usable, design, keys, progress)
        notes.append(note)
    return StudySummary(design, keys, results, usable, group, contrast, notes)


def _usable(results: Results, design: Design) -> Results:
    """Without the subjects that have a fault with no sound remedy, in any condition."""
    spoilt = [member.subject for member, result in results.items() if not result.is_usable]
    usable = {member: result for member, result in results.items() if member.subject not in spoilt}
    sizes = Counter(member.level for member in usable)
    if min(sizes[level] for level in design.levels or ("",)) < 2:
        first = next(result for result in results.values() if not result.is_usable)
        faults = " ".join(f"{fault['text']} {fault['remedy']}" for fault in first.warnings)
        raise InputError(
            f"Too few subjects are left, since a fault has no sound remedy in {listed(spoilt)}. "
            f"In the first of them: {faults}"
        )
    return usable


def _subject_data(
    recordings: Any, groups: Mapping[str, str] | None, read: Callable[[Recording], Series]
) -> list[SubjectData]:
    try:
        named = dict(recordings if isinstance(recordings, Mapping) else enumerate(recordings))
    except TypeError:
        named = {}
    if not named:
        raise InputError("Give a dictionary or a list with a recording for each subject.")
    group_of = {str(subject): str(group) for subject, group in dict(groups or {}).items()}
    data = []
    for subject, given in ((str(name), given) for name, given in named.items()):
        has_conditions = isinstance(given, dict)
        if groups is not None and (has_conditions or subject not in group_of):
            raise InputError(f"Subject {subject} needs one recording, and an entry in groups.")
        by_level = given if has_conditions else {group_of.get(subject, ""): given}
        for level, recording in by_level.items():
            load = partial(_one_recording, subject, recording, read)
            series = load()
            data.append(
                SubjectData(
                    subject=subject,
                    level=str(level),
                    names=series.names,
                    samples=int(series.present.sum()),
                    sampling_rate=series.sampling_rate,
                    load=load,
                    notes=series.reading_notes,
                )
            )
    return data


def _one_recording(
    subject: str, recording: Recording, read: Callable[[Recording], Series]
) -> Series:
    try:
        series = read(recording)
        series.stretches()  # refuses a batch
    except InputError as error:
        raise InputError(f"Subject {subject}: {error}") from None
    return series
