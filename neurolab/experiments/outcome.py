"""How every experiment ends: files first, then W&B."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neurolab.report import Section, render_page
from neurolab.runs import RunFolder, Tracker
from neurolab.tables import Cell, Table


@dataclass(frozen=True)
class Outcome:
    """Attributes:
    results: what results.json holds.
    summary: a few lines for the terminal.
    """

    folder: Path
    results: dict[str, Any]
    summary: str


@dataclass(frozen=True)
class Findings:
    """Attributes:
    tables: each is saved as NAME.csv.
    headline: the tables and sentences that close the run in the terminal.
    """

    results: Mapping[str, Any]
    tables: Mapping[str, Table]
    headline: Sequence[Table | str]


def save(findings: Findings, folder: RunFolder) -> dict[str, Any]:
    for name, table in findings.tables.items():
        folder.write(f"{name}.csv", table.as_csv())
    return folder.write_results(findings.results)


def publish(
    findings: Findings,
    title: str,
    lead: str,
    sections: Sequence[Section],
    folder: RunFolder,
    tracker: Tracker,
) -> str:
    """Write the report, log to W&B, and return the closing summary."""
    pictures = [picture for section in sections for picture in section.pictures]
    figures = [folder.write(f"figures/{picture.name}.png", picture.png) for picture in pictures]
    report = folder.write("report.html", render_page(title, lead, sections))
    numbers = {k: v for k, v in flatten(findings.results).items() if isinstance(v, int | float)}
    tracker.log_results(numbers, findings.tables, figures)
    parts = [part if isinstance(part, str) else part.as_text() for part in findings.headline]
    return "\n\n".join([*parts, f"W&B:    {tracker.location}\nReport: {report}"])


def flatten(tree: Mapping[str, Any], separator: str = "/") -> dict[str, Any]:
    flat: dict[str, Cell] = {}
    for key, value in tree.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}{separator}{k}": v for k, v in flatten(value, separator).items()}
        else:
            flat[key] = value
    return flat
