"""Gather a sweep's jobs, whatever became of them."""

from neurolab._core.tables import Table, as_text
from neurolab.experiments.sweep import page
from neurolab.experiments.sweep.table import Entry
from neurolab.runs.sweep import SweepFolder


def summarise(sweep: SweepFolder) -> tuple[str, bool]:
    """Write sweep.csv and report.html. Returns the closing lines, and whether all jobs finished."""
    entries = [Entry.read(job) for job in sweep.jobs()]
    table = sweep.write(
        "sweep.csv", Table.from_records([row for one in entries for row in one.records()]).as_csv()
    )
    sweep.write_all(page.page(sweep.path.name, entries).files())
    failures = page.failure_table(entries)
    shown = [
        one
        for one in (page.score_table(entries), page.verdict_table(entries), failures)
        if one.rows
    ]
    files = f"Table:  {table}\nReport: {sweep.path / 'report.html'}"
    return as_text([*shown, files]), not failures.rows
