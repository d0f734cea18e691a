"""The lesion table experiment's settings. `conf/` has their defaults, with comments."""

from dataclasses import fields
from pathlib import Path
from typing import Literal

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.analysis.patients.keys import Folds, PatientKeys, Resamples
from neurolab.analysis.study.keys import Name
from neurolab.experiments.config import RunConfig
from neurolab.readers.options import FileOptions


@settings
@defaults_from("experiment/lesion_table")
class LesionTableConfig(RunConfig):
    """The keys of `experiment=lesion_table`, for `run_lesion_table`.

    docs/configuration.md lists every key with its default.

    Attributes:
        data: a text table or an xlsx sheet, with a row for each patient and a column for each
            element. Damage is 0 where an element is intact, and up to 1 or up to 100 per cent.
            Without it, the run simulates patients whose truth is known.
        scores: a second file, which holds the scores and perhaps covariates. It is matched to the
            first by an identifier, and otherwise by row.
        score_column: the name of the scores' column, in either file. It is not needed if the
            second file has only one column of numbers.
        score_is_deficit: whether a higher score is worse.
        covariates: the columns to allow for, in the model and in its baseline. They may hold
            numbers or categories.
        elements: the columns of damage. Without it, each column's name and values decide.
        exclude: the columns to leave out.
        id_column: the column that identifies the patients, if it is not recognised.
        size_column: a column of lesion volumes, which the baseline may use in place of the summed
            damage.
        folds: how many parts the cross-validation cuts the patients into.
        resamples: how often the patients are resampled for the intervals.
        read: the `variable` (a sheet), `header`, `decimal` and `encoding`, as in
            `readers.ReadOptions`. The sheet and the header are those of `data` alone.
        experiment: always "lesion_table".
        out, resume, reanalyse, trust, objective: as in `LabConfig`.
        seed, wandb: as in `LabConfig`.
    """

    experiment: Literal["lesion_table"] = "lesion_table"
    data: Path | None = IN_CONF
    scores: Path | None = IN_CONF
    score_column: Name | None = IN_CONF
    score_is_deficit: bool = IN_CONF
    covariates: tuple[Name, ...] = IN_CONF
    elements: tuple[Name, ...] | None = IN_CONF
    exclude: tuple[Name, ...] = IN_CONF
    id_column: Name | None = IN_CONF
    size_column: Name | None = IN_CONF
    folds: Folds = IN_CONF
    resamples: Resamples = IN_CONF
    read: FileOptions = FileOptions()

    def __post_init__(self) -> None:
        if self.data is None and (self.scores or self.score_column):
            raise InputError("the scores need the patients' lesions too, as in data=lesions.csv")


def analysis_keys(config: LesionTableConfig) -> PatientKeys:
    return PatientKeys(**{key.name: getattr(config, key.name) for key in fields(PatientKeys)})
