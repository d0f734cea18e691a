"""The part of the report that says which edges were lesioned, and what was missed."""

from collections.abc import Sequence

from torch import Tensor

from neurolab._core.tables import Record, Table
from neurolab.analysis.one_task import TaskAnalysis
from neurolab.analysis.screening import Screened
from neurolab.attribution import Clamp
from neurolab.connectivity.arrays import without_diagonal
from neurolab.report import Blocks

_LINKS_LISTED = 10


def screening_summary(parts: Sequence[TaskAnalysis]) -> Blocks:
    """Empty unless edges were screened."""
    blocks: Blocks = []
    for part in parts:
        if part.coverage:
            task = f"{part.task.name.capitalize()}: " if len(parts) > 1 else ""
            blocks.append(task + part.coverage.describe())
    if any(part.coverage and part.coverage.top for part in parts):
        blocks.append(
            "The measures are compared on the random links alone, and so are their mistakes "
            "counted. On links that a gradient picked, that gradient would be judged on "
            "its own choice, and so would any measure that resembles it."
        )
    return blocks


def screening_details(part: TaskAnalysis) -> Blocks:
    """Empty unless edges were screened."""
    if part.screened is None or part.truth is None:
        return []
    screen = part.screened.screen
    deficit = part.truth.single.deficit
    method = (
        "The circuit has more links than screening.above, so they were screened. A link that was "
        "not lesioned is grey in the red matrices, and has no score in edges.csv. To miss less and "
        "narrow the intervals, raise screening.lesions. To lesion every link, set screening.above "
        "to null (None in Python)."
    )
    if isinstance(part.keys.lesion, Clamp):
        method += " A two-way clamp holds each link at the constant that did least harm on its own."

    sets = {"top by gradient": screen.top, "random, below the top": screen.fair & screen.rest}
    needed = deficit > part.keys.comparison.needed_deficit
    by_set = [
        (name, int(links.sum()), int(needed[links].sum()), f"{deficit[links].mean():.2g}")
        for name, links in sets.items()
        if links.any()
    ]

    blocks: Blocks = [method, Table(("chosen as", "links", "needed", "mean deficit"), by_set)]
    if not (deficit > 0).any():
        return blocks
    return [
        *blocks,
        "The lesions that cost most, each with the percentage of all links that a measure rates "
        "lower. The gradient picked those of the top, so it is bound to rate them highly:",
        _worst_links(part, part.screened, deficit),
    ]


def _worst_links(part: TaskAnalysis, screened: Screened, deficit: Tensor) -> Table:
    harmful = deficit > 0
    worst_first = deficit[harmful].argsort(descending=True, stable=True)
    labels = screened.labels()
    records = []
    for source, target in harmful.nonzero()[worst_first[:_LINKS_LISTED]].tolist():
        record: Record = {
            "link": f"{source}→{target}",
            "deficit": f"{deficit[source, target]:z.2g}",
            "chosen as": str(labels[source, target]),
        }
        for match in part.matches:
            record[match.measure.title] = _percentile(match.strength, source, target)
        records.append(record)
    return Table.from_records(records)


def _percentile(strength: Tensor, source: int, target: int) -> int | None:
    between_units = without_diagonal(strength)
    if between_units[source, target].isnan():
        return None
    weaker = int((between_units < strength[source, target]).sum())
    return 100 * weaker // int(between_units.isfinite().sum())
