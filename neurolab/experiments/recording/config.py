"""The recording experiment's settings. `conf/` has their defaults, with comments."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, Positive, defaults_from, settings
from neurolab.analysis.measures.settings import Measures, Order
from neurolab.analysis.study.keys import Difference, Name
from neurolab.connectivity.faults.remedied import Remedies
from neurolab.experiments.config import RunConfig
from neurolab.readers import ReadOptions, TruthOptions
from neurolab.readers.truth_options import as_truth_options


@settings
@defaults_from("experiment/recording:windows")
class Windows:
    """Sliding windows, in samples. There are none without a length; the step is half of it."""

    length: Annotated[int, Field(ge=2)] | None = IN_CONF
    step: Annotated[int, Field(ge=1)] | None = IN_CONF


@settings
@defaults_from("experiment/recording")
class RecordingConfig(RunConfig):
    """The keys of `experiment=recording`, for `run_recording`.

    A group of keys is a settings object, or a dictionary that changes only the keys it names.
    docs/configuration.md lists every key with its default.

    Attributes:
        data: the recording, in a format that `readers.read_recording` takes, or for a study a
            pattern of files such as "sub-*.edf" or "{subject}_{condition}.csv". Without it, the
            run simulates Baccalá and Sameshima's five channels, whose links are known.
        truth: a file of known links to compare each measure with, as a [source, target] matrix,
            an edge list or GraphML. A weight's sign is ignored, and NaN marks an untested pair.
        read, read_truth: how those two files are read.
        difference: how many times x[t] is replaced by x[t] - x[t-1], which removes a drift.
        covariates: the channels that are conditioned on and are not nodes; see
            `connectivity.condition_on`.
        remedies: "auto" remedies each fault that the checks find, and "none" only warns of it. A
            list of codes applies those remedies and no others; see `connectivity.remedy`.
        connectivity: the measures, their settings, and the tests of their significance.
        order: the lags in the Granger model: a number, or "bic" or "aic" to choose it.
        sampling_rate: in Hz, in place of the file's own. It labels frequencies and times, and
            tells mains hum from other tones. `connectivity.band_hz` needs it.
        windows: for Granger causality over time, the `length` of a sliding window and the `step`
            between two, in samples. Without a length there are no windows, and without a step
            they overlap by half.
        by: "subject", or another name for the column that tells the subjects apart. It makes the
            run a study; see `neurolab.analyse_study`.
        group_measure: the one measure that a study tests. By default it is "granger" if that is
            among the measures, and otherwise the first of them.
        contrast: the label that holds the conditions or groups to compare. It may be a column, a
            part of the files' names, or a column of `participants`.
        levels: the two conditions or groups. The contrast is the first less the second.
        paired: whether a subject's name on both sides of the contrast means the same subject. It
            is needed only where that is in doubt, as when each group counts from 1.
        participants: a table with a row for each subject, as BIDS's participants.tsv.
        experiment: always "recording".
        out, resume, reanalyse, trust, objective: as in `LabConfig`.
        seed, wandb: as in `LabConfig`.
    """

    experiment: Literal["recording"] = "recording"
    data: Path | None = IN_CONF
    truth: Path | None = IN_CONF
    read: ReadOptions = ReadOptions()
    read_truth: Annotated[TruthOptions, BeforeValidator(as_truth_options)] = TruthOptions()
    difference: Difference = IN_CONF
    order: Order = IN_CONF
    sampling_rate: Positive | None = IN_CONF
    windows: Windows = IN_CONF
    connectivity: Measures = Measures()
    remedies: Remedies = IN_CONF
    covariates: tuple[Name, ...] = IN_CONF
    by: str | None = IN_CONF
    group_measure: str | None = IN_CONF
    contrast: str | None = IN_CONF
    levels: tuple[Name, Name] | None = IN_CONF
    paired: bool | None = IN_CONF
    participants: Path | None = IN_CONF

    def __post_init__(self) -> None:
        for key in ("group_measure", "contrast", "levels", "participants"):
            if getattr(self, key) and not self.by:
                raise InputError(f"{key} is for a study, so add by=subject")
        for key in ("levels", "paired", "participants"):
            if getattr(self, key) is not None and not self.contrast:
                raise InputError(f"{key} is for a contrast, so name it, as in contrast=group")
        if self.by and self.data is None:
            raise InputError("by needs the subjects' data, as in 'data=sub-*.csv'")
        if self.by and self.windows.length:
            raise InputError("sliding windows are for one recording; drop windows.length or by")


def read_options(config: RecordingConfig) -> ReadOptions:
    """The `read` keys, with the covariates among the channels whatever they look like."""
    return replace(config.read, include=(*config.read.include, *config.covariates))
