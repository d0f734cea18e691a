"""Upload a run from its folder, wherever that is now. None of the user's code is imported."""

import csv
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from neurolab._core.errors import InputError
from neurolab._core.files import damaged
from neurolab._core.plain import flatten
from neurolab._core.resuming import State
from neurolab._core.tables import Cell, Table
from neurolab.runs.checkpoint import CHECKPOINT, Checkpoint
from neurolab.runs.destination import destination_of
from neurolab.runs.folder import LOCK, RunFolder
from neurolab.runs.journal import JOURNAL, Journal, is_complete
from neurolab.runs.sweep import SweepFolder
from neurolab.runs.wandb_process import WandbProcess

_UPLOAD_SECONDS = 600
_TRAINING_COLUMNS = ("best", "mean", "validation")
# Of its many searches, joyce2012 logs the first on each real network.
_FIRST_SEARCH = re.compile(r"(\w+) (\w+) original 0 0")


def runs_in(path: Path) -> list[RunFolder]:
    """The folder's one run, or those jobs of its sweep that have begun."""
    sweep = SweepFolder(path)
    if not sweep.exists():
        return [RunFolder(path)]
    jobs = [RunFolder(job) for job in sweep.job_folders()]
    if begun := [job for job in jobs if job.contents()]:
        return begun
    raise InputError(f"No job of the sweep in {sweep.path} has begun. Give {sweep.hint()}")


def sync_run(folder: RunFolder, changes: Mapping[str, str]) -> str:
    """Returns the run's address. The server keeps what it has of the run, and gets the rest.

    The `changes` may give it another project or entity.
    """
    with ExitStack() as cleanup:
        if os.access(folder.path / LOCK, os.W_OK):
            cleanup.enter_context(folder.locked())
        checkpoint = Checkpoint.read(folder.path)
        scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        records = Path(cleanup.enter_context(scratch))
        journal = folder.path / JOURNAL
        if not is_complete(folder.path):
            journal = records / JOURNAL
            _write_journal(journal, folder, checkpoint)
        destination = destination_of({**checkpoint.wandb_place, **changes})
        client = WandbProcess(
            destination, "upload", journal=journal, folder=folder.path, records=records
        )
        return str(client.wait(_UPLOAD_SECONDS))


def _write_journal(path: Path, folder: RunFolder, checkpoint: Checkpoint) -> None:
    """From the run's own files. An unfinished run has only its learning curves."""
    journal = Journal(path, folder.path, checkpoint.settings)
    for curve, point in _training_points(checkpoint.trainings):
        journal.add_point(curve, "generation", point)
    is_finished = checkpoint.headline is not None
    if is_finished:
        if checkpoint.circuit is not None:
            files = [folder.path / "genome.dat", folder.path / CHECKPOINT]
            journal.add_circuit([file for file in files if file.is_file()])
        files = [folder.path / name for name in folder.contents() if name.endswith(".csv")]
        tables = {file.stem: _read_table(file) for file in files if file.stem != "training"}
        if checkpoint.settings.get("experiment") == "keinan2003":
            for curve, point in _level_points(tables):
                journal.add_point(curve, "level", point)
        figures = sorted(folder.path.glob("figures/*.png"))
        journal.add_results(_numbers(folder.read_results()), tables)
        journal.add_figures(figures)
    journal.end(failed=not is_finished)


def _training_points(trainings: State) -> Iterator[tuple[str, dict[str, float]]]:
    for name, training in trainings.items():
        if search := _FIRST_SEARCH.fullmatch(name):
            curve = f"train_{search[1]}_{search[2]}"
        elif name.startswith("train"):
            curve = name
        else:
            continue
        for generation, scores in enumerate(training["scores"]["ndarray"].tolist(), 1):
            point = dict(zip(_TRAINING_COLUMNS, scores, strict=True))
            yield curve, {"generation": generation, **point}


def _level_points(tables: Mapping[str, Table]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The curves of keinan2003 over λ."""
    if not {"levels", "errors"} <= tables.keys():
        return
    for row in tables["levels"].records():
        yield "levels", {"level": row["level"], "score": row["score"]}
    errors = tables["errors"].records()
    main_fit = ("units", errors[0]["agent"], "ilm", "all")
    for row in errors:
        if (row["target"], row["agent"], row["lesion"], row["fitted_to"]) == main_fit:
            point = {key: row[key] for key in ("level", "error") if row[key] is not None}
            yield "fca", point


def _numbers(results: Mapping[str, Any]) -> dict[str, float]:
    flat = flatten(results, "/")
    del flat["format_version"]
    return {key: value for key, value in flat.items() if isinstance(value, int | float)}


def _read_table(path: Path) -> Table:
    try:
        with path.open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        columns = [_as_cells(column) for column in zip(*rows, strict=True)]
        return Table(map(_as_text, header), zip(*columns, strict=True))
    except (ValueError, csv.Error):
        raise damaged(path) from None


def _as_cells(column: Sequence[str]) -> list[Cell]:
    """Numbers if they all are. A name such as 01 is none, since we never write a number so."""
    try:
        return [_as_number(text) if text else None for text in column]
    except ValueError:
        return [_as_text(text) if text else None for text in column]


def _as_number(text: str) -> int | float:
    number = int(text) if text.lstrip("-").isdecimal() else float(text)
    if repr(number) != text:
        raise ValueError(text)
    return number


def _as_text(text: str) -> str:
    """Without the apostrophe that kept a spreadsheet from running it."""
    return re.sub(r"^'(?=[=+\-@\t\r])", "", text)
