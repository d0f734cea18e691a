"""Gather a sweep's jobs, whatever became of them."""

from neurolab._core.tables import Table, as_text
from neurolab.experiments.sweep.page import failure_table, page_of, score_table, verdict_table
from neurolab.experiments.sweep.table import JobResults
from neurolab.runs.sweep import SweepFolder


def summarise(sweep: SweepFolder) -> tuple[str, bool]:
    """Write sweep.csv and report.html. Returns the closing lines, and whether all jobs finished."""
    entries = [JobResults.read(job) for job in sweep.jobs()]
    rows = [row for entry in entries for row in entry.records()]
    csv_path = sweep.write("sweep.csv", Table.from_records(rows).as_csv())
    sweep.write_all(page_of(sweep.path.name, entries).files())

    failures = failure_table(entries)
    tables = score_table(entries), verdict_table(entries), failures
    shown = [table for table in tables if table.rows]
    files = f"Table:  {csv_path}\nReport: {sweep.path / 'report.html'}"
    return as_text([*shown, files]), not failures.rows
