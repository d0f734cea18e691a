"""A sweep's report: its jobs, each setting's results over the seeds, and the verdicts."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from neurolab._core.intervals import Measured
from neurolab._core.tables import Cell, Table
from neurolab.experiments.sweep.table import Entry, Record
from neurolab.report import Blocks, Page, Picture, Section
from neurolab.report.page import Links
from neurolab.report.rankings import spread

# task → column → setting → a value for each seed
Samples: TypeAlias = dict[str, dict[str, dict[str, list[float]]]]
_MAIN = ("score", "generalisation", "mean_deficit")
_MAX_SETTINGS_DRAWN, _MAX_PANELS = 40, 15


def page(name: str, entries: Sequence[Entry]) -> Page:
    counts = Counter(entry.job.status for entry in entries)
    lead = (
        f"Of {len(entries)} jobs, {', '.join(f'{n} {status}' for status, n in counts.items())}. "
        "Jobs that differ only in their seed share a setting. Intervals are 95% t intervals over "
        "those seeds, and leave out undefined values. A number without one comes from a single "
        "job. sweep.csv has every job's numbers."
    )
    sections = [_task_section(*pair) for pair in enumerate(samples(entries).items())]
    if (verdicts := verdict_table(entries)).rows:
        sections.append(Section("Verdicts", ["The jobs that gave each verdict.", verdicts]))
    reports = {
        f"{entry.job.folder.name}: {entry.job.label}": f"{entry.job.folder.name}/report.html"
        for entry in entries
        if entry.results
    }
    failures: Blocks = [table] if (table := failure_table(entries)).rows else []
    sections.append(Section("Jobs", [*failures, "Each finished job's report:", Links(reports)]))
    return Page(f"Sweep {name}", lead, sections)


def samples(entries: Sequence[Entry]) -> Samples:
    found: Samples = defaultdict(lambda: defaultdict(dict))
    for entry in entries:
        for task, numbers in entry.numbers().items():
            for column, value in numbers.items():
                if isinstance(value, int | float):
                    found[task][column].setdefault(entry.setting, []).append(value)
    return found


def score_table(entries: Sequence[Entry]) -> Table:
    jobs, records = Counter(entry.setting for entry in entries if entry.results), []
    for task, columns in samples(entries).items():
        for setting, count in jobs.items():
            values = {name: columns[name].get(setting) for name in _MAIN if name in columns}
            if any(values.values()):
                row: Record = {"setting": setting, "task": task, "jobs": count}
                records.append(row | {_title(n): _mean_text(n, own) for n, own in values.items()})
    return Table.from_records(records)


def failure_table(entries: Sequence[Entry]) -> Table:
    jobs = [entry.job for entry in entries if not entry.results]
    rows = [(job.folder.name, job.label, job.status, job.error or "") for job in jobs]
    return Table(("job", "keys", "status", "error"), rows)


def verdict_table(entries: Sequence[Entry]) -> Table:
    kinds = ("reproduced", "not reproduced", "inconclusive")
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for entry in entries:
        for claim in entry.results.get("claims", ()):
            counts[entry.setting, claim["claim"]][claim["verdict"]] += 1
    rows: list[list[Cell]] = [
        [*names, *(count[kind] for kind in kinds)] for names, count in counts.items()
    ]
    return Table(("setting", "claim", *kinds), rows)


def _task_section(number: int, own: tuple[str, dict[str, dict[str, list[float]]]]) -> Section:
    task, columns = own
    settings = list(dict.fromkeys(setting for column in columns.values() for setting in column))
    blocks: Blocks = []
    drawn = [name for name in columns if not name.startswith("auc_")][:_MAX_PANELS]
    if drawn and len(settings) <= _MAX_SETTINGS_DRAWN:
        panels = {_title(name): [columns[name].get(one, []) for one in settings] for name in drawn}
        caption = "A dot is one job, and a bar is the mean of a setting's jobs."
        blocks.append(Picture(f"task_{number}", spread(settings, panels), "Every job", caption))
    for prefixes in (_MAIN, "rho_", "auc_"):
        if names := [name for name in columns if name.startswith(prefixes)]:
            rows = ([one, *(_mean_text(n, columns[n].get(one)) for n in names)] for one in settings)
            blocks.append(Table(("setting", *map(_title, names)), rows))
    return Section(task.capitalize(), blocks)


def _title(column: str) -> str:
    return column.replace("rho_", "ρ, ", 1).replace("auc_", "AUC, ", 1).replace("_", " ")


def _mean_text(column: str, values: list[float] | None) -> str | None:
    if not values:
        return None
    if len(values) == 1:
        return f"{values[0]:z.3g}"
    mean = Measured.mean(np.array(values))
    limits = {"rho": (-1, 1), "auc": (0, 1)}.get(column.split("_")[0])
    return str(mean.within(*limits) if limits else mean)
