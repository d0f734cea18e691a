"""What a finished experiment returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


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
