"""A study's files, as the data of each subject in each condition."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from neurolab._core.errors import InputError
from neurolab._core.progress import tracked
from neurolab.analysis.study.design import SubjectData
from neurolab.analysis.study.summary import with_owners
from neurolab.connectivity import Series
from neurolab.experiments.recording.config import RecordingConfig, read_options
from neurolab.readers import RecordingFile, read_recording
from neurolab.readers.containers import naming
from neurolab.readers.names import listed
from neurolab.readers.participants import SUBJECT, read_groups
from neurolab.readers.patterns import is_pattern, matching_files, short_names

_SLOW_BYTES = 20 * 2**20  # from here on, reading the files shows its progress
_GROUP = re.compile("group|cohort|diagnosis|genotype|strain|patient|sex|gender|^(site|arm)$", re.I)
Labels = dict[str, list[str]]


def files_of(data: Path) -> dict[Path, dict[str, str]]:
    """The files with their paths' labels. A single one that is missing is left to its reader."""
    files = matching_files(data)
    if not files and is_pattern(data):
        raise InputError(f"No file matches data={data}. Check the pattern and the folder.")
    return files or {data: {}}


def subject_data(config: RecordingConfig) -> tuple[list[SubjectData], list[str]]:
    """Read every file once, to know who is in it and that it can be read. Also gives notes."""
    assert config.data is not None
    assert config.by is not None
    files = files_of(config.data)
    columns = tuple(filter(None, (config.by, config.contrast)))
    # A file of many subjects is read once, and no two files are ever held together.
    read = lru_cache(maxsize=1)(
        partial(read_recording, options=read_options(config), labels=columns)
    )
    is_slow = len(files) > 1 and sum(path.stat().st_size for path in files) > _SLOW_BYTES
    file_names = dict(zip(files, short_names(list(files)), strict=True))

    data = []
    notes: dict[str, list[str]] = {}
    for path in tracked("study: reading" if is_slow else None, files, "files"):
        read.cache_clear()
        file = read(path)
        for note in file.notes:
            notes.setdefault(note, []).append(file_names[path])
        from_path = {name: [text] * len(file.trials) for name, text in files[path].items()}
        with naming(path):
            labels = from_path | file.labels
            subjects = _subjects(labels, config, file_names[path], len(files), len(file.trials))
            levels = _levels(labels, config, len(file.trials))
            trials_of: dict[tuple[str, str], list[int]] = {}
            for trial, key in enumerate(zip(subjects, levels, strict=True)):
                trials_of.setdefault(key, []).append(trial)
            for (subject, level), trials in trials_of.items():
                load = partial(_load, read, path, trials)
                samples = sum(int((~np.isnan(file.trials[at]).any(1)).sum()) for at in trials)
                names = tuple(file.names)
                data.append(SubjectData(subject, level, names, samples, file.sampling_rate, load))

    if config.participants and config.contrast:
        subjects = list(dict.fromkeys(part.subject for part in data))
        groups = read_groups(config.participants, config.contrast, subjects)
        data = [replace(part, level=groups[part.subject]) for part in data]
    return _told_apart(data, config, len(files)), with_owners(notes, len(files))


def _told_apart(data: list[SubjectData], config: RecordingConfig, files: int) -> list[SubjectData]:
    """Subjects that only share a number, as when each group counts from 1, get different names."""
    sides = {(part.subject, part.level) for part in data}
    is_by_place = files > 1 and "subject" in (config.read.layout or ())
    if is_by_place and len(sides) < len(data):
        raise InputError(
            "Each of these files numbers its subjects from 0, so they cannot be told apart. Save "
            "a file for each subject, or one for each condition or group with contrast=NAME."
        )
    counts = Counter(subject for subject, _ in sides)
    shared = [subject for subject, count in counts.items() if count > 1]
    if config.paired and not shared:
        raise InputError(
            "paired=true needs subjects with both conditions. Name each alike in both."
        )
    if shared and config.paired is None and (is_by_place or _GROUP.search(config.contrast or "")):
        raise InputError(
            f"Subject {min(shared)} is on both sides of the contrast. If that is one subject in "
            "two conditions, set paired=true. If each group counts its own, set paired=false."
        )
    if shared and config.paired is False:
        return [replace(part, subject=f"{part.level}/{part.subject}") for part in data]
    return data


def subject_column(labels: Labels) -> list[str] | None:
    """Each trial's subject, under any of the usual names."""
    return next((texts for name, texts in labels.items() if SUBJECT.fullmatch(name)), None)


def _load(read: Callable[[Path], RecordingFile], path: Path, trials: list[int]) -> Series:
    file = read(path)
    return Series([file.trials[at] for at in trials], pool_trials=True, names=file.names)


def _column(labels: Labels, wanted: str) -> list[str] | None:
    return next((texts for name, texts in labels.items() if name.lower() == wanted.lower()), None)


def _subjects(
    labels: Labels, config: RecordingConfig, file_name: str, files: int, trials: int
) -> list[str]:
    """Each trial's subject. A file that names none is one subject."""
    assert config.by is not None
    subjects = _column(labels, config.by)
    if subjects is None and SUBJECT.fullmatch(config.by):
        subjects = subject_column(labels)
    if subjects is None and files > 1 and (SUBJECT.fullmatch(config.by) or not labels):
        return [file_name] * trials
    if subjects is None:
        raise InputError(
            f"nothing in it is labelled {config.by}{_others(labels)}. Name the subjects' column "
            "with by=NAME, or give a subject axis in read.layout, or a pattern of files as data."
        )
    return subjects


def _levels(labels: Labels, config: RecordingConfig, trials: int) -> list[str]:
    """Each trial's condition or group, unless a participants table is to give it."""
    if config.contrast is None or config.participants:
        return [""] * trials
    levels = _column(labels, config.contrast)
    if levels is None:
        raise InputError(
            f"nothing in it is labelled {config.contrast}{_others(labels)}. For a contrast, give a "
            f"column of that name, or participants=FILE, or mark {{{config.contrast}}} in the "
            "pattern of files."
        )
    return levels


def _others(labels: Labels) -> str:
    return f", only {listed(labels)}" if labels else ""
