"""The recording experiment, from start to end."""

import math
from pathlib import Path

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.analysis.inference import with_surrogates
from neurolab.analysis.treatment import prepare, treat_and_infer
from neurolab.connectivity import Series
from neurolab.experiments.recording import example
from neurolab.experiments.recording.config import RecordingConfig, read_options
from neurolab.experiments.recording.measurements import (
    RecordingResult,
    causal_graph,
    cut_windows,
    match_truth,
    sliding_granger,
)
from neurolab.experiments.recording.page import page_of
from neurolab.experiments.recording.study import study_recipe
from neurolab.experiments.recording.subjects import files_of, subject_column
from neurolab.experiments.recording.tables import graphml, headline_of, results_of, tables_of
from neurolab.experiments.run import Run, recipe
from neurolab.readers import read_links, read_recording
from neurolab.report import Page


@recipe
@torch.no_grad()
def run_recording(config: RecordingConfig, run: Run) -> Page:
    """Infer a recording's connectivity, and compare it with the known links if there are any.

    The recording is first checked for the faults that make false links, and `remedies` says what
    is done about them. Every chosen measure is then computed with the trials pooled. If "granger"
    is among them, the run also checks what its model assumes, finds the significant links, and
    splits those by frequency.

    The folder gets edges.csv (every measure for every pair), graph.graphml and report.html. Where
    they apply, it also gets channels.csv, spectra.csv, windows.csv and comparison.csv. Data that
    cannot be analysed is refused before anything is written.

    With `by="subject"` the run is a study, as `neurolab.analyse_study` describes. The folder then
    gets group.csv, subjects.csv, each subject's edges under subjects/, and with a `contrast`,
    contrast.csv. Its edges.csv holds the subjects' means, and its graph the links that they share.

    Args:
        config: a `RecordingConfig`.

    Returns:
        An `Outcome`, with the folder, the results and a summary. Its `results["warnings"]` lists
        the faults that were found. With "granger", its `results["graph"]` gives the number of
        significant links, the causal density, and the sources and sinks.
    """
    if config.by:
        return study_recipe(config, run)
    series, truth, notes = _read(config)
    cut_windows(series, config.windows)  # refuses now what would fail after the work

    measures = config.connectivity.sampled_at(series.sampling_rate)
    treatment, inference = treat_and_infer(
        series, config.remedies, measures, config.order, "recording"
    )
    windows = cut_windows(inference.series, config.windows)
    sliding = sliding_granger(*windows, inference.order) if windows else None
    matches = [] if truth is None else match_truth(inference.estimates, truth, config.seed)
    graph = causal_graph(inference, series.sampling_rate, config.seed)

    # The folder is claimed only once the data has proved usable, so a corrected retry can have it.
    run.begin("torch")
    inference = with_surrogates(inference, config.seed, "recording")
    result = RecordingResult(notes, treatment, inference, graph, sliding, truth, matches)

    run.folder.write("graph.graphml", graphml(inference, graph))
    run.save(results_of(result), tables_of(result), headline_of(result))
    name = config.data.name if config.data else "a simulated example"
    return page_of(result, name, config.difference, config.order, series.sampling_rate)


def _read(config: RecordingConfig) -> tuple[Series, Tensor | None, list[str]]:
    """The recording's nodes, any known links [source, target], and notes on how they were read."""
    truth = None
    if config.data is None:
        file, truth = example.simulate(config.seed)
    else:
        file = read_recording(_only_file(config.data), read_options(config))
    notes = list(file.notes)
    if len(subjects := set(subject_column(file.labels) or ())) > 1:
        notes.append(
            f"Its {len(subjects)} subjects are pooled as if they were one brain; by=subject "
            "analyses each alone, and tests across them."
        )
    rate = config.sampling_rate or file.sampling_rate
    if rate and file.sampling_rate and not math.isclose(rate, file.sampling_rate, rel_tol=1e-3):
        notes.append(
            f"The file says {file.sampling_rate:g} Hz, but sampling_rate={rate:g} is used."
        )
    series = Series(file.trials, pool_trials=True, names=file.names, sampling_rate=rate)
    series, covariate_notes = prepare(
        series, config.difference, config.covariates, config.connectivity.max_order
    )
    notes += covariate_notes
    if config.truth is not None:
        truth, truth_notes = read_links(config.truth, series.names, config.read_truth)
        notes += truth_notes
    elif truth is not None:
        nodes = [file.names.index(name) for name in series.names]
        truth = truth[nodes][:, nodes]
    return series, None if truth is None else torch.from_numpy(truth).abs(), notes


def _only_file(data: Path) -> Path:
    first, *others = files_of(data)
    if others:
        raise InputError(
            f"data={data} matches {1 + len(others)} files. Add by=subject to analyse them as a "
            "study, or name one."
        )
    return first
