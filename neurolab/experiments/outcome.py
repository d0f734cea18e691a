"""What an experiment hands over: its findings, its page, and at last its outcome."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from neurolab._core.tables import Table
from neurolab.report import Section, render_page
from neurolab.runs.folder import RunFolder


@dataclass(frozen=True)
class Outcome:
    """What a finished experiment returns.

    Attributes:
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


class Page(NamedTuple):
    title: str
    lead: str
    sections: Sequence[Section]

    def write(self, folder: RunFolder) -> list[Path]:
        """Write report.html, and return the files of its figures."""
        pictures = [picture for section in self.sections for picture in section.pictures]
        figures = [folder.write(f"figures/{one.name}.png", one.png) for one in pictures]
        folder.write("report.html", render_page(*self))
        return figures


def as_text(parts: Sequence[Table | str]) -> str:
    return "\n\n".join(part if isinstance(part, str) else part.as_text() for part in parts)
