"""What a finished experiment returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neurolab.runs.folder import RunFolder


@dataclass(frozen=True)
class Outcome:
    """What a finished experiment returns.

    Attributes:
        folder: the run folder, which holds the tables and report.html.
        results: what results.json holds.
        summary: a few lines for the terminal.
    """

    folder: Path
    results: dict[str, Any]
    summary: str


def outcome_of(folder: RunFolder, headline: str, remark: str) -> Outcome:
    summary = f"{headline}\n\n{remark}\nReport: {folder.path / 'report.html'}"
    return Outcome(folder.path, folder.read_results(), summary)


def earlier_outcome(folder: RunFolder, headline: str) -> Outcome:
    return outcome_of(folder, headline, "This run had finished already.")
